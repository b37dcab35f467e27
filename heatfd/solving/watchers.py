"""Things that look at every level of a run. Each returns whether the run should stop."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from heatfd.arithmetic import Array, Value, all_finite, floats, plain
from heatfd.errors import InputError
from heatfd.log import Log
from heatfd.methods.method import Method
from heatfd.problem.model import Problem
from heatfd.solving.cautions import Cautions
from heatfd.stepping.spectrum import spectrum_of
from heatfd.stepping.start import Start

Watcher: TypeAlias = Callable[[int, Array, Array], bool]  # the new level's number, the old values, the new

_OVERSHOOT = 1e-4  # of the data's range; less would not show in a table
_SETTLED = 200  # steps
_NEAR = 8  # nodes from an end; a sudden change there overshoots most at the first
_CHECKS = 32  # stability checks spread over a nonlinear run


def nonlinear_watcher(start: Start, cautions: Cautions, log: Log) -> Watcher:
    """Holds each level to the tables and bounds, and now and then judges the rows linearised about it."""
    balance, _, clock = start
    stride = min(max(clock.steps // _CHECKS, 1), 200)

    def watch(level: int, before: Array, u: Array) -> bool:
        if not all_finite(u):
            return False
        t = clock.time(level)
        balance.verify(u, t)
        if level < clock.steps and (level % stride == 0 or level & (level - 1) == 0):
            when = f"by t = {plain(t)}, "
            cautions.warn_of(spectrum_of(balance, u, t), when)
            try:
                balance.diffusivities(u, t)
            except InputError as error:
                log.warn(f"{error} If they are right, use a smaller k.", topic="backward")
        return False

    return watch


class RangeWatcher:
    """Warns when the values leave the range that the data allow, as Crank–Nicolson's do when it rings.

    A new extreme is allowed if a given end holds it, or if a body uniformly at that value would still be
    driven further by its sources and ends.
    """

    def __init__(self, method: Method, start: Start, log: Log) -> None:
        self._method, self._log, (self._balance, initial, self._clock) = method, log, start
        balance = self._balance
        self._bounds = {-1: float(initial.min()), 1: float(initial.max())}
        # Once the start has settled, ringing can begin only where the data change.
        self._last = _SETTLED if balance.linear and not balance.varies else self._clock.steps
        everywhere = not balance.pattern.is_line or not balance.linear or balance.rows_vary or balance.source_varies
        self._near_ends = None if everywhere or initial.size < 2 * _NEAR else np.arange(-_NEAR, _NEAR)
        self._held = np.zeros(initial.size, dtype=bool)
        for face in balance.faces:
            self._held[face.nodes] |= face.given
        self._held_nodes = np.nonzero(self._held)

    @staticmethod
    def is_needed(problem: Problem, method: Method, start: Start, cautions: Cautions) -> bool:
        """With a short enough step, every weight of the explicit half is positive, and nothing can overshoot."""
        if not method.scheme.may_ring(problem.options):
            return False
        steepest = max(-spectrum.diagonal.min() for spectrum in cautions.spectra)
        return not start.balance.linear or float(start.clock.k) * steepest > 1 + 1e-9

    def __call__(self, level: int, before: Array, u: Array) -> bool:
        if level <= self._last:
            if level > _SETTLED and self._near_ends is not None:
                near = u[self._near_ends].tolist()
                lowest, highest = min(near), max(near)
            else:
                lowest, highest = u.min(), u.max()
            if lowest < self._bounds[-1]:
                self._judge(level, u, -1, float(lowest))
            if highest > self._bounds[1]:
                self._judge(level, u, 1, float(highest))
        return False

    def _shows(self, side: int, extreme: float) -> bool:
        least = _OVERSHOOT * (self._bounds[1] - self._bounds[-1]) + 1e-9 * abs(extreme)
        return least < side * (extreme - self._bounds[side]) < np.inf

    def _judge(self, level: int, u: Array, side: int, extreme: float) -> None:
        bounds = self._bounds
        if not self._shows(side, extreme):
            return
        bounds[side] = side * (side * floats(u[self._held_nodes])).max(initial=side * bounds[side])
        if not self._shows(side, extreme):
            return
        span, excess = bounds[1] - bounds[-1], side * (extreme - bounds[side])
        # Looking further than needed spares this test at each step of a steady rise.
        for allowed in (extreme + side * (span + excess) / 4, extreme - side * _OVERSHOOT * (span + excess)):
            if any(self._driven(allowed, side, self._clock.time(at)) for at in (level, level - 1)):
                bounds[side] = allowed
                return
        self._last = 0
        calmer = "tr-bdf2 or laasonen, or "
        self._log.warn(
            f"{self._method.name} is ringing: at t = {plain(self._clock.time(level))} a value of {plain(extreme)} is "
            f"{'above' if side > 0 else 'below'} anything that the data allow. Use {calmer}a smaller k.",
            topic="ringing",
        )

    def _driven(self, value: float, side: int, t: Value) -> bool:
        balance = self._balance
        rate = side * floats(balance.rate(balance.zeros() + type(balance.zero)(value), t))
        return bool((~(rate[~self._held] <= 0)).any())
