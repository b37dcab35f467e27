"""Public benchmarks, with no grid given. docs/validation.md lists them."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf

from tests.support import assert_close, bundled, solved


def block(x, y, z, **content):
    return {"x": x, "y": y, "z": z, **content}


def test_nafems_t2():
    right = {"emissivity": 0.98, "surroundings": 300}
    keys = {"temperature_unit": "K", "left": 1000, "right": right, "layer": [{"thickness": 0.1, "conductivity": 55.6}]}
    assert solved(keys).evaluate("T(right)") == pytest.approx(927, abs=0.05)


def test_nafems_t4():
    keys = {"bottom": 100, "left": "insulated", "boundary": {"film": 750, "ambient": 0}}
    solution = solved(keys, block=[{"x": [0, 0.6], "y": [0, 1], "conductivity": 52}])
    assert solution.evaluate("T(0.6, 0.2)") == pytest.approx(18.3, abs=0.1)


def test_iso_10211_case_1():
    """Half of a square column, against the series that the standard's table comes from."""
    solution = solved(
        {"top": 20, "right": "insulated", "boundary": 0}, block=[{"x": [0, 1], "y": [0, 2], "conductivity": 1}]
    )
    x, y, modes = solution.x[1:], solution.y[1:-1, None], np.pi / 2 * np.arange(1, 300, 2)[:, None, None]
    series = 40 / modes * np.sin(modes * x) * np.exp(modes * (y - 2)) * np.expm1(-2 * modes * y) / np.expm1(-4 * modes)
    assert_close(solution.u[1:-1, 1:], series.sum(axis=0), 0.02)


def test_iso_10211_case_2():
    solution = bundled("thermal-bridge")
    places = [
        (0, 0.0475),
        (0.5, 0.0475),
        (0, 0.0415),
        (0.015, 0.0415),
        (0.5, 0.0415),
        (0, 0.0365),
        (0.015, 0.0365),
        (0, 0),
        (0.5, 0),
    ]
    assert_close(
        [solution.evaluate(f"T{place}") for place in places], [7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3], 0.1
    )
    assert solution.evaluate("heat_in(bottom)") == pytest.approx(9.5, abs=0.1)


def test_iso_10211_case_4(cli):
    blocks = [
        block([0, 1], [0.2, 0.7], [0, 1], name="room", surface={"resistance": 0.1, "ambient": 1}),
        block([0, 1], [0, 0.2], [0, 1], conductivity=0.1),
        block([0.45, 0.55], [0, 0.6], [0.475, 0.525], conductivity=50),
    ]
    keys = {"bottom": {"resistance": 0.1, "ambient": 0}, "boundary": "insulated", "block": blocks}
    data = cli('solve p.toml --show "heat_in(room)" --show "max(T(bottom))" --format json', keys).json
    assert_close([data["heat_in(room)"], data["max(T(bottom))"]], [0.540, 0.805], 0.005)


def test_neumanns_melting(cli):
    front = brentq(lambda z: z * np.exp(z * z) * erf(z) - 4200 * 20 / 334000 / np.sqrt(np.pi), 0.01, 2)
    ice = {"thickness": 0.05, "conductivity": 0.6, "density": 1000, "specific_heat": 4200, "latent_heat": 334000}
    keys = {
        "initial": 0,
        "left": 20,
        "right": "insulated",
        "t_end": 3600,
        "layer": [ice | {"melting_point": 0, "phase": "solid"}],
    }
    melted = cli("solve p.toml --last --show melted --accuracy 0.05 --format csv", keys).column("melted")
    assert melted == pytest.approx([2 * front * np.sqrt(0.6 / 4.2e6 * 3600)], rel=0.05 / 20)
