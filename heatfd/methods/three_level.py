"""Richardson's leapfrog, and DuFort–Frankel, which steadies it by averaging the diagonal term."""

from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, Value, plain
from heatfd.discretize.setup import Setup
from heatfd.discretize.spectrum import Spectrum
from heatfd.methods.method import Method, Scheme, Step
from heatfd.problem.model import Kind

_MATTERS = 0.1  # DuFort–Frankel's extra term, beside u_t


class Leap(NamedTuple):
    """A record of one step from `level`. `averaged` is the part of the diagonal taken at the outer levels."""

    level: int
    previous: Array
    before: Array
    after: Array
    rate: Array
    averaged: Value


def _start(setup: Setup, averaging: bool) -> Step:
    stepper, line, k, trace = setup.stepper, setup.line, setup.clock.k, setup.log.trace

    def step(level: int, previous: Array, u: Array) -> Array:
        rate = stepper.rate(u, level)
        averaged = stepper.matrix(u, level).diagonal if averaging else 0
        capacity = line.capacity(u, setup.clock.time(level)) if line.capacity_varies else 1
        v: Array = previous + 2 * k * (rate + averaged * (previous - u)) / (capacity - k * averaged)
        stepper.impose(v, level + 1)
        if trace:
            trace(Leap(level, previous, u, v, rate, averaged))
        return v

    return step


def _roots(setup: Setup, spectrum: Spectrum, averaging: bool) -> Array:
    """Of (1 - d) g² - 2 (z - d) g - (1 + d) = 0, where z and d are k times the rate and the averaged diagonal."""
    k = float(setup.clock.k)
    z, d = k * spectrum.extremes, k * spectrum.lines[0].matrix.diagonal.min() * averaging
    spread = np.sqrt((z - d) ** 2 + 1 - d * d)
    return np.concatenate([z - d + spread, z - d - spread]) / (1 - d)  # type: ignore[no-any-return]


def _solves_another_equation(setup: Setup, spectrum: Spectrum) -> str | None:
    clock, (line,) = setup.clock, spectrum.lines
    r, lag = float(clock.r), float(clock.r * clock.step_size)
    # The second mode counts too, for when the first barely decays; and a run must outlast the lag.
    share = max(lag * max(-line.slowest[0], -line.slowest[1] / 4), 0.4 * r / clock.steps if r > 0.5 else 0)
    if share <= _MATTERS:
        return None
    return (
        f"dufort-frankel solves an equation with the extra term (αk²/h²) u_tt, and here αk²/h² = {plain(lag)} is too "
        f"large to ignore. Use k below {plain(clock.step_size * (_MATTERS / share / 10) ** 0.5, 2)}, or crank-nicolson."
    )


RICHARDSON = Method(
    name="richardson",
    label="Richardson (explicit, three-level)",
    aliases=("leapfrog",),
    kinds=(Kind.TRANSIENT,),
    formula="u[i,j+1] = u[i,j-1] + 2r δ²u[i,j]",
    orders="k², h²",
    stability="never",
    work=Scheme(
        start=lambda setup: _start(setup, averaging=False),
        amplification=lambda setup, spectrum: _roots(setup, spectrum, averaging=False),
        limit=lambda setup, spectrum: 0.0,
        three_level=True,
    ),
)

DUFORT_FRANKEL = Method(
    name="dufort-frankel",
    label="DuFort–Frankel (explicit, three-level)",
    aliases=(),
    kinds=(Kind.TRANSIENT,),
    formula="(1 + 2r) u[i,j+1] = (1 - 2r) u[i,j-1] + 2r (u[i-1,j] + u[i+1,j])",
    orders="k², h², (k/h)²",
    stability="always; needs k/h small",
    work=Scheme(
        start=lambda setup: _start(setup, averaging=True),
        amplification=lambda setup, spectrum: _roots(setup, spectrum, averaging=True),
        caution=_solves_another_equation,
        three_level=True,
    ),
)
