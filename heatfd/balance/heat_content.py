"""The heat content H(T) = ∫ c dT of a capacity that varies with temperature, to round-off however narrow its peaks."""

from itertools import product

import numpy as np

from heatfd.arithmetic import FLOATS, Array, floats, largest
from heatfd.formula.closures import Values
from heatfd.formula.field import Field
from heatfd.formula.survey import survey
from heatfd.formula.tree import Formula

# The five-point Gauss rule on [0, 1].
_OFFSETS = np.array([-np.sqrt(5 + 2 * np.sqrt(10 / 7)), -np.sqrt(5 - 2 * np.sqrt(10 / 7)), 0]) / 6
_POINTS = 0.5 + np.concatenate([_OFFSETS, -_OFFSETS[1::-1]])
_WEIGHTS = np.array([322 - 13 * np.sqrt(70), 322 + 13 * np.sqrt(70), 512])[[0, 1, 2, 1, 0]] / 1800
_HALVINGS = 50
_MOST_VALUES = 20_000_000  # panels × nodes with a capacity of their own
_PLACES_SURVEYED = 64
_PEAK = 2.0  # a capacity this many times its least is a peak


class HeatContent:
    """A table of H at the edges of panels, each so narrow that one Gauss rule is exact on it. It grows with the range.

    If the capacity depends on position too, each node has its own column; if on time, the table is made again.
    """

    def __init__(self, capacity: Formula, unknown: str, places: Values, initial: Array) -> None:
        self._tree, self._unknown = capacity.tree, unknown
        self._capacity = Field(capacity, FLOATS, places, {unknown}).trial
        self._places = {name: floats(values) for name, values in places.items() if name in self._tree.symbols}
        self._column = np.broadcast_shapes((1,) * initial.ndim, *(each.shape for each in self._places.values()))
        self._anchor, self._t = float(np.median(initial)), 0.0
        width = float(np.ptp(initial)) or abs(self._anchor) / 8 or 1.0
        self._edges = self._panels(initial.min() - width, initial.max() + width)
        self._tabulate()

    def _panels(self, low: float, high: float) -> Array:
        """Edges at the formula's breaks and about its spikes, then wherever halving still changes a panel's
        integral.
        """
        count = round(_PLACES_SURVEYED ** (1 / max(len(self._places), 1)))
        samples = [np.unique(each.ravel()[:: -(-each.size // count)]) for each in self._places.values()]
        others = [{"t": self._t, **dict(zip(self._places, point, strict=True))} for point in product(*samples)]
        found = survey(self._tree, self._unknown, low, high, others)
        edges = np.unique(np.concatenate([np.linspace(low, high, 9), found.breaks, found.near_centres, found.moving]))
        starts, stops, kept = edges[:-1], edges[1:], [edges]
        total = np.nansum(np.abs(self._over(starts, stops)), axis=0)
        for _ in range(_HALVINGS):
            middles = (starts + stops) / 2
            change = self._over(starts, stops) - self._over(starts, middles) - self._over(middles, stops)
            rough = (np.abs(change) > 2e-15 * total).reshape(len(starts), -1).any(axis=1)
            if not rough.any() or (rough.sum() + sum(map(len, kept))) * total.size > _MOST_VALUES // 20:
                break
            kept.append(middles[rough])
            starts = np.append(starts[rough], middles[rough])
            stops = np.append(middles[rough], stops[rough])
        return np.unique(np.concatenate(kept))

    def _over(self, starts: Array, stops: Array) -> Array:
        """The integral over each panel, for each column."""
        shape = (-1,) + (1,) * len(self._column)
        return self._integral(starts.reshape(shape), stops.reshape(shape))

    def _integral(self, start: Array, stop: Array) -> Array:
        width = stop - start
        points = start + _POINTS.reshape((-1,) + (1,) * width.ndim) * width
        values = self._capacity({"t": self._t, self._unknown: points})
        return np.asarray(width * (_WEIGHTS @ values.reshape(len(_WEIGHTS), -1)).reshape(values.shape[1:]))

    def _tabulate(self) -> None:
        """Summed outward from the start, so that a range where the formula fails spoils only what lies beyond it."""
        edges = self._edges
        parts, first = self._over(edges[:-1], edges[1:]), int(np.searchsorted(edges, self._anchor))
        below, above = -np.cumsum(parts[:first][::-1], axis=0)[::-1], np.cumsum(parts[first:], axis=0)
        self._contents = np.concatenate([below, np.zeros((1, *parts.shape[1:])), above])
        means = np.abs(parts / np.diff(edges).reshape((-1,) + (1,) * len(self._column)))
        usable = np.isfinite(means) & (means > 0)
        lengths = np.broadcast_to(np.diff(edges).reshape((-1,) + (1,) * len(self._column)), means.shape)[usable]
        # The mean of the logarithm all but ignores a narrow peak, however high.
        self.usual = float(np.exp(np.average(np.log(means[usable]), weights=lengths))) if usable.any() else 1.0
        self.peaked = bool(usable.any() and means[usable].max() > _PEAK * self.usual)

    def cover(self, values: Array, t: float) -> None:
        """Make the table fit this time, and reach these values."""
        low, high = self._edges[[0, -1]]
        if t != self._t and "t" in self._tree.symbols:
            self._t = t
            self._edges = self._panels(low, high)
            self._tabulate()
        least, most = values.min(), values.max()
        if (least < low or most > high) and largest(values) < 1e150:
            reach = max(high, most) - min(low, least)
            below = [self._panels(least - reach / 2, low)] if least < low else []
            above = [self._panels(high, most + reach / 2)] if most > high else []
            self._edges = np.unique(np.concatenate([*below, self._edges, *above]))
            self._tabulate()

    def _located(self, values: Array) -> tuple[Array, Array]:
        """H as two parts, so that a small change is not lost beside a large content: at an edge, and from there on."""
        # The edge on the side of the start, where the formula is known to hold.
        edge = np.searchsorted(self._edges, values) - (values > self._anchor)
        np.clip(edge, 0, len(self._edges) - 1, out=edge)
        if self._contents[0].size == 1:
            contents = self._contents.ravel()[edge]
        else:
            contents = np.take_along_axis(self._contents, edge[None], axis=0)[0]
        return contents, self._integral(self._edges[edge], values)

    def change(self, before: Array, after: Array, t: float) -> Array:
        """H(after) - H(before), for each node."""
        self.cover(before, t)
        self.cover(after, t)
        (start, from_start), (stop, from_stop) = self._located(before), self._located(after)
        return np.asarray((stop - start) + (from_stop - from_start))

    def restrained(self, values: Array, update: Array, t: float) -> Array:
        """Newton's update, cut short where it would leap into a peak: to where H has gained what the update meant."""
        meant = self._capacity({"t": t, self._unknown: values}) * update
        leaps = np.abs(self.change(values, values + update, t)) > _PEAK * np.abs(meant)
        if not leaps.any():
            return update
        targets = (sum(self._located(values)) + meant)[leaps]
        if self._contents[0].size == 1:
            known = np.isfinite(self._contents.ravel())
            reached = np.interp(targets, self._contents.ravel()[known], self._edges[known])
        else:
            columns = np.broadcast_to(self._contents, (len(self._edges), *values.shape))[:, leaps].T
            reached = floats([np.interp(*pair, self._edges) for pair in zip(targets, columns, strict=True)])
        shares = (reached - values[leaps]) / update[leaps]
        cut = update.copy()
        cut[leaps] *= np.where((shares > 0) & (shares < 1), shares, 0.5)
        return cut
