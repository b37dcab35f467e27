"""How often the estimate holds: `python -m tests.bench.estimates [COUNT]` solves random problems with known answers."""

import sys
from random import Random

import numpy as np

import heatfd
from tests.series import random_rod


def _rod(seed, kinds):
    rod = random_rod(seed, kinds)
    return rod.keys, lambda solution: [rod.exact(solution.x, t) for t in solution.t[1:]]


def _layer(random):
    """A boundary layer of reaction or of convection."""
    width = float(f"{10 ** random.uniform(-4, -0.5):.2g}")
    keys = {"domain": [0, 1], "left": 100, "right": 0}
    if random.random() < 0.5:
        equation, rise = f"{width}^2 y'' = y", lambda x: -np.expm1(-2 * x / width)
    else:
        equation, rise = f"{width} y'' + y' = 0", lambda x: -np.expm1(-x / width)
    return keys | {"equation": equation}, lambda at: 100 * np.exp(-at.x / width) * rise(1 - at.x) / rise(1)


def _heated_wall(random):
    """Two conductivities, and a heater in the first."""
    start, join, second = (round(random.uniform(*span), 3) for span in ((0.1, 0.3), (0.5, 0.9), (0.05, 20)))
    stop = round(start + 10 ** random.uniform(-3, -1), 4)
    source = f"{100 / (stop - start)} if {start} < x < {stop} else 0"
    layers = [
        {"thickness": join, "conductivity": 1, "source": source},
        {"thickness": round(1 - join, 3), "conductivity": second},
    ]

    def exact(at):
        within = np.clip(at.x, start, stop)
        heater = ((stop - start) ** 2 - (within - start) ** 2) / (2 * (stop - start))
        return 100 * (heater + join - np.clip(at.x, stop, join) + (1 - np.maximum(at.x, join)) / second)

    return {"left": "insulated", "right": 0, "layer": layers}, exact


def _front(random):
    """Fisher's travelling wave."""
    steep = round(random.uniform(1, 8), 1)
    wave = f"100 (1 + exp({steep} x - 5*{steep}^2 t))^(-2)"
    keys = {"equation": f"u_t = u_xx + 6*{steep}^2 u (1 - u/100)", "domain": [0, 1], "initial": wave, "boundary": wave}
    return keys | {
        "t_end": round(0.2 / steep, 3)
    }, lambda at: 100 * (1 + np.exp(steep * at.x - 5 * steep**2 * at.t[1:, None])) ** -2.0


def _plate(random):
    waves = random.randint(1, 4)
    keys = {
        "equation": "u_xx + u_yy = 0",
        "domain": {"x": [0, 1], "y": [0, 1]},
        "boundary": 0,
        "top": f"100 sin({waves} pi x)",
    }
    return (
        keys,
        lambda at: 100 * np.sin(waves * np.pi * at.x) * np.sinh(waves * np.pi * at.y[:, None]) / np.sinh(waves * np.pi),
    )


def error_over_tolerance(seed):
    """The odd seeds have a jump or a pulse."""
    random = Random(seed)
    if seed % 2:
        keys, exact = _heated_wall(random) if seed % 10 == 1 else _rod(seed, ("step", "pulse"))
    else:
        kind = (None, None, _layer, _front, _plate)[seed % 10 // 2]
        keys, exact = kind(random) if kind else _rod(seed, ("smooth", "spike"))
    tolerance = 10 ** random.uniform(-2 if "top" in keys else -3, -0.5)
    method = random.choice([None, None, "crank-nicolson"]) if "t_end" in keys else None
    solution = heatfd.solve(keys, method, accuracy=tolerance)
    assert not solution.warnings, (seed, solution.warnings)
    return np.abs((solution.u if solution.t is None else solution.u[1:]) - exact(solution)).max() / tolerance


if __name__ == "__main__":
    ratios = np.array([error_over_tolerance(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 400)])
    print(f"{(ratios <= 1).sum()} of {len(ratios)} within the tolerance")
    print(f"error/tolerance: median {np.median(ratios):.2f}, worst {ratios.max():.2f} (seed {ratios.argmax()})")
