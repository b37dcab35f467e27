"""What a capable NumPy and SciPy user would write for each case. Usage: plain.py CASE NUMBER..."""

import sys
from itertools import pairwise

import numpy as np


def sine(n):
    return np.sin(np.pi * np.linspace(0, 1, n + 1))


def schmidt(n, steps, r):
    u = sine(n)
    for _ in range(steps):
        u[1:-1] += r * (u[:-2] - 2 * u[1:-1] + u[2:])
    return u[n // 2]


def crank_nicolson(n, steps, r):
    from scipy.linalg import solve_banded

    u, bands = sine(n), np.outer([-r / 2, 1 + r, -r / 2], np.ones(n - 1))
    for _ in range(steps):
        u[1:-1] = solve_banded((1, 1), bands, (1 - r) * u[1:-1] + r / 2 * (u[:-2] + u[2:]))
    return u[n // 2]


def poisson(n):
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    line, wave = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (n - 1, n - 1)) * n**2, sine(n)[1:-1]
    u = spsolve(sparse.kronsum(line, line, "csc"), -2 * np.pi**2 * np.outer(wave, wave).ravel())
    return u[len(u) // 2]


def fin(tolerance):
    from scipy.integrate import solve_bvp

    x = np.linspace(0, 2, 5)
    found = solve_bvp(
        lambda x, z: [z[1], 1.9e-9 * (z[0] ** 4 - 500.0**4)],
        lambda left, right: [left[0] - 1000, right[0] - 350],
        x,
        [1000 - 325 * x, np.full(5, -325.0)],
        tol=tolerance,
    )
    return found.sol(1.0)[0]


def wall(log):
    """Brick, wool and plaster under hourly weather, by Crank–Nicolson. It prints each hour."""
    from scipy.linalg import solve_banded

    hours, air = np.loadtxt(log, delimiter=",", skiprows=1, unpack=True)
    thickness, conductivity, capacity = np.repeat(
        [[0.1, 0.08, 0.015], [0.77, 0.04, 0.57], [1.36e6, 3e4, 1.3e6]], 10, axis=1
    )
    links, halves, k = conductivity / (thickness / 10), capacity * thickness / 20, 120
    mass, own = np.append(halves, 0) + np.append(0, halves), np.append(links, 8) + np.append(25, links)
    bands = np.array([np.append(0, -links / 2), mass / k + own / 2, np.append(-links / 2, 0)])
    ambient = np.interp(np.arange(30 * 8760 + 1) * k, hours, air)
    u, rows = np.full(31, 15.0), []
    for step in range(30 * 8760):
        rhs = (mass / k - own / 2) * u
        rhs[1:] += links / 2 * u[:-1]
        rhs[:-1] += links / 2 * u[1:]
        rhs[0] += 25 * (ambient[step] + ambient[step + 1]) / 2
        rhs[-1] += 8 * 20
        u = solve_banded((1, 1), bands, rhs, check_finite=False)
        if step % 30 == 29:
            rows.append(np.append((step + 1) * k, u))
    np.savetxt(sys.stdout, rows[:-1], delimiter=",")
    return ",".join(map(str, rows[-1]))


def radiating():
    """K = 50 - 0.02 T, a face held at 1000 K and one that radiates: Laasonen's steps, each by Newton's method."""
    from scipy.linalg import solve_banded

    h, k, radiance = 0.001, 0.05, 0.8 * 5.670374419e-8
    mass = np.append(np.full(100, h), h / 2) * 7800 * 460 / k
    u, bands = np.append(1000.0, np.full(100, 300.0)), np.zeros((3, 101))
    for _ in range(10_000):
        old = u.copy()
        while True:
            conductance, rise = (50 - 0.01 * (u[:-1] + u[1:])) / h, np.diff(u)
            flow, bend = conductance * rise, -0.01 * rise / h
            miss = mass * (u - old)
            miss[:-1] -= flow
            miss[1:] += flow
            miss[-1] += radiance * (u[-1] ** 4 - 300.0**4)
            bands[0, 1:], bands[2, :-1], bands[1] = -conductance - bend, bend - conductance, mass
            bands[1, :-1] += conductance - bend
            bands[1, 1:] += conductance + bend
            bands[1, -1] += 4 * radiance * u[-1] ** 3
            miss[0], bands[1, 0], bands[0, 1] = 0, 1, 0
            update = solve_banded((1, 1), bands, miss, check_finite=False)
            u -= update
            if np.abs(update).max() < 1e-10 * 1000:
                break
    return u[-1]


def section(n):
    """A bar with K = 50 that reaches halfway through insulation with K = 0.04, between faces at 100 and 0."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    cells = np.zeros((n + 2, n + 2))
    cells[1:-1, 1:-1] = 0.04
    cells[1 + 4 * n // 10 : 1 + 6 * n // 10, 1 : 1 + n // 2] = 50
    along_x, along_y = (cells[:-1, 1:-1] + cells[1:, 1:-1]) / 2, (cells[1:-1, :-1] + cells[1:-1, 1:]) / 2
    step, same = sparse.diags([-1.0, 1.0], [0, 1], (n, n + 1)), sparse.identity(n + 1)
    across, up = sparse.kron(same, step), sparse.kron(step, same)
    rows = (across.T @ sparse.diags(along_x.ravel()) @ across + up.T @ sparse.diags(along_y.ravel()) @ up).tocsr()
    u, free = np.zeros((n + 1, n + 1)), np.ones((n + 1, n + 1), dtype=bool)
    u[:, 0], free[:, [0, -1]] = 100, False
    u[free] = spsolve(rows[free.ravel()][:, free.ravel()].tocsc(), -(rows @ u.ravel())[free.ravel()])
    return u[n // 2, 3 * n // 4]


def quench(n, tolerance):
    """A rod at 100 whose ends are put at 0, by the method of lines. It prints the middle at t = 0.1."""
    from scipy import sparse
    from scipy.integrate import solve_ivp

    rows = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (n - 1, n - 1), "csr") * n**2
    times, start = np.linspace(0, 0.1, 11), np.full(n - 1, 100.0)
    found = solve_ivp(
        lambda t, u: rows @ u, (0, 0.1), start, "BDF", times, rtol=tolerance, atol=tolerance, jac_sparsity=rows
    )
    return found.y[n // 2 - 1, -1]


def csv(n, steps, r, path):
    levels = np.zeros((steps + 1, n + 1))
    levels[0] = sine(n)
    for u, v in pairwise(levels):
        v[1:-1] = u[1:-1] + r * (u[:-2] - 2 * u[1:-1] + u[2:])
    np.savetxt(path, levels, delimiter=",")
    return levels[-1, n // 2]


def argument(text):
    return int(text) if text.isdigit() else float(text) if text[0].isdigit() else text


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*map(argument, sys.argv[2:])))
