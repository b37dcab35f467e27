"""Where a formula breaks or spikes along one of its symbols, so that no grid, step or integral passes over it.

The tree itself says where to look. A break is a root of one of its tests, or a point of one of its tables. A smooth
spike stands where the argument of a function, the base of a power or a divisor has a root or an extreme.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from heatfd.arithmetic import Array, floats
from heatfd.errors import InputError
from heatfd.formula.calculus import derivative, is_linear
from heatfd.formula.closures import ArrayCompiler
from heatfd.formula.tree import COMPARISONS, Node

_SAMPLES = 1024
_SAMPLES_A_RADIAN = 3
_MOST_POINTS = 2_000_000
_MOST_CENTRES = 400
_CLOSER = 0.5 ** np.arange(4, 44)  # distances from a centre, as shares of the span
_WAVES = ("sin", "cos", "tan")
_ZERO = np.zeros(1)
Levels: TypeAlias = Callable[[float, float], Array]  # the values of an argument that matter, within a range


def _zero(low: float, high: float) -> Array:
    return _ZERO


class Survey(NamedTuple):
    """All in rising order. Straight lines through the formula's values at `points` follow it closely."""

    breaks: Array  # where it may jump or bend, whatever the other symbols are
    moving: Array  # where it does so for some of the values tried for them
    near_centres: Array  # ever closer to each place where it may spike
    points: Array
    centres: Array  # those places themselves


def survey(tree: Node, name: str, low: float, high: float, others: Sequence[Mapping[str, float]] = ({},)) -> Survey:
    """From `low` to `high`. Each of `others` is one set of values for the tree's other symbols."""
    scan = _Scan(name, low, high)
    with np.errstate(all="ignore"):
        for part in _inner_first(tree, name, set()):
            for argument, levels, breaks in _switches(part):
                if name not in argument.symbols:
                    continue
                alone = argument.symbols == {name}
                for fixed in [{}] if alone else others:
                    if argument.symbols <= {name, *fixed}:
                        scan.look(part, argument, fixed, levels, breaks, alone)
    return scan.result()


def beside(places: Array, span: float) -> Array:
    """How far from each place is just beside it: past the round-off, yet too near to matter."""
    return floats(1e-13 * span + 16 * np.spacing(np.abs(places)))


def _inner_first(node: Node, name: str, seen: set[int]) -> Iterator[Node]:
    if name in node.symbols and id(node) not in seen:
        seen.add(id(node))
        for argument in node.args:
            yield from _inner_first(argument, name, seen)
        yield node


def _switches(part: Node) -> Iterator[tuple[Node, Levels, bool]]:
    """What to watch in one operation: an argument, the values of it that matter, and whether it breaks there."""
    if part.op in (*COMPARISONS, "min", "max"):
        yield part.args[0] - part.args[1], _zero, True
    elif part.function and part.function.breaks:
        yield part.args[0], part.function.breaks, True
    elif part.function:
        yield part.args[0], _zero, part.name == "abs" or part.function.jumps
    elif part.op in ("^", "/"):
        yield part.args[part.op == "/"], _zero, False
        if part.op == "^":
            yield part.args[1], _zero, False


