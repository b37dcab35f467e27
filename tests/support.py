"""Problems written as dictionaries, so that a test shows only the keys it is about."""

import json
from pathlib import Path

import numpy as np

import heatfd

ROOT = Path(__file__).parent.parent
PROBLEMS = ROOT / "problems"

ROD = {"equation": "u_t = u_xx", "domain": [0, 1], "initial": "sin(pi x)", "left": 0, "right": 0, "n": 10, "steps": 4}
WIRE = {"equation": "y'' = y", "domain": [0, 1], "left": 0, "right": 1, "n": 10}
SHEET = {"equation": "u_xx + u_yy = 0", "domain": {"x": [0, 1], "y": [0, 1]}, "boundary": 0, "top": 100, "n": 4}
UNIT_LAYER = {"thickness": 1, "conductivity": 1, "density": 1, "specific_heat": 1}
WALL = {"left": 100, "right": 0, "n": 4, "layer": [UNIT_LAYER]}


def _value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


def toml(base, **changes):
    """A change of None removes the key."""
    return "".join(f"{key} = {_value(value)}\n" for key, value in (base | changes).items() if value is not None)


def solved(base, **changes):
    return heatfd.solve(heatfd.loads(toml(base, **changes)))


def bundled(name, method=None):
    return heatfd.solve(heatfd.load(PROBLEMS / f"{name}.toml"), method)


def warned(solution, *words):
    return any(all(word in warning for word in words) for warning in solution.warnings)


def fitted_order(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


def assert_close(found, expected, within):
    np.testing.assert_allclose(found, expected, rtol=0, atol=within)
