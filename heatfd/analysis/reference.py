"""What an answer is measured against: the file's `exact`, else the series, else an extrapolated fine grid."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from heatfd.analysis.exact_check import warn_if_wrong
from heatfd.analysis.refinement import Ladder
from heatfd.arithmetic import FLOATS, Array, Value, floats
from heatfd.errors import HeatfdError, InputError, NumericalError
from heatfd.formula.field import Field
from heatfd.log import Log
from heatfd.methods import registry
from heatfd.methods.transient.eigenfunctions import Expansion
from heatfd.methods.transient.series import SERIES
from heatfd.methods.transient.tr_bdf2 import TR_BDF2
from heatfd.problem.model import Problem
from heatfd.solving.sampling import Sampler

_EFFORT = 100_000_000  # about a second
_FINEST_RUNG = 5


class Reference(NamedTuple):
    """`at` gives the values at the chosen places; it is asked for times in rising order."""

    label: str
    at: Callable[[Value], Array]


def closed_form(problem: Problem, sampler: Sampler, log: Log) -> Reference | None:
    coordinates = [floats(each) for each in sampler.points.places()]
    shape = np.broadcast_shapes(*(each.shape for each in coordinates))

    def start() -> Array:
        return _first_level(sampler)

    if problem.exact:
        warn_if_wrong(problem, float(sampler.run.clock.end) if sampler.run.march else 0.0, log)
        exact = Field(problem.exact[0], FLOATS, dict(zip(problem.variables.space, coordinates, strict=True)))

        def from_formula(t: Value) -> Array:
            if t == 0:  # where a solution such as erfc(x/(2 sqrt(t))) has no value of its own
                values = exact.trial({"t": 0.0})
                return np.where(np.isfinite(values), values, start())
            return FLOATS.full(shape, exact({"t": float(t or 0)}))

        return Reference("exact", from_formula)
    if SERIES.why_not(problem) is None:
        with suppress(NumericalError), np.errstate(all="ignore"):
            expansion = Expansion(problem)
            expansion.terms(float(sampler.earliest))
            return Reference("series", lambda t: expansion.at(coordinates[0], float(t)) if t else start())
    return None


def _first_level(sampler: Sampler) -> Array:
    march = sampler.run.march
    assert march
    return floats(sampler.points.take(march.balance.temperatures(march.initial)))


def reference(problem: Problem, sampler: Sampler, log: Log) -> Reference:
    """At the places that the sampler picks from a run of this problem, which has no stop rule."""
    return closed_form(problem, sampler, log) or _fine_grid(problem, sampler, log)


def _fine_grid(problem: Problem, sampler: Sampler, log: Log) -> Reference:
    problem = problem.with_options(
        first_derivative="central", end_derivative="central", corner="boundary", tolerance=None, max_iterations=None
    )
    method = TR_BDF2 if problem.variables.transient and not problem.is_plain_plate else registry.default(problem)
    ladder = Ladder(problem, method)
    rung = max([1, *(rung for rung in range(_FINEST_RUNG + 1) if ladder.effort(rung) <= _EFFORT)])
    places = sampler.pinned_places()

    try:
        coarse, fine = (ladder.sampler(each, places, log.aside()) for each in (rung - 1, rung))
    except HeatfdError as error:
        kind = InputError if isinstance(error, InputError) else NumericalError
        raise kind(f"there is no reference, for the fine grid failed: {error} Or give `exact`.") from None
    for warning in fine.run.log.warnings:
        log.warn(f"on the fine grid of the reference, {warning}")

    def extrapolated(t: Value) -> Array:
        if t == 0:
            return _first_level(sampler)
        rough, better = coarse.at(t).values, fine.at(t).values
        return floats(better + (better - rough) / (2**ladder.order - 1))

    return Reference(f"fine grid, h/{2**rung} extrapolated", extrapolated)
