"""A linear balance split into the rows that conduct along each axis, for a method that takes one axis at a time."""

from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.balance.balance import Balance
from heatfd.balance.faces import Feed
from heatfd.linalg.matrix import Matrix
from heatfd.linalg.tridiagonal import Tridiagonal


class Direction(NamedTuple):
    """`rows` hold the conduction along one axis, the films on the faces across it, and an equal share of the
    `reaction`.

    `order` lists the free nodes line by line along the axis.
    """

    axis: int
    rows: Matrix
    reaction: Array
    feeds: list[Feed]
    order: Array

    def along_lines(self) -> Tridiagonal:
        """The free nodes' rows, in `order`, with no links to held nodes."""
        pattern, order = self.rows.pattern, self.order
        rows = self.rows.tridiagonal(self.axis).each(lambda band: band[order])
        for band, reach in zip((rows.lower, rows.upper), self.rows.bands, strict=True):
            band[pattern.held[np.clip(pattern.column(reach, order), 0, pattern.size - 1)]] *= 0
        return rows


def directions(balance: Balance, t: Value) -> list[Direction]:
    open_faces = [face for face in balance.faces if not face.held]
    matrix, feeds = balance.linear_rows(t, without=open_faces)
    axes, free = range(balance.pattern.axes), balance.pattern.free
    reaction = np.where(balance.held, balance.zero, matrix.row_sums() / len(axes))
    lines, found = balance.grid.lines_of(free), []
    for axis in axes:
        lower, _, upper = matrix.tridiagonal(axis)
        rows = Matrix(balance.pattern, reaction - lower - upper)
        rows.tridiagonal(axis).lower[:], rows.tridiagonal(axis).upper[:] = lower, upper
        own = [feed for feed in feeds if feed.face.axis == axis]
        for feed in own:
            rows.diagonal[feed.rows] += feed.gain * feed.face.terms(t)[1]
        keys = [lines[axis], *(line for other, line in enumerate(lines) if other != axis)]
        found.append(Direction(axis, rows, reaction, own, free[np.lexsort(keys)]))
    return found
