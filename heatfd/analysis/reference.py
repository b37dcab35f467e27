"""What an answer is measured against: the file's `exact`, else the series, else an extrapolated fine grid."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from heatfd.analysis.exact_check import warn_if_wrong
from heatfd.analysis.refinement import Ladder
from heatfd.arithmetic import FLOATS, Array, Value, floats
from heatfd.errors import HeatfdError, InputError, NumericalError
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula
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
    """`at` gives each unknown's values at the chosen places; it is asked for times in rising order."""

    label: str
    at: Callable[[Value], Array]


def formula_for(problem: Problem, places: Sequence[Array], earliest: float) -> Reference | None:
    """The file's `exact` or the series, anywhere. `earliest` is the first time after 0 that will be asked for."""
    fixed = dict(zip(problem.variables.space, map(floats, places), strict=True))
    shape = np.broadcast_shapes(*(each.shape for each in places))

    def at_start(formulas: Iterable[Formula]) -> Array:
        return np.array([FLOATS.full(shape, Field(each, FLOATS, fixed).trial({"t": 0.0})) for each in formulas])

    if problem.exact:
        fields = [Field(each, FLOATS, fixed) for each in problem.exact]

        def from_formula(t: Value) -> Array:
            if t == 0:  # where a solution such as erfc(x/(2 sqrt(t))) has no value of its own
                return at_start(problem.exact)
            return np.array([FLOATS.full(shape, exact({"t": float(t or 0)})) for exact in fields])

        return Reference("exact", from_formula)
    if SERIES.why_not(problem) is None:
        with suppress(NumericalError), np.errstate(all="ignore"):
            expansion, initial = Expansion(problem), [problem.starts[0][1].formula]
            expansion.terms(earliest)
            return Reference(
                "series", lambda t: expansion.at(floats(places[0]), float(t))[None] if t else at_start(initial)
            )
    return None


def closed_form(problem: Problem, sampler: Sampler, log: Log) -> Reference | None:
    """At the places that the sampler picks. At t = 0 the series, and a formula with no value, are the first row."""
    march = sampler.run.march
    if problem.exact:
        warn_if_wrong(problem, float(march.clock.end) if march else 0.0, log)
    known = formula_for(problem, sampler.points.places(), float(sampler.earliest) if march else 0.0)
    if known is None:
        return None

    def at(t: Value) -> Array:
        values = known.at(t)
        return np.where(np.isfinite(values) & bool(problem.exact), values, _first_level(sampler)) if t == 0 else values

    return known._replace(at=at)


def _first_level(sampler: Sampler) -> Array:
    march = sampler.run.march
    assert march
    return floats(sampler.points.take_all(march.balance.temperatures(march.initial)))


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