class _Scan:
    """Gathers places from the inner operations outward, so that each looks closely where those within it change."""

    def __init__(self, name: str, low: float, high: float) -> None:
        self._name, self._low, self._high, self._span = name, low, high, high - low
        self._points: Array = np.linspace(low, high, _SAMPLES + 1)
        self._breaks: list[Array] = []
        self._moving: list[Array] = []
        self._centres: list[Array] = []
        self._near_centres: list[Array] = []

    def look(
        self, part: Node, argument: Node, fixed: Mapping[str, float], levels: Levels, breaks: bool, alone: bool
    ) -> None:
        value, straight = self._function(argument, fixed), is_linear(argument, {self._name})
        if part.name in _WAVES or (part.name == "floor" and not straight):
            self._follow_swings(value)
        if part.name in _WAVES:
            return
        if not straight:
            try:
                slope = self._function(derivative(argument, self._name), fixed)
                self._add_centres(self._crossings(slope, _zero, straight=False), len(_CLOSER) * (not breaks))
            except InputError:  # too large to differentiate; the even samples must do
                pass
        found = self._crossings(value, levels, straight)
        if breaks:
            (self._breaks if alone else self._moving).append(found)
            gap, bends = beside(found, self._span), part.function and not part.function.jumps
            self._add(found if bends else np.concatenate([found - gap, found + gap]))
        else:
            at_ends = np.array([self._low, self._high])  # a spike's centre may lie on an end, or just beyond it
            self._add_centres(np.concatenate([found, at_ends]) if part.op != "^" else found, len(_CLOSER))

    def _function(self, tree: Node, fixed: Mapping[str, float]) -> Callable[[Array], Array]:
        closure = ArrayCompiler(fixed, {self._name}).compile(tree)
        return lambda places: np.broadcast_to(floats(closure({self._name: places})), places.shape)

    def _follow_swings(self, value: Callable[[Array], Array]) -> None:
        travel = np.nansum(np.abs(np.diff(value(self._points))))
        count = min(_SAMPLES_A_RADIAN * travel, _MOST_POINTS)
        if count > _SAMPLES:
            self._add(np.linspace(self._low, self._high, math.ceil(count)))

    def _crossings(self, value: Callable[[Array], Array], levels_in: Levels, straight: bool) -> Array:
        """Where the function passes through any of the levels."""
        points = self._points[[0, -1]] if straight else self._points
        values = value(points)
        points, values = points[np.isfinite(values)], values[np.isfinite(values)]
        if len(points) < 2:
            return np.zeros(0)
        levels = levels_in(float(values.min()), float(values.max()))
        first = np.searchsorted(levels, np.minimum(values[:-1], values[1:]), side="left")
        counts = np.searchsorted(levels, np.maximum(values[:-1], values[1:]), side="right") - first
        counts[values[:-1] == values[1:]] = 0
        counts[np.cumsum(counts) > _MOST_POINTS] = 0
        interval = np.repeat(np.arange(len(counts)), counts)
        level = levels[first[interval] + np.arange(len(interval)) - np.repeat(np.cumsum(counts) - counts, counts)]
        low, high, at_low, at_high = points[interval], points[interval + 1], values[interval], values[interval + 1]
        if straight:
            at_zero = value(_ZERO)  # measured from 0, a break typed as 0.3 is the float 0.3
            return floats(np.clip((level - at_zero) / ((at_high - at_low) / (high - low)), low, high))
        for _ in range(56 if len(level) else 0):
            middle = (low + high) / 2
            before = (value(middle) - level) * (at_high - at_low) < 0
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        return high

    def _add_centres(self, centres: Array, closeness: int) -> None:
        self._add(centres)
        if closeness and len(centres):
            distances = self._span * np.concatenate([-_CLOSER, [0], _CLOSER])
            near = (centres[:_MOST_CENTRES, None] + distances).ravel()
            self._centres.append(centres[:_MOST_CENTRES])
            self._near_centres.append(near)
            self._add(near)

    def _add(self, places: Array) -> None:
        if len(places):
            self._points = self._within([self._points, places])

    def _within(self, parts: Sequence[Array]) -> Array:
        places = np.sort(np.concatenate([np.zeros(0), *parts]))
        places = places[(places >= self._low) & (places <= self._high)]
        return places[np.diff(places, prepend=-np.inf) > 0]

    def result(self) -> Survey:
        breaks = self._within(self._breaks)
        breaks = breaks[np.diff(breaks, prepend=-np.inf) > 4 * beside(breaks, self._span)]
        moving, near, centres = map(self._within, (self._moving, self._near_centres, self._centres))
        return Survey(breaks, moving, near, self._points, centres)
