"""Each feature with each command and format: it works, or it is declined with a reason."""

import re
from pathlib import Path

import pytest

from heatfd.report.formats import FORMATS
from tests.support import ROD, SHEET, UNIT_LAYER, WALL, WIRE, solved

BAR = {"x": [0, 2], "y": [0, 1], "conductivity": 1, "diffusivity": 1}
NOTCH = {"name": "the notch", "x": [1, 2], "y": [0.5, 1], "surface": {"film": 2, "ambient": 0}}
SECTION = {"left": 100, "boundary": "insulated", "h": 0.5, "block": [BAR, NOTCH]}
TIME = {"initial": 20, "k": 0.02, "steps": 3}
FIN = {"length": 1, "conductivity": 1, "diffusivity": 1, "area": "1 - x", "perimeter": 2}
ICE = UNIT_LAYER | {"name": "ice", "latent_heat": 50, "melting_point": 30}
PAIR = {"equation": ["u_t = u_xx + v - u", "v_t = u - v"], "initial": {"u": "sin(pi x)", "v": 0}}
FEATURES = {
    "section": SECTION,
    "section in time": SECTION | TIME,
    "section with no grid": SECTION | {"h": None},
    "solid": SECTION | {"block": [BAR | {"z": [0, 1]}, NOTCH | {"z": [0, 0.5]}]},
    "can with a heater": TIME
    | {
        "boundary": 0,
        "n": 2,
        "block": [
            {"r": [0, 1], "z": [0, 1], "conductivity": 1, "diffusivity": 1},
            {"r": [0, 0.5], "z": 0.5, "power": 9},
        ],
    },
    "fin": WALL | {"right": "insulated", "sides": {"film": 1, "ambient": 0}, "layer": [FIN]},
    "cells": WALL | TIME | {"n": None, "cells": 2, "right": {"film": 1, "ambient": 0}, "layer": [UNIT_LAYER] * 2},
    "ball of cells": {"geometry": "sphere", "right": 0, "cells": 3, "layer": [UNIT_LAYER | {"source": 6}]},
    "melting": WALL | TIME | {"layer": [ICE, UNIT_LAYER | {"initial": 90}]},
    "listed nodes": ROD | {"n": None, "nodes": [0, 0.1, 0.5, 1]},
    "no grid": ROD | {"n": None, "steps": None, "t_end": 0.1, "stop_when": "max(u) < 0.5"},
    "automatic k": ROD | {"steps": None, "t_end": 0.1, "k": "auto"},
    "system": ROD | PAIR | {"n": 4},
    "mixed orders": WIRE | {"equation": ["y'' = z", "z' = y"], "left": ["y = 0", "z = 1"], "n": 4},
    "ring": ROD | {"left": "periodic", "right": "periodic", "initial": "cos(2 pi x)", "n": 4},
    "periodic plate": SHEET | {"left": "periodic", "right": "periodic", "top": "cos(2 pi x)"},
    "bath": ROD | {"left": "u_t = u_x", "right": "u_t = 1", "n": 4},
    "delta": WIRE | {"equation": "y'' = -delta(x - 0.3)", "n": 4},
    "steady start": WALL | TIME | {"initial": "steady", "left": "100 if t <= 0 else 0"},
    "units": {
        "left": "212 °F",
        "right": "0 °C",
        "initial": "20 °C",
        "n": 2,
        "k": "1 min",
        "steps": 2,
        "layer": [{"thickness": "2 in", "conductivity": "1 W/m K", "diffusivity": "1 mm²/s"}],
    },
}
COMMANDS = [
    *(f"solve p.toml --format {each}" for each in FORMATS),
    *("solve p.toml --long --flux", "solve p.toml --flux --format json", "solve p.toml --flux --format csv"),
    *("solve p.toml --error", "solve p.toml --error --format json"),
    *("solve p.toml --fractions", "solve p.toml --every 2"),
    *("solve p.toml --accuracy 0.5 --last", "solve p.toml --at left,right --format csv"),
    *('solve p.toml --show "mean({u})" --show "max({u}(left))" --format json', 'solve p.toml --show "heat_in(left)"'),
    *("compare p.toml", "compare p.toml --format csv", "compare p.toml --format json", "converge p.toml --levels 2"),
    *(
        "stability p.toml",
        "explain p.toml",
        "explain p.toml --format html",
        "explain p.toml --method schmidt --format latex",
    ),
    *("explain p.toml --method sor --format markdown", "check p.toml own.csv", "plot p.toml -o p.svg"),
    'sweep p.toml --vary title=a,b --show "max({u})"',
]


@pytest.mark.parametrize("keys", FEATURES.values(), ids=FEATURES)
def test_it_works_or_is_declined(cli, keys):
    solution = solved(keys)
    assert "<table" in solution._repr_html_()
    Path("own.csv").write_text(cli("solve p.toml --format csv", keys).out)
    unknown = next(name for name in "Tuy" if name in solution.to_frame() and (name != "y" or solution.y is None))
    for command in COMMANDS:
        outcome = cli(command.format(u=unknown), keys)
        assert outcome.code == 0 or (outcome.code == 2 and "error: " in outcome.err), (command, outcome.err)
        assert not re.search(r"\bnan\b", outcome.out, re.IGNORECASE), command
        if command.startswith("solve p.toml --format"):
            assert outcome.code == 0, (command, outcome.err)
