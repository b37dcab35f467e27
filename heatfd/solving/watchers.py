"""Things that look at every level of a run. Each returns whether the run should stop."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from heatfd.arithmetic import Array, Value, all_finite, floats, plain
from heatfd.discretize.setup import Setup
from heatfd.errors import InputError
from heatfd.methods.method import Method
from heatfd.solving.cautions import spectra, warn_of

Watcher: TypeAlias = Callable[[int, Array, Array], bool]  # the new level's number, the old values, the new

_OVERSHOOT = 1e-4  # of the data's range; less would not show in a table
_SETTLED = 200  # steps
_NEAR = 8  # nodes from an end; a sudden change there overshoots most at the first
_CHECKS = 32  # stability checks spread over a nonlinear run


def nonlinear_watcher(setup: Setup, method: Method) -> Watcher:
    """Holds each level to the tables and bounds, and now and then judges the rows linearised about it."""
    line, clock = setup.line, setup.clock
    stride = min(max(clock.steps // _CHECKS, 1), 200)

    def watch(level: int, before: Array, u: Array) -> bool:
        if not all_finite(u):
            return False
        t = clock.time(level)
        line.verify(u, t)
        if level < clock.steps and (level % stride == 0 or level & (level - 1) == 0):
            when = f"by t = {plain(t)}, "
            warn_of(setup, method, setup.spectrum(u, t), when)
            try:
                line.diffusion(u, t)
            except InputError as error:
                setup.log.warn(f"{error} If they are right, use a smaller k.", topic="backward")
        return False

    return watch


class RangeWatcher:
    """Warns when the values leave the range that the data allow, as Crank–Nicolson's do when it rings.

    A new extreme is allowed if a given end holds it, or if a body uniformly at that value would still be
    driven further by its sources and ends.
    """

    def __init__(self, setup: Setup, method: Method) -> None:
        self._setup, self._method = setup, method
        self._bounds = {-1: float(setup.initial.min()), 1: float(setup.initial.max())}
        # Once the start has settled, ringing can begin only where the data change.
        operator = setup.operator
        self._last = _SETTLED if operator.linear and not operator.varies else setup.clock.steps
        everywhere = setup.is_plate or not operator.linear or operator.rows_vary or setup.line.source_varies
        self._near_ends = None if everywhere or setup.initial.size < 2 * _NEAR else np.arange(-_NEAR, _NEAR)
        self._held = np.ones(setup.shape, dtype=bool)
        self._held[setup.operator.free] = False
        for end in () if setup.is_plate else setup.line.ends:
            self._held[end.index] = end.given
        self._held_nodes = np.nonzero(self._held)

    @staticmethod
    def is_needed(setup: Setup, method: Method) -> bool:
        """With a short enough step, every weight of the explicit half is positive, and nothing can overshoot."""
        if not method.scheme.may_ring(setup):
            return False
        steepest = max(-line.matrix.diagonal.min() for spectrum in spectra(setup) for line in spectrum.lines)
        return not setup.operator.linear or float(setup.clock.k) * steepest > 1 + 1e-9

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
        bounds, setup = self._bounds, self._setup
        if not self._shows(side, extreme):
            return
        bounds[side] = side * (side * floats(u[self._held_nodes])).max(initial=side * bounds[side])
        if not self._shows(side, extreme):
            return
        span, excess = bounds[1] - bounds[-1], side * (extreme - bounds[side])
        # Looking further than needed spares this test at each step of a steady rise.
        for allowed in (extreme + side * (span + excess) / 4, extreme - side * _OVERSHOOT * (span + excess)):
            if any(self._driven(allowed, side, setup.clock.time(at)) for at in (level, level - 1)):
                bounds[side] = allowed
                return
        self._last = 0
        calmer = "" if setup.is_plate else "tr-bdf2 or laasonen, or "
        setup.log.warn(
            f"{self._method.name} is ringing: at t = {plain(setup.clock.time(level))} a value of {plain(extreme)} is "
            f"{'above' if side > 0 else 'below'} anything that the data allow. Use {calmer}a smaller k.",
            topic="ringing",
        )

    def _driven(self, value: float, side: int, t: Value) -> bool:
        setup = self._setup
        uniform = setup.arithmetic.full(setup.shape, type(setup.zero)(value))
        rate = side * floats(setup.operator.rate(uniform, t))
        if setup.is_plate:  # its rate is a sum of rows, with their round-off
            rate -= 1e-13 * abs(value) * float(setup.clock.r / setup.clock.step_size)
        return bool((~(rate[~self._held] <= 0)).any())
