"""stop_when: ending a run early, and saying when."""

import math

from heatfd import limits
from heatfd.arithmetic import FLOATS, Array, plain
from heatfd.formula.field import Field
from heatfd.formula.tree import Node
from heatfd.log import Log
from heatfd.problem.model import Problem, StopRule
from heatfd.solving.places import Points
from heatfd.solving.steadiness import Steadiness
from heatfd.stepping.start import Start


class Stopper:
    """A watcher. `time` is when the rule was met, interpolated between levels."""

    def __init__(self, problem: Problem, start: Start, log: Log) -> None:
        assert problem.stop
        self._rule, self._clock, self._log = problem.stop, start.clock, log
        self.time: float | None = None
        self._judge = _Test(start, self._rule) if self._rule.test else Steadiness(problem, start)

    def __call__(self, level: int, before: Array, u: Array) -> bool:
        clock, log = self._clock, self._log
        if level % 4096 == 0:
            limits.require_work(u.size, level)
        share = self._judge.met(level, before, u)
        if share is not None:
            self.time = float(clock.time(level - 1 + share)) if level else 0.0
            how = f"between steps {level - 1:,} and {level:,}" if share < 1 else f"step {level:,}"
            log.note(f'stop_when = "{self._rule.text}" is met at t = {plain(self.time)} ({how}).')
        elif level == clock.steps:
            log.warn(
                f'stop_when = "{self._rule.text}" never happens by the latest stop, t = {plain(clock.time(level))}. '
                "Raise t_end or steps, or check that it can."
            )
        return share is not None


class _Test:
    def __init__(self, start: Start, rule: StopRule) -> None:
        assert rule.test
        self._start, self._test = start, rule.test
        self._points = {name: Points.at(start.balance.grid, place) for name, place in rule.places.items()}
        self._last = self._state(0, start.initial)
        self._holds = Field(rule.test.derived(self._directed(rule.test.tree)), FLOATS, scalar=True)

    def _state(self, level: int, u: Array) -> dict[str, float]:
        u = self._start.balance.temperatures(u)
        values = {name: float(points.take(u).flat[0]) for name, points in self._points.items()}
        return {"t": float(self._start.clock.time(level)), **values}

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
        old, new = self._last, self._state(level, u)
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
