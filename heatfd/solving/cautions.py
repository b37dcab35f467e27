"""Warnings that the operator's rows give grounds for. The run goes ahead regardless."""

import math
from decimal import ROUND_DOWN, Context
from functools import cached_property

from heatfd.arithmetic import ROUND_OFF, Value, plain
from heatfd.errors import InputError
from heatfd.log import Log
from heatfd.methods.method import Method, Steady
from heatfd.problem.model import Problem
from heatfd.stepping.spectrum import Spectrum, spectrum_of
from heatfd.stepping.start import Start

_SURVEYS = 16  # times at which rows that vary are examined before the run


def rounded_down(value: float) -> str:
    """Five figures that are still on the safe side."""
    return plain(float(Context(5, ROUND_DOWN).create_decimal(value * (1 + ROUND_OFF / 10))))


def is_past(k: Value, limit: float) -> bool:
    return bool(k > limit * (1 + ROUND_OFF))


class Cautions:
    """Judges a method's step against the rows of a transient problem."""

    def __init__(self, problem: Problem, method: Method, start: Start, log: Log) -> None:
        self._problem, self._method, self._log = problem, method, log
        self._start = start

    @cached_property
    def spectra(self) -> list[Spectrum]:
        return spectra(self._problem, self._start)

    def warn_before_run(self) -> None:
        (balance, initial, clock), scheme = self._start, self._method.scheme
        if scheme.closed_form:
            return
        if balance.linear and balance.varies and not self._problem.stop:
            # Data that run out, as a log may, should stop the run before it prints a line.
            balance.verify(0 * initial, clock.end)
        for spectrum in sorted(self.spectra, key=lambda spectrum: scheme.limit(self._problem.options, spectrum)):
            self.warn_of(spectrum)

    def warn_of(self, spectrum: Spectrum, when: str = "") -> None:
        (balance, _, clock), method, log = self._start, self._method, self._log
        k, limit = float(clock.k), method.scheme.limit(self._problem.options, spectrum)
        if limit == 0:
            log.warn(
                f"{method.name} is unstable for every r: errors grow at each step. Use dufort-frankel or "
                "crank-nicolson.",
                topic="stability",
            )
        elif is_past(k, limit):
            log.warn(
                f"{when}k = {plain(k)} (r = {plain(clock.r)}) is past the stability limit of {method.name} on this "
                f"problem, so errors can grow at each step. The largest safe k is {rounded_down(limit)} "
                f"(r = {rounded_down(float(clock.r) * limit / k)}); an implicit method has no limit.",
                topic="stability",
            )
        if caution := method.scheme.caution(balance, clock, spectrum):
            log.warn(caution, topic="scheme")
        if k * spectrum.growth_bound > 1 and k * spectrum.slowest > 1:
            log.warn(
                f"{when}the solution can grow by a factor of e in a time of {plain(1 / spectrum.slowest, 3)}, "
                f"which k = {plain(k)} cannot follow. Use a much smaller k.",
                topic="growth",
            )
        if balance.contents.convects:
            _warn_of_convection(self._problem, spectrum, log)


def spectra(problem: Problem, start: Start) -> list[Spectrum]:
    """Over the whole run if the problem is linear, else at its start."""
    balance, initial, clock = start
    varies = balance.linear and (balance.rows_vary or any(face.slope_varies for face in balance.faces))
    found = []
    for level in sorted({clock.steps * i // _SURVEYS for i in range(_SURVEYS + 1)}) if varies else [0]:
        t = clock.time(level)
        try:
            if level:
                balance.diffusivities(initial, t)
            found.append(spectrum_of(balance, initial, t))
        except InputError:
            if not (problem.stop and level):  # the run may well end before then
                raise
    return found


def warn_after_steady(problem: Problem, steady: Steady, log: Log) -> None:
    if steady.balance and steady.balance.contents.convects:
        _warn_of_convection(problem, spectrum_of(steady.balance, steady.values, steady.balance.zero), log)


def _warn_of_convection(problem: Problem, spectrum: Spectrum, log: Log) -> None:
    peclet, axis = max((numbers.max(initial=0), axis) for axis, numbers in enumerate(spectrum.peclet))
    if peclet <= 2 + ROUND_OFF:
        return
    difference = problem.options.first_derivative
    if difference != "central":
        cause, finer = f"{difference} differences lean downstream, where convection outweighs diffusion", "a smaller h"
    else:
        size = plain(peclet, 3) if math.isfinite(peclet) else "infinite"
        cause = f"the cell Péclet number is {size}, above 2, with central differences"
        finer = (
            f"h below {rounded_down(2 * float(problem.axes[axis].step) / peclet)}"
            if size != "infinite"
            else "a smaller h"
        )
    log.warn(f'{cause}, so the values may wiggle. Use first_derivative = "upwind", or {finer}.', topic="convection")
