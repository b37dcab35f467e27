"""Random rods whose answers are known: sums of sines worked out here, with no help from the package."""

from random import Random
from typing import NamedTuple

import numpy as np

MODES = np.pi * np.arange(1, 4001)


class Rod(NamedTuple):
    """u_t = u_xx + source on 0 < x < 1, from `initial`, with `left` given and 0 at the right."""

    keys: dict
    exact: object  # a function of x and t
    width: float  # of its narrowest feature
    in_time: bool


def _shape(random, kind):
    """A formula in x, its sine coefficients and its width."""
    centre, width = round(random.uniform(0.25, 0.75), 3), round(10 ** random.uniform(-2.3, -1.2), 4)
    if kind == "smooth":
        mode = random.randint(1, 3)
        return f"sin({mode} pi x)", 1.0 * (np.arange(1, len(MODES) + 1) == mode), 1 / mode
    if kind == "spike":  # its tails are below 1e-7 at the ends
        amounts = 2 * width * np.sqrt(np.pi) * np.exp(-((MODES * width / 2) ** 2)) * np.sin(MODES * centre)
        return f"exp(-((x - {centre})/{width})^2)", amounts, width
    low, high = (0, centre) if kind == "step" else (centre, round(centre + width, 4))
    text = f"(1 if x < {high} else 0)" if kind == "step" else f"(1 if {low} < x < {high} else 0)"
    return text, 2 * (np.cos(MODES * low) - np.cos(MODES * high)) / MODES, min(high - low, 1 - high)


def random_rod(seed, kinds=("step", "pulse", "spike")):
    random = Random(seed)
    kind, where = random.choice(kinds), random.choice(("initial", "source", "left"))
    end = round(random.uniform(0.05, 0.3), 2)
    keys = {"equation": "u_t = u_xx", "domain": [0, 1], "initial": 0, "left": 0, "right": 0, "t_end": end}
    if where == "left":
        return _driven(random, keys, kind)
    text, amounts, width = _shape(random, kind)

    def exact(x, t):
        decay = np.exp(-(MODES**2) * t)
        return np.sin(np.outer(x, MODES)) @ (100 * amounts * (decay if where == "initial" else (1 - decay) / MODES**2))

    keys |= {"initial": f"100 {text}"} if where == "initial" else {"equation": f"u_t = u_xx + 100 {text}"}
    return Rod(keys, exact, width, False)


def _driven(random, keys, kind):
    end = keys["t_end"]
    on, width = round(random.uniform(0.2, 0.6) * end, 5) + 1e-6, round(end * 10 ** random.uniform(-2, -0.8), 5)

    def after_a_step(x, t):
        if t <= 1e-12:
            return 0 * x
        return 100 * (1 - x - np.sin(np.outer(x, MODES)) @ (2 / MODES * np.exp(-(MODES**2) * t)))

    def swinging(x, t):
        lagging = (MODES**2 * np.cos(20 * t) + 20 * np.sin(20 * t) - MODES**2 * np.exp(-(MODES**2) * t)) / (
            MODES**4 + 400
        )
        return 100 * ((1 - x) * np.sin(20 * t) - np.sin(np.outer(x, MODES)) @ (40 / MODES * lagging))

    if kind == "smooth":
        return Rod(keys | {"left": "100 sin(20 t)"}, swinging, 0.15, True)
    if kind == "step":
        return Rod(keys | {"left": f"100 if t > {on} else 0"}, lambda x, t: after_a_step(x, t - on), on, True)
    off = round(on + width + 3e-6, 6)  # never on a printed time, at which either value would be right
    pulse = {"left": f"100 if {on} < t < {off} else 0"}
    return Rod(keys | pulse, lambda x, t: after_a_step(x, t - on) - after_a_step(x, t - off), width, True)
