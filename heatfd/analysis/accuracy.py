"""--accuracy: refine until the estimated error is small enough."""

import math

from heatfd import limits
from heatfd.analysis.converge import NOISE, require_convergent
from heatfd.analysis.refinement import Ladder, with_fixed_end
from heatfd.arithmetic import largest, plain
from heatfd.errors import HeatfdError, NumericalError
from heatfd.log import Log
from heatfd.methods.method import Method
from heatfd.problem.model import Problem
from heatfd.solving.sampling import Frame, Selection

_EFFORT = 3_000_000_000  # about half a minute
_SAFETY = 1.25  # Roache's factor for an order observed on three grids


def refine_until(
    problem: Problem, method: Method, selection: Selection, tolerance: float, log: Log
) -> tuple[Problem, Selection, float]:
    """The problem on a fine enough grid, what to pick from it, and the estimate of its error."""
    require_convergent(problem)
    asked = selection
    # A stop rule would end each grid at another time, where they could not be compared.
    fixed = with_fixed_end(problem, log.aside(), method)
    if problem.stop:
        end = (fixed.timing.k or 0) * (fixed.timing.steps or 0)
        times = tuple(time for time in selection.times if time <= end)
        selection = selection._replace(times=times, last=selection.last or times != selection.times)
    ladder = Ladder(fixed, method)
    best_ratio = 2.0**ladder.order
    before: list[Frame] = []
    changes: list[float] = []
    for rung in range(64):
        aside = log.aside()
        try:
            frames = _frames(ladder, rung, selection, aside)
        except HeatfdError as error:
            if not rung:
                raise
            raise _out_of_reach(tolerance, f"with h/{2**rung}, {error}", aside) from None
        scale = max(largest(frame.values) for frame in frames)
        if rung:
            changes.append(max(largest(a.values - b.values) for a, b in zip(before, frames, strict=False)))
        before = frames
        if tolerance < NOISE * scale and not aside.warnings:
            raise _out_of_reach(
                tolerance, f"round-off in values of size {plain(scale, 2)} is larger. Ask for less.", aside
            )
        if len(changes) < 2:
            continue
        # One change may be small by luck, so it counts for no less than the one before predicts.
        ratio = min(changes[-2] / changes[-1], best_ratio) if changes[-1] > NOISE * scale else best_ratio
        estimate = _SAFETY * changes[-2] / ratio / (ratio - 1) if ratio > 1.2 else math.inf
        if max(changes[-2:]) < tolerance / 100:
            estimate = min(estimate, max(changes[-2:]))
        if estimate <= tolerance:
            return Ladder(problem, method).refined(rung), ladder.selection_on(rung, asked), estimate
        at_best = changes[-1] / (best_ratio - 1)
        needed = rung + max(math.ceil(math.log(max(at_best / tolerance, 1), best_ratio)), 1)
        if len(changes) > 4 and changes[-1] > changes[-4] / 1.5:
            raise _out_of_reach(
                tolerance, f"refining no longer helps: the values still move by {plain(changes[-1], 2)}.", aside
            )
        if not limits.within(ladder.effort(min(needed if rung > 3 else rung + 1, 60)), _EFFORT):
            reason = (
                f"with h/{2**rung} the values still move by {plain(changes[-1], 2)}, "
                "and the grid needed is too much work."
            )
            raise _out_of_reach(tolerance, f"{reason} Ask for less, or set {limits.LIFT}=1.", aside)
    raise AssertionError("the limit on nodes comes first")


def _frames(ladder: Ladder, rung: int, selection: Selection, log: Log) -> list[Frame]:
    frames = []
    for frame in ladder.sampler(rung, selection, log).frames():
        frames.append(frame._replace(values=frame.values.copy()))
        limits.require(
            len(frames) * frame.values.size, limits.KEPT_VALUES, "values to compare", "Use --last or --every"
        )
    return frames


def _out_of_reach(tolerance: float, reason: str, log: Log) -> NumericalError:
    cause = f" The last run warned: {log.warnings[0]}" if log.warnings else ""
    return NumericalError(f"an accuracy of {plain(tolerance)} is out of reach: {reason}{cause}")
