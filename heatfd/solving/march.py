"""The one time loop. It keeps two levels, so memory does not grow with the steps."""

import numpy as np

from heatfd.arithmetic import Array, all_finite, plain
from heatfd.discretize.setup import Setup
from heatfd.errors import NumericalError
from heatfd.methods import registry
from heatfd.methods.method import Method, Step
from heatfd.solving.cautions import warn_before_run
from heatfd.solving.watchers import RangeWatcher, Watcher, nonlinear_watcher

# Overflow and progress are looked at once in so many node updates; a look costs as much as an explicit step.
_BLOCK = 500_000
_LONGEST_BLOCK = 500


def step_of(setup: Setup, method: Method) -> Step:
    """The method's step, with another method's first step if it needs one."""
    step = method.scheme.start(setup)
    if not method.scheme.three_level:
        return step
    first = registry.first_step(setup.problem).scheme.start(setup)
    return lambda level, previous, u: (step if level else first)(level, previous, u)


class March:
    def __init__(self, setup: Setup, method: Method) -> None:
        self._setup, self._method = setup, method
        self.level, self.last = 0, setup.clock.steps
        self._previous = self.values = setup.initial
        warn_before_run(setup, method)
        self._step = step_of(setup, method)
        self._block = max(min(_BLOCK // self.values.size, _LONGEST_BLOCK), 1)
        self._watchers: list[Watcher] = []
        if setup.arithmetic.exact:
            self._watchers.append(self._watch_growth)
        if not setup.operator.linear:
            self._watchers.append(nonlinear_watcher(setup, method))
        if RangeWatcher.is_needed(setup, method):
            self._watchers.append(RangeWatcher(setup, method))
        self.stopper = None
        if setup.problem.stop:
            from heatfd.solving.stopping import Stopper

            self.stopper = Stopper(setup, setup.problem.stop)
            self._watchers.append(self.stopper)
            if self.stopper(0, self.values, self.values):
                self.last = 0

    def _watch_growth(self, level: int, before: Array, u: Array) -> bool:
        self._setup.arithmetic.check_growth(u, f"at step {level}")
        self._setup.check_fraction_work(level)
        return False

    def advance(self, target: int) -> None:
        """Go on to this level, or to the last if that comes first. A stop rule may bring `last` forward."""
        if self._method.scheme.jumps and not self._watchers:
            self.level = max(self.level, min(target, self.last) - 1)
        with np.errstate(all="ignore"):
            while self.level < min(target, self.last):
                saved = self.level, self._previous, self.values
                self._run(min(target, self.last, self.level + self._block))
                if not all_finite(self.values):
                    raise self._overflow(*saved)
                self._setup.log.progress(self.level / self.last)

    def _run(self, stop: int) -> None:
        step, watchers, stops = self._step, self._watchers, False
        level, previous, u = self.level, self._previous, self.values
        try:
            for level in range(self.level, stop):
                previous, u = u, step(level, previous, u)
                for watch in watchers:
                    stops |= watch(level + 1, previous, u)
                if stops:
                    self.last = level + 1
                    break
        except NumericalError as error:
            raise NumericalError(f"{self._at(level + 1)}: {error}") from None
        self.level, self._previous, self.values = level + 1, previous, u

    def _at(self, level: int) -> str:
        return f"at step {level:,} (t = {plain(self._setup.clock.time(level))})"

    def _overflow(self, level: int, previous: Array, u: Array) -> NumericalError:
        """Go over the last block again, to name the step."""
        while all_finite(u) and level < self.level:
            previous, u = u, self._step(level, previous, u)
            level += 1
        unstable = self._setup.log.warnings
        remedy = (
            "Use a smaller k, or an implicit method."
            if unstable
            else "The solution itself may blow up; if not, use a smaller k."
        )
        return NumericalError(f"the values overflow {self._at(level)}. {remedy}")
