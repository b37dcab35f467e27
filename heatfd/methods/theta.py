"""The theta method, and Schmidt, Laasonen and Crank–Nicolson as its cases."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from heatfd.arithmetic import Array, Real
from heatfd.discretize.setup import Setup
from heatfd.discretize.spectrum import Spectrum
from heatfd.methods.method import Method, Scheme, Step
from heatfd.problem.model import Kind, Problem


def _weighted(theta_of: Callable[[Problem], Real]) -> Scheme:
    def start(setup: Setup) -> Step:
        theta, k = setup.arithmetic.number(theta_of(setup.problem), "theta"), setup.clock.k
        advance = setup.stage((1 - theta) * k, theta * k)
        return lambda level, previous, u: advance(u, level, level + 1)

    def amplification(setup: Setup, spectrum: Spectrum) -> Array:
        theta, z = float(theta_of(setup.problem)), float(setup.clock.k) * spectrum.extremes
        return (1 + (1 - theta) * z) / (1 - theta * z)

    def limit(setup: Setup, spectrum: Spectrum) -> float:
        theta = float(theta_of(setup.problem))
        if theta >= 0.5:
            return math.inf
        decaying = spectrum.limiting[spectrum.limiting.real < 0]
        return float(np.min(-2 * (1 / decaying).real, initial=math.inf)) / (1 - 2 * theta)

    return Scheme(
        start,
        amplification,
        limit,
        order=lambda problem: 2 if theta_of(problem) == 0.5 else 1,
        may_ring=lambda setup: 0 < theta_of(setup.problem) < 1,
    )


def _file_theta(problem: Problem) -> Real:
    assert problem.options.theta is not None
    return problem.options.theta


SCHMIDT = Method(
    name="schmidt",
    label="Schmidt (explicit)",
    aliases=("ftcs", "explicit", "bender-schmidt"),
    kinds=(Kind.TRANSIENT, Kind.TRANSIENT_PLATE),
    formula="u[i,j+1] = u[i,j] + r δ²u[i,j]",
    orders="k, h²",
    stability="r ≤ 1/2; in 2-D, r_x + r_y ≤ 1/2",
    work=_weighted(lambda problem: Fraction(0)),
)

LAASONEN = Method(
    name="laasonen",
    label="Laasonen (implicit)",
    aliases=("btcs", "implicit", "backward-euler"),
    kinds=(Kind.TRANSIENT,),
    formula="u[i,j+1] - r δ²u[i,j+1] = u[i,j]",
    orders="k, h²",
    stability="always",
    work=_weighted(lambda problem: Fraction(1)),
)

CRANK_NICOLSON = Method(
    name="crank-nicolson",
    label="Crank–Nicolson (implicit)",
    aliases=("cn",),
    kinds=(Kind.TRANSIENT,),
    formula="u[i,j+1] - (r/2) δ²u[i,j+1] = u[i,j] + (r/2) δ²u[i,j]",
    orders="k², h²",
    stability="always; rings at large r",
    work=_weighted(lambda problem: Fraction(1, 2)),
)

THETA = Method(
    name="theta",
    label="Theta method (weighted)",
    aliases=("weighted",),
    kinds=(Kind.TRANSIENT,),
    formula="u[i,j+1] - θ r δ²u[i,j+1] = u[i,j] + (1 - θ) r δ²u[i,j]",
    orders="k (k² at θ = 1/2), h²",
    stability="θ ≥ 1/2, or r ≤ 1/(2 - 4θ)",
    work=_weighted(_file_theta)._replace(facts=lambda problem: {"theta": _file_theta(problem)}),
    obstacle=lambda problem: "it needs its weight, as in theta = 0.75" if problem.options.theta is None else None,
)
