"""The heat that enters a body at each end, and its balance over the run."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import FLOATS, Array, Value, all_finite, floats
from heatfd.discretize.body import BodyOperator
from heatfd.discretize.stepping import Staged
from heatfd.errors import InputError, NumericalError
from heatfd.formula.calculus import derivative
from heatfd.formula.field import Field
from heatfd.log import Log
from heatfd.methods.method import Method
from heatfd.methods.three_level import Leap
from heatfd.problem.model import Body, Problem
from heatfd.solving.run import Run

FLUX_COLUMNS = ("heat_in_left", "heat_in_right")
# The area at unit radius, and what the totals are then measured over.
_MEASURES = ((1.0, "per unit area"), (2 * math.pi, "per unit length"), (4 * math.pi, "for the whole body"))


class Balance(NamedTuple):
    """Amounts of heat since t = 0, or rates if the problem is steady."""

    basis: str
    in_left: float
    in_right: float
    generated: float
    stored: float

    @property
    def imbalance(self) -> float:
        return self.in_left + self.in_right + self.generated - self.stored


class HeatMeter:
    """Adds up the heat with the weights that the scheme itself used, which it learns from the trace."""

    def __init__(self, problem: Problem, method: Method, log: Log) -> None:
        if not isinstance(problem.physics, Body):
            raise InputError("--flux needs a conductivity, so it is for bodies described by [[layer]]. Leave it out.")
        if problem.variables.transient and method.scheme.jumps:
            raise InputError(f"--flux follows the heat from step to step, and {method.name} takes none. Use tr-bdf2.")
        self._power = problem.physics.power
        # By level: in at the left, in at the right, generated, stored.
        self._totals: dict[Value, Array] = {0: np.zeros(4)}
        self._last_stage = np.zeros(3)
        log.trace = self._listen if problem.variables.transient else None

    def attach(self, run: Run) -> None:
        assert isinstance(run.setup.line, BodyOperator)
        self._run, self._body = run, run.setup.line

    def _rates(self, u: Array, t: Value) -> Array:
        """In at each end, and generated. At a held end: what leaves its half cell, before any is stored there."""
        body = self._body
        net = body.balance(u, t, body.no_flow) * body.inertia
        entering = [
            -net[end.index] if end.held else area * end.value(u, t)
            for end, area in zip(body.ends, body.areas, strict=True)
        ]
        return np.array([*entering, body.generated(u, t).sum()])

    def _listen(self, event: object) -> None:
        time = self._run.setup.clock.time
        if isinstance(event, Staged):
            start, stop, before = event.start, event.stop, event.before
            samples = ((event.old, before, start), (event.new, event.after, stop))
            moved = sum(weight * self._rates(u, time(level)) for weight, u, level in samples if weight)
            moved = self._last_stage = floats(moved) + event.carry * self._last_stage
            middle = start + (stop - start) * event.new / (event.old + event.new)
        elif isinstance(event, Leap):
            start, stop, before, middle = event.level - 1, event.level + 1, event.previous, event.level
            moved = floats(2 * self._run.setup.clock.k * self._rates(event.before, time(middle)))
        else:
            return
        stored = floats(self._body.gain(before, event.after, time(middle)) * self._body.inertia)
        at_held_ends = [stored[end.index] * end.held for end in self._body.ends]
        self._totals[stop] = self._totals.get(start, np.nan) + np.array(
            [*(moved[:2] + at_held_ends), moved[2], stored.sum()]
        )
        self._totals = {level: totals for level, totals in self._totals.items() if level > stop - 3}

    def fluxes(self, u: Array, t: Value) -> Mapping[str, Value]:
        """Per unit area, at this instant."""
        body, t = self._body, self._run.setup.zero if t is None else t
        with np.errstate(all="ignore"):
            rates = self._rates(u, t)[:2]
            for end in body.ends:
                if end.held and end.varies:
                    rates[end.index] += (body.capacity(u, t) * body.inertia)[end.index] * self._warming(end.index, u, t)
        fluxes = [rate / area if area else 0 * rate for rate, area in zip(rates.tolist(), body.areas, strict=True)]
        return dict(zip(FLUX_COLUMNS, _finite(fluxes), strict=True))

    def _warming(self, index: int, u: Array, t: Value) -> Value:
        """How fast a held end's temperature is rising. An infinite rate, as of sqrt(t) at 0, counts for nothing."""
        condition, variables = self._body.ends[index].condition, self._run.problem.variables
        rate = -derivative(condition.tree, "t") / derivative(condition.tree, variables.unknown)
        state = {"t": t, variables.unknown: u[index], variables.space[0]: self._body.x[index]}
        found = float(
            Field(condition.derived(rate), FLOATS, scalar=True).trial({k: float(v) for k, v in state.items()})
        )
        return type(self._run.setup.zero)(f"{found:.15g}" if math.isfinite(found) else 0)

    def balance(self) -> Balance:
        """At the level that the run has reached."""
        run, (factor, basis) = self._run, _MEASURES[self._power]
        totals = self._totals[run.march.level] if run.march else [*self._rates(run.steady.values, run.setup.zero), 0]
        return Balance(basis, *_finite([factor * float(total) for total in totals]))


def _finite(amounts: list[Value]) -> list[Value]:
    if not all_finite(sum(map(abs, amounts))):
        raise NumericalError("the heat flows overflow. Change the units, or leave out --flux.")
    return amounts
