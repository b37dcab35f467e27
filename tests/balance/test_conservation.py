"""Fluxes and heat contents: nothing is lost, whatever the form, the scheme or the step."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import erf, i0

import heatfd
from tests.support import ROD, SHEET, UNIT_LAYER, WALL, WIRE, assert_close, solved, warned

SEALED = ROD | {"left": "insulated", "right": "insulated", "steps": None}
CONSERVING = ["schmidt", "laasonen", "crank-nicolson", "tr-bdf2", "richardson"]
ICE = {"thickness": 0.05, "conductivity": 0.6, "density": 1000, "specific_heat": 4200, "latent_heat": 334000}


def trapezoid_mean(u):
    return (u.sum(axis=-1) - (u[..., 0] + u[..., -1]) / 2) / (u.shape[-1] - 1)


@pytest.mark.parametrize("method", CONSERVING)
@pytest.mark.parametrize("flux", ["((1 + u) u_x)_x", "(u^3)_xx", "((1 if x < 0.3 else 4) u_x)_x", "(x u_x)_x"])
def test_a_bracket_conserves_heat(method, flux):
    keys = SEALED | {"equation": f"u_t = {flux}", "initial": "1 if x < 0.5 else 0.1", "n": 11}
    u = solved(keys, method=method, k=2e-4, steps=10).u
    assert_close(trapezoid_mean(u), 0.55, 1e-13)
    assert np.abs(u[-1] - u[0]).max() > 0.02


def test_a_power_inside_two_derivatives_is_differenced_whole():
    u = solved(ROD, equation="u_t = (u^3)_xx", method="schmidt", k=1e-3, steps=1).u
    assert_close(u[1, 1:-1], u[0, 1:-1] + 0.1 * np.diff(u[0] ** 3, 2), 1e-15)


@pytest.mark.parametrize(
    "keys", [{"equation": "u_t = (u^2)_xx", "domain": [0, 1]}, {"layer": [UNIT_LAYER | {"conductivity": "2T"}]}]
)
def test_a_front_moves_into_a_region_that_does_not_conduct(keys):
    u = solved(keys, initial="1 if x < 0.25 else 0", boundary="insulated", n=10, k=0.005, t_end=5).u
    assert_close(u[-1], 0.25, 1e-6)


def test_a_conductivity_that_jumps(cli):
    keys = WIRE | {"equation": "((1 if x < 0.5 else 4) T')' = 0", "left": 100, "right": 0}
    assert_close(solved(keys).u[5], 20, 1e-12)
    assert cli("solve p.toml --method shooting", keys).failed(2, "jumps", "finite-difference")


def test_a_jump_along_a_grid_line_conducts_as_both_sides_do():
    conductivity = "(3 if y > 0.5 else 1)"
    keys = SHEET | {
        "equation": f"({conductivity} u_x)_x + ({conductivity} u_y)_y = -{conductivity} + (0 if y != 0.5 else -1)"
    }
    solution = solved(keys, top="insulated", bottom="insulated")
    assert_close(solution.u, solution.x * (1 - solution.x) / 2 + 0 * solution.y[:, None], 1e-13)


def test_upwind_differences_reach_inside_a_bracket():
    solution = solved(WIRE, equation="(0.02 y' - y)' = 0", first_derivative="upwind")
    assert_close(solution.u, (6.0 ** np.arange(11) - 1) / (6**10 - 1), 1e-14)


def test_the_tip_of_a_triangular_fin():
    solution = solved(WIRE, equation="(x T')' = T", left="insulated", n=100)
    assert_close(solution.u, i0(2 * np.sqrt(solution.x)) / i0(2), 5e-5)
    assert not solution.warnings


@pytest.mark.parametrize(
    ("equation", "rate"),
    [
        ("r T_t = (r T_r)_r", 4),
        ("T_t = (r T_r)_r/r", 4),
        ("r^2 T_t = (r^2 T_r)_r", 6),
        ("T_t = (r^2 T_r)_r/r^2", 6),
        ("r T_t = r T_rr + T_r", 4),
    ],
)
def test_an_axis_however_it_is_typed(equation, rate):
    keys = ROD | {"equation": equation, "domain": {"r": [0, 1]}, "initial": "r^2", "left": "insulated"}
    solution = solved(keys, right="T_r = 2", k=0.01)
    assert_close(solution.u, solution.x**2 + rate * solution.t[:, None], 1e-12)
    assert not solution.warnings


@pytest.mark.parametrize(
    ("equation", "left", "words"),
    [
        ("x T'' + T' = T", "insulated", "coefficient of T'' is 0"),
        ("(x T')' = T", "T' = 1", "has no effect"),
        ("(x T')' = T", 2, "cannot hold"),
        ("T'' + T'/x = -1", 2, "cannot hold"),
    ],
)
def test_a_condition_that_the_equation_has_no_room_for(equation, left, words):
    assert warned(solved(WIRE, equation=equation, left=left), words)


@pytest.mark.parametrize("equation", ["x^2 y'' + x y' - y = 0", "(sqrt(x) y')' = 0", "y'' + y'/(x + 0.01) = 0"])
def test_a_value_that_can_hold_draws_no_warning(equation):
    assert not solved(WIRE, equation=equation, n=100).warnings


def test_each_side_of_a_contact_starts_as_its_own_layer():
    half = UNIT_LAYER | {"thickness": 0.5}
    keys = WALL | {"left": "insulated", "right": "insulated", "layer": [half | {"contact_resistance": 0.1}, half]}
    u = solved(keys, initial="100 if x < 0.5 else 0", k=0.1, t_end=10, method="laasonen").u
    assert u[0, 4:6].tolist() == [100, 0]
    assert_close(u[-1], 50, 1e-9)


PEAKS = {
    "bell": "exp(-((T - 30)/W)^2)/(W sqrt(pi))",
    "box": "(1/(2W) if abs(T - 30) < W else 0)",
    "tent": "max(0, 1 - abs(T - 30)/W)/W",
    "sech": "1/(2 W cosh(min(abs(T - 30)/W, 300))^2)",
    "expanded": "(1/(2W) if (T - 30)*(T - 30) < W*W else 0)",
}


@pytest.mark.parametrize("method", ["schmidt", "laasonen", "crank-nicolson", "tr-bdf2"])
@pytest.mark.parametrize("width", [1, 1e-3, 1e-6])
@pytest.mark.parametrize("peak", PEAKS.values(), ids=PEAKS)
def test_no_peak_loses_heat(method, width, peak):
    """150 goes in, of which 100 is latent."""
    layer = UNIT_LAYER | {"conductivity": 1e-3, "source": 150, "specific_heat": f"1 + 100 ({peak})"}
    keys = {"initial": 20, "boundary": "insulated", "n": 2, "t_end": 1, "constants": {"W": width}, "method": method}
    assert_close(solved(keys, layer=[layer], steps=7).u[-1], 70, 1e-5)
    equation = f"(1 + 100 ({peak})) T_t = T_xx/1000 + 150"
    assert_close(solved(keys, equation=equation, domain=[0, 1], steps=1).u[-1], 70, 1e-5)


def test_a_peak_whose_place_varies():
    layer = UNIT_LAYER | {
        "conductivity": 0,
        "source": 150,
        "specific_heat": "1 + 100 exp(-((T - 30 - 9x)/0.01)^2)/(0.01 sqrt(pi))",
    }
    assert_close(solved({"initial": 20, "boundary": "insulated"}, layer=[layer], n=8, k=0.25, steps=4).u[-1], 70, 1e-8)


def test_dufort_frankel_says_that_it_does_not_conserve_a_latent_heat():
    keys = WALL | {"initial": -1, "layer": [ICE | {"melting_point": 0}], "steps": 5}
    assert warned(solved(keys, method="dufort-frankel"), "does not conserve")


@pytest.mark.parametrize(
    ("method", "steps", "within"),
    [("laasonen", 60, 0.1), ("laasonen", 2, 2.5), ("tr-bdf2", 60, 0.1), ("schmidt", 4500, 0.1)],
)
def test_neumanns_melting(method, steps, within):
    alpha = 0.6 / 4.2e6
    front = brentq(lambda z: z * np.exp(z * z) * erf(z) - 4200 * 20 / 334000 / np.sqrt(np.pi), 0.01, 2)
    layer = ICE | {"melting_point": 0, "phase": "solid"}
    solution = solved(
        WALL, initial=0, left=20, right="insulated", n=100, t_end=3600, steps=steps, method=method, layer=[layer]
    )
    exact = np.maximum(20 * (1 - erf(solution.x / (2 * np.sqrt(alpha * 3600))) / erf(front)), 0)
    assert_close(solution.u[-1], exact, 3 * within)
    assert_close(solution.u[-1, :20], exact[:20], within)


@pytest.mark.parametrize(("phase", "final"), [("solid", 30), ("liquid", 80)])
def test_the_phase_at_the_melting_point(phase, final):
    layer = UNIT_LAYER | {"latent_heat": 100, "melting_point": 30, "source": 50}
    keys = {"initial": 30, "boundary": "insulated", "n": 2, "k": 0.5, "steps": 2}
    assert_close(solved(keys, layer=[layer | {"phase": phase}]).u[-1], final, 1e-10)
    with pytest.raises(heatfd.HeatfdError, match="phase"):
        solved(keys, layer=[layer])


@pytest.mark.parametrize("method", ["laasonen", "crank-nicolson", "tr-bdf2", "schmidt"])
@pytest.mark.parametrize("n", [4, 60])
def test_natural_convection_that_starts_at_ambient(method, n):
    keys = WALL | {"initial": 20, "n": n, "right": 100, "r": 0.4, "steps": 30, "method": method}
    film = solved(keys, left={"film": "(T - 20)^0.25", "ambient": 20})
    assert_close(film.u, solved(keys, left={"film": "abs(T - 20)^0.25", "ambient": 20}).u, 1e-7)


def test_a_failed_step_does_not_advise_the_method_that_failed():
    with pytest.raises(heatfd.HeatfdError, match="a smaller k;"):
        solved(ROD, equation="u_t = u_xx + u^2", initial="100 sin(pi x)", k=0.001, steps=100, method="laasonen")


_SIZES = st.floats(0.3, 3)
_STORES = st.sampled_from(["plain", "sloped", "bell", "range", "point"])


def specific_heat(kind):
    """Its keys, and the heat content of a unit of mass in closed form. Nothing stays at exactly 25."""
    return {
        "plain": ({"specific_heat": 2}, lambda T: 2 * T),
        "sloped": ({"specific_heat": "2 + T^2/100"}, lambda T: 2 * T + T**3 / 300),
        "bell": (
            {"specific_heat": "2 + 9 exp(-((T - 22)/0.05)^2)/(0.05 sqrt(pi))"},
            lambda T: 2 * T + 4.5 * erf((T - 22) / 0.05),
        ),
        "range": (
            {"specific_heat": 2, "latent_heat": 9, "melting_point": [21, 21.5]},
            lambda T: 2 * T + 18 * np.clip(T - 21, 0, 0.5),
        ),
        "point": ({"specific_heat": 2, "latent_heat": 9, "melting_point": 25}, lambda T: 2 * T + 9 * (T > 25)),
    }[kind]


@settings(max_examples=60)
@given(
    layers=st.lists(
        st.tuples(_SIZES, _SIZES | st.just("1 + T/20"), _SIZES, _STORES, st.sampled_from([0, 0.3])),
        min_size=1,
        max_size=3,
    ),
    power=st.integers(0, 2),
    flux=st.integers(0, 90),
    method=st.sampled_from(["laasonen", "crank-nicolson", "tr-bdf2"]),
    steps=st.integers(1, 6),
)
def test_what_goes_in_is_stored(layers, power, flux, method, steps):
    tables = [
        {
            "thickness": size,
            "conductivity": conductivity,
            "density": density,
            "source": 40 * density,
            "contact_resistance": contact,
        }
        | specific_heat(kind)[0]
        for size, conductivity, density, kind, contact in layers
    ]
    tables[-1]["contact_resistance"] = 0
    keys = {"geometry": ["slab", "cylinder", "sphere"][power], "inner_radius": 1 if power else None, "layer": tables}
    solution = solved(
        keys, initial=20, left={"heat_flux_in": flux}, right="insulated", n=3, t_end=1, steps=steps, method=method
    )
    stored, supplied, first = 0, flux, 0
    for table, (_, _, density, kind, _) in zip(tables, layers, strict=True):
        nodes, values = solution.x[first : first + 4], solution.u[-1, first : first + 4]
        faces = [nodes[0], *((a + b) / 2 for a, b in pairwise(nodes)), nodes[-1]]
        volumes, content = np.diff(np.power(faces, power + 1)) / (power + 1), specific_heat(kind)[1]
        stored += density * volumes @ (content(values) - content(20.0))
        supplied += table["source"] * volumes.sum()
        first += 3 + bool(table["contact_resistance"])
    assert stored == pytest.approx(supplied, rel=1e-11)


def test_a_conductivity_that_jumps_with_temperature():
    # Kirchhoff's transform makes the flux (0.5 × 30 + 2 × 10)/1, so T = 0 at x = 15/35.
    solution = solved(WALL, left=30, right=-10, n=7, layer=[{"thickness": 1, "conductivity": "0.5 if T > 0 else 2"}])
    assert_close(solution.u, [30, 20, 10, 0, -2.5, -5, -7.5, -10], 1e-9)
    solution = solved(WALL, left=30, right=-10, n=2, layer=[{"thickness": 1, "conductivity": "0.5 if T > 0 else 2"}])
    assert_close(solution.u[1], -1.25, 1e-9)
