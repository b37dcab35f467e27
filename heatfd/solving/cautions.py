"""Warnings that the operator's rows give grounds for. The run goes ahead regardless."""

import math
from decimal import ROUND_DOWN, Context

from heatfd.arithmetic import ROUND_OFF, Array, Value, plain
from heatfd.discretize.setup import Setup
from heatfd.discretize.spectrum import Spectrum
from heatfd.errors import InputError
from heatfd.methods.method import Method
from heatfd.problem.model import Body

_SURVEYS = 16  # times at which rows that vary are examined before the run


def rounded_down(value: float) -> str:
    """Five figures that are still on the safe side."""
    return plain(float(Context(5, ROUND_DOWN).create_decimal(value * (1 + ROUND_OFF / 10))))


def is_past(k: Value, limit: float) -> bool:
    return bool(k > limit * (1 + ROUND_OFF))


def survey_levels(setup: Setup) -> list[int]:
    """Enough levels to see how the rows change, if they do."""
    operator, steps = setup.operator, setup.clock.steps
    ends_vary = not setup.is_plate and any(end.slope_varies for end in setup.line.ends)
    if not (operator.linear and (operator.rows_vary or ends_vary)):
        return [0]
    return sorted({steps * i // _SURVEYS for i in range(_SURVEYS + 1)})


def spectra(setup: Setup) -> list[Spectrum]:
    """Over the whole run if the problem is linear, else at its start."""
    found = []
    for level in survey_levels(setup):
        t = setup.clock.time(level)
        try:
            setup.operator.diffusion(setup.initial, t)
            found.append(setup.spectrum(setup.initial, t))
        except InputError:
            if not (setup.problem.stop and level):  # the run may well end before then
                raise
    return found


def warn_before_run(setup: Setup, method: Method) -> None:
    if method.scheme.jumps:
        return
    if setup.operator.linear and setup.operator.varies and not setup.problem.stop:
        # Data that run out, as a log may, should stop the run before it prints a line.
        setup.operator.verify(0 * setup.initial, setup.clock.time(setup.clock.steps))
    found = spectra(setup)
    found.sort(key=lambda spectrum: method.scheme.limit(setup, spectrum))
    for spectrum in found:
        warn_of(setup, method, spectrum)


def warn_of(setup: Setup, method: Method, spectrum: Spectrum, when: str = "") -> None:
    clock, log = setup.clock, setup.log
    k, limit = float(clock.k), method.scheme.limit(setup, spectrum)
    if limit == 0:
        log.warn(
            f"{method.name} is unstable for every r: errors grow at each step. Use dufort-frankel or crank-nicolson."
        )
    elif is_past(k, limit):
        log.warn(
            f"{when}k = {plain(k)} (r = {plain(clock.r)}) is past the stability limit of {method.name} on this "
            "problem, "
            f"so errors can grow at each step. The largest safe k is {rounded_down(limit)} "
            f"(r = {rounded_down(float(clock.r) * limit / k)}); an implicit method has no limit.",
            topic="stability",
        )
    if caution := method.scheme.caution(setup, spectrum):
        log.warn(caution, topic="scheme")
    if k * sum(line.growth_bound for line in spectrum.lines) > 1 and k * spectrum.slowest > 1:
        log.warn(
            f"{when}the solution can grow by a factor of e in a time of {plain(1 / spectrum.slowest, 3)}, "
            f"which k = {plain(k)} cannot follow. Use a much smaller k.",
            topic="growth",
        )
    _warn_of_convection(setup, spectrum)


def warn_after_steady(setup: Setup, method: Method, u: Array) -> None:
    if not setup.is_plate and method.space_order == 2:
        _warn_of_convection(setup, setup.spectrum(u, setup.zero))


def _warn_of_convection(setup: Setup, spectrum: Spectrum) -> None:
    peclet = spectrum.lines[0].peclet.max(initial=0)
    if peclet <= 2 + ROUND_OFF or isinstance(setup.problem.physics, Body):
        return
    difference = setup.options.first_derivative
    if difference != "central":
        cause, finer = f"{difference} differences lean downstream, where convection outweighs diffusion", "a smaller h"
    else:
        size = plain(peclet, 3) if math.isfinite(peclet) else "infinite"
        cause = f"the cell Péclet number is {size}, above 2, with central differences"
        finer = (
            f"h below {rounded_down(2 * float(setup.problem.axes[0].step) / peclet)}"
            if size != "infinite"
            else "a smaller h"
        )
    setup.log.warn(
        f'{cause}, so the values may wiggle. Use first_derivative = "upwind", or {finer}.', topic="convection"
    )
