"""Picking places out of the grid, with straight-line interpolation between nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Real, floats, plain
from heatfd.errors import InputError

SNAP = 1e-6  # of an interval or a step: nearer than this to a node or level is on it


class Picks(NamedTuple):
    """Along one axis: each value is that of node `below`, moved by `share` toward the next."""

    coordinates: Array
    below: Array | slice
    share: Array | None = None

    @staticmethod
    def of_nodes(nodes: Array, which: Array | slice) -> "Picks":
        return Picks(nodes[which], which)

    @staticmethod
    def at(nodes: Array, places: Sequence[Real], name: str, arithmetic: Arithmetic) -> "Picks":
        """A place with two nodes, either side of a contact resistance, gives both."""
        x = floats(nodes)
        rows = []
        for place in sorted(set(places)):
            i = int(np.clip(np.searchsorted(x, float(place)) - 1, 0, len(x) - 2))
            near = [
                j for j in range(max(i - 1, 0), min(i + 3, len(x))) if abs(x[j] - place) <= SNAP * (x[i + 1] - x[i])
            ]
            if not near and not x[0] < place < x[-1]:
                raise InputError(
                    f"{name} = {plain(place)} is outside the domain. Pick from {plain(x[0])} to {plain(x[-1])}."
                )
            rows += [(nodes[j], j, arithmetic.number(0)) for j in near]
            if not near:
                exact = arithmetic.number(place, name)
                rows.append((exact, i, (exact - nodes[i]) / (nodes[i + 1] - nodes[i])))
        coordinates, below, share = (np.array(column) for column in zip(*rows, strict=True))
        return Picks(coordinates, below, share if share.any() else None)

    @property
    def between(self) -> Array:
        return self.coordinates[:0] if self.share is None else self.coordinates[self.share != 0]

    def take(self, values: Array) -> Array:
        """Along the last index."""
        picked = values[..., self.below]
        if self.share is None:
            return picked
        above = values[..., np.minimum(np.asarray(self.below) + 1, values.shape[-1] - 1)]
        return (1 - self.share) * picked + self.share * above  # type: ignore[no-any-return]


def take(values: Array, picks: Sequence[Picks]) -> Array:
    across = picks[0].take(values)
    return picks[1].take(across.T).T if len(picks) == 2 else across
