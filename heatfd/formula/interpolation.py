"""Tables of measurements as functions."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from heatfd.arithmetic import EPSILON, Array, Real, Value, distinct, floats
from heatfd.formula.tree import ZERO, Function, call

_MOST_BREAKS = 40_000  # a longer table is surveyed by its outline
_MOST_REPEATS = 1_000_000  # breaks, over all periods


def interpolation(
    name: str,
    arguments: Sequence[Real] | Array,
    results: Sequence[Real] | Array,
    typed: bool = False,
    hold_until: float | None = None,
    period: Real | None = None,
) -> Function:
    """Straight lines through the points, level beyond them. The evaluator enforces the range.

    With `typed`, each float stands for the decimal it was read from. With `hold_until`, each value holds until the
    next, and the last until then. With `period`, the points must span exactly one.
    """
    knots, values, holds = floats(arguments), floats(results), hold_until is not None
    with np.errstate(all="ignore"):
        gradients = np.concatenate([[0.0], np.diff(values) / np.diff(knots) * (not holds), [0.0]])
    first, length = float(knots[0]), float(period or 0)

    def wrapped(x: Value) -> Value:
        return first + (x - first) % length if length else x

    def exactly(x: Real) -> Fraction | None:
        if period and isinstance(x, Fraction):
            start = Fraction(str(arguments[0]))
            x = start + (x - start) % period
        i = min(max(int(np.searchsorted(knots, wrapped(float(x)), side="right")) - 1, 0), len(knots) - 2)
        x0, x1, y0, y1 = (
            Fraction(str(value)) if typed else value for value in (*arguments[i : i + 2], *results[i : i + 2])
        )
        share = Fraction(x >= x1) if holds or x1 == x0 else (x - x0) / (x1 - x0)
        result = y0 + (y1 - y0) * share
        return result if isinstance(result, Fraction) else None

    def gradient_at(x: Value) -> Value:
        return gradients[np.searchsorted(knots, wrapped(x), side="right") - (x == knots[-1])]

    def line(x: Value) -> Value:
        return np.interp(wrapped(x), knots, values)

    def steps(x: Value) -> Value:
        # A time that is a hair short of a step, by round-off, is on it.
        at = wrapped(x + 4 * EPSILON * abs(x))
        return values[np.maximum(np.searchsorted(knots, at, side="right") - 1, 0)] + 0 * x

    def breaks(low: float, high: float) -> Array:
        if not length:
            return _outline(knots, values, low, high)
        once = _outline(knots[:-1], values[:-1], -math.inf, math.inf)
        start = math.floor((low - first) / length)
        count = min(math.ceil((high - low) / length) + 2, _MOST_REPEATS // len(once) + 1)
        return np.asarray((length * (start + np.arange(count))[:, None] + once).ravel())

    slope = Function(f"{name}'", gradient_at, _scalar(gradient_at), lambda x: None, lambda x: ZERO)
    on_array = steps if holds else line
    span = None if length else (first, hold_until or float(knots[-1]))
    return Function(name, on_array, _scalar(on_array), exactly, lambda x: call(slope, x), breaks, span, holds)


def _outline(knots: Array, values: Array, low: float, high: float) -> Array:
    """The knots in a range; or, if they are very many, the highest and lowest of each short run of them."""
    within = slice(np.searchsorted(knots, low), np.searchsorted(knots, high, side="right"))
    knots, values = knots[within], values[within]
    if len(knots) <= _MOST_BREAKS:
        return knots
    size = -(-4 * len(knots) // _MOST_BREAKS)
    runs = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(runs))
    return np.asarray(
        knots[distinct(np.concatenate([starts, starts + runs.argmin(axis=1), starts + runs.argmax(axis=1)]))]
    )


def _scalar(function: Callable[[Value], Value]) -> Callable[[float], float]:
    return lambda x: float(function(x))
