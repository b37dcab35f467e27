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
