"""stop_when: ending a run early, and saying when."""

import math

from heatfd import limits
from heatfd.arithmetic import FLOATS, Array, floats, plain
from heatfd.formula.field import Field
from heatfd.formula.tree import Node
from heatfd.log import Log
from heatfd.problem.model import Problem, Quantity
from heatfd.solving.gauges import Gauges
from heatfd.solving.steadiness import Steadiness
from heatfd.stepping.start import Start, heat_origin


class Stopper:
    """A watcher. `time` is when the rule was met, interpolated between levels."""

    def __init__(self, problem: Problem, start: Start, log: Log) -> None:
        assert problem.stop
        self._rule, self._clock, self._log = problem.stop, start.clock, log
        self.time: float | None = None
        self.state: Array | None = None  # at that time
        self._judge = _Test(problem, start, self._rule.test, log) if self._rule.test else Steadiness(problem, start)

    def __call__(self, level: int, before: Array, u: Array) -> bool:
        clock, log = self._clock, self._log
        if level % 4096 == 0:
            limits.require_work(u.size, level)
        share = self._judge.met(level, before, u)
        if share is not None:
            self.time = float(clock.time(level - 1 + share)) if level else 0.0
            self.state = floats(before) + share * floats(u - before)
            how = f"between steps {level - 1:,} and {level:,}" if share < 1 else f"step {level:,}"
            log.note(f'stop_when = "{self._rule.text}" is met at t = {plain(self.time)} ({how}).')
        elif level == clock.steps:
            log.warn(
                f'stop_when = "{self._rule.text}" never happens by the latest stop, t = {plain(clock.time(level))}. '
                "Raise t_end or steps, or check that it can."
            )
        return share is not None


class _Test:
    def __init__(self, problem: Problem, start: Start, test: Quantity, log: Log) -> None:
        self._clock, self._test, balance = start.clock, test.formula, start.balance
        self._measure = Gauges(problem, balance.grid, balance, heat_origin(problem, start), log).measurer(test)
        self._last = self._measure(start.initial, balance.zero)
        self._holds = Field(test.formula.derived(self._directed(test.formula.tree)), FLOATS, scalar=True)

    def _directed(self, test: Node) -> Node:
        """A level never lands on a value exactly, so "equals" means "has reached, from where it began"."""
        if test.op in ("and", "or"):
            return Node(test.op, *map(self._directed, test.args))
        if test.op != "==":
            return test
        gap = Field(self._test.derived(test.args[0] - test.args[1]), FLOATS, scalar=True)
        return Node("<=" if gap(self._last) > 0 else ">=", *test.args)

    def met(self, level: int, before: Array, u: Array) -> float | None:
        """The share of the last step after which the test first held."""
        old, new = self._last, self._measure(u, self._clock.time(level))
        self._last = new
        if not all(map(math.isfinite, new.values())) or not self._holds(new):
            return None
        low, high = 0.0, 1.0
        for _ in range(50 if level else 0):
            middle = (low + high) / 2
            if self._holds({name: old[name] + middle * (new[name] - old[name]) for name in new}):
                high = middle
            else:
                low = middle
        return high
