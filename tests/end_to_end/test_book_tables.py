"""The course's problems, and worked examples from textbooks, digit for digit."""

import numpy as np
import pytest

from tests.support import ROD, SHEET, WIRE, assert_close, bundled, solved

CHAPRA_ROD = ROD | {"equation": "T_t = 0.835 T_xx", "domain": [0, 10], "initial": 0, "left": 100, "right": 50}


def test_plate_decays_by_the_cosine_of_pi_over_eight_each_step():
    solution = bundled("plate")
    assert_close(solution.t, 0.20625 * np.arange(6), 1e-15)
    assert_close(solution.u, 100 * np.outer(np.cos(np.pi / 8) ** np.arange(6), np.sin(np.pi * solution.x / 2)), 1e-12)
    assert_close(solution.u[-1, 1:5], [25.758252, 47.595044, 62.185922, 67.309557], 1e-6)
    assert not solution.warnings


@pytest.mark.parametrize(
    ("method", "value"),
    [
        ("schmidt", 0.487139),
        ("laasonen", 0.554256),
        ("crank-nicolson", 0.523892),
        ("dufort-frankel", 0.505181),
        ("richardson", 0.541266),
        ("series", np.exp(-(np.pi**2) / 18) * np.sin(np.pi / 3)),
    ],
)
def test_sine(method, value):
    assert_close(bundled("sine", method).u[-1], [0, value, value, 0], 1e-6)


@pytest.mark.parametrize("theta", [0, 0.2, 0.5, 0.75, 1])
def test_theta_multiplies_the_sine_by_its_amplification_factor(theta):
    z = 4 * 0.3 * np.sin(np.pi / 20) ** 2
    solution = solved(ROD, method="theta", theta=theta, r=0.3)
    assert_close(solution.u[-1], ((1 - (1 - theta) * z) / (1 + theta * z)) ** 4 * np.sin(np.pi * solution.x), 1e-14)


def test_diffusion():
    solution = bundled("diffusion")
    assert_close(solution.u[0], [0, 2, 2, 2, 2, 10], 0)
    assert_close(solution.u[1, 1:5], [1.004785, 2.019139, 3.07177, 6.267943], 1e-6)
    assert_close(solution.u[4, 1:5], [1.543079, 3.249857, 5.254753, 7.531984], 1e-6)


def test_ramp():
    assert_close(bundled("ramp").u[-1], [0, 0.098125, 0.1815625, 0.2175, 0.1778125, 0.1], 1e-15)


@pytest.mark.parametrize(("rule", "corner"), [("boundary", 0), ("initial", 0.5), ("average", 0.25)])
def test_corner_rules(rule, corner):
    solution = solved(ROD, initial="x/2", right="2t", n=5, k=0.01, method="schmidt", corner=rule)
    assert solution.u[0, -1] == corner
    assert_close(solution.u[1, -2], (0.3 + 2 * 0.4 + corner) / 4, 1e-15)
    assert any(f'corner = "{rule}"' in note for note in solution.notes)


def test_robin():
    assert_close(bundled("robin").u[1:, :2], [[37 / 44, 43 / 44], [1477 / 1936, 1795 / 1936]], 1e-15)


@pytest.mark.parametrize(
    ("name", "inside"),
    [
        ("cylinder", [164.524968, 134.507633, 108.492609, 85.538177]),
        ("fin", [7.7957, 6.078631, 4.741477]),
        ("radiating-fin", [739.945323, 592.597288, 474.139445]),
    ],
)
def test_boundary_value_problems(name, inside):
    assert_close(bundled(name).u[1:-1], inside, 1e-6)


@pytest.mark.parametrize(
    ("method", "k", "values"),
    [
        ("FTCS", 0.0005, [0.00228652, 0.00434922, 0.00598619, 0.00703719, 0.00739934]),
        ("Crank Nicholson", 0.01, [0.00230512, 0.00438461, 0.00603489, 0.00709444, 0.00745954]),
    ],
)
def test_burden_and_faires_rod(method, k, values):
    assert_close(solved(ROD, method=method, k=k, steps=None, t_end=0.5).u[-1, 1:6], values, 1e-8)


def test_burden_and_faires_plate():
    sheet = SHEET | {"equation": "u_xx + u_yy = x e^y", "domain": {"x": [0, 2], "y": [0, 1]}, "boundary": "x e^y"}
    u = solved(sheet, top=None, n=[6, 5]).u
    assert_close(u[[1, 4], 1::2], [[0.4072646, 1.2217662, 2.0360423], [0.7420071, 2.2259927, 3.7097241]], 1e-7)


def test_chapra_and_canale_rod():
    u = solved(CHAPRA_ROD, n=None, dx=2, dt=0.1, method="laasonen").u
    assert_close(u[1, 1:5], [2.0047, 0.0406, 0.0209, 1.0023], 5e-5)


def test_chapra_and_canale_plate():
    plate = SHEET | {"domain": {"x": [0, 40], "y": [0, 40]}, "left": 75, "right": 50}
    swept = solved(plate, method="sor", omega=1.5, sweeps=1).u
    assert_close(swept[[1, 3], 1:4], [[28.125, 10.546875, 22.705078], [80.126953, 74.468994, 96.995544]], 1e-6)
    assert_close(solved(plate, bottom="insulated").u[0, 1:4], [71.907355, 67.014543, 59.536221], 1e-6)


def test_peaceman_rachford():
    u = bundled("warming-plate").u[1]
    assert_close(u[[1, 3], 1:4], [[5.581327, 0.369349, 3.729159], [12.989998, 8.052903, 11.13783]], 1e-6)


def test_kiusalaas():
    wire = WIRE | {"equation": "y'' = -3 y y'", "domain": [0, 2]}
    assert_close(solved(wire, n=20, method="shooting", slopes=[1, 2]).u[[2, 10]], [0.2940445, 0.9108213], 1e-6)
    assert_close(solved(wire).u[[1, 5, 9]], [0.3024044, 0.918132, 0.9965651], 1e-6)


def test_nafems_t3():
    assert_close(bundled("nafems-t3").u[-1, 80], 36.6, 0.02)
