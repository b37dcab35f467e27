"""A matrix whose rows couple each node of a grid to its neighbours, kept as one array for each direction."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from heatfd.arithmetic import Array, Value, floats
from heatfd.linalg.sparse import Entries
from heatfd.linalg.tridiagonal import Tridiagonal

Index: TypeAlias = tuple[Any, ...]  # picks nodes out of a vector that has been given a pattern's shape


class Reach(NamedTuple):
    """From a row to a column: `step` nodes along an axis, then `shift` places among that node's unknowns."""

    axis: int
    step: int
    shift: int = 0


OWN = Reach(0, 0)


class Pattern:
    """What all the matrices of one problem share.

    A vector has `shape`: the nodes, then the unknowns at each. `neighbours(axis, step)` is the distance to each node's
    neighbour in the numbering, or, if that varies, the neighbours' numbers. A `held` row is a condition that sets its
    node's value, rather than an equation for its rate. `weights` gives the factors that turn the rows into heat, in
    which conduction is symmetric, and `note` tells the user something.
    """

    def __init__(
        self, shape: tuple[int, ...], axes: int, neighbours: Callable[[int, int], int | Array], held: Array
    ) -> None:
        self.shape, self.axes, self.size, self.held = shape, axes, math.prod(shape), held
        self.weights: Callable[[], Array] = lambda: np.ones(self.size)
        self.note: Callable[[str], None] = lambda message: None
        self._neighbours = neighbours
        self._columns: dict[Reach, int | Array] = {}
        self.is_line = axes == 1 and shape[-1] == 1 and isinstance(neighbours(0, 1), int)
        self.held_ends = (bool(held[0]), bool(held[-1]))

    @cached_property
    def free(self) -> Array:
        return np.flatnonzero(~self.held)

    def columns(self, reach: Reach) -> int | Array:
        """An offset that holds for all rows, or else each row's column."""
        if reach not in self._columns:
            unknowns = self.shape[-1]
            nodes = self._neighbours(reach.axis, reach.step) if reach.step else 0
            if isinstance(nodes, int):
                self._columns[reach] = nodes * unknowns + reach.shift
            else:
                within = np.clip(np.arange(unknowns) + reach.shift, 0, unknowns - 1)
                self._columns[reach] = (nodes[:, None] * unknowns + within).ravel()
        return self._columns[reach]

    def linked(self, reach: Reach) -> Array:
        """Whether each row's node has a neighbour at this reach."""
        columns = self.columns(reach)
        if not isinstance(columns, int):
            return np.asarray(columns != np.arange(self.size))
        linked = np.ones(self.shape, dtype=bool)
        if len(self.shape) > self.axes:
            np.moveaxis(linked, -2 - reach.axis, 0)[0 if reach.step < 0 else -1] = False
        return linked.ravel()

    def column(self, reach: Reach, rows: Value) -> Value:
        columns = self.columns(reach)
        return rows + columns if isinstance(columns, int) else columns[rows]


class Matrix:
    """`bands[reach][i]` is row i's entry for the column at that reach, and is zero where there is no such column."""

    def __init__(self, pattern: Pattern, diagonal: Array, bands: dict[Reach, Array] | None = None) -> None:
        self.pattern, self.diagonal, self.bands = pattern, diagonal, bands or {}

    def band(self, reach: Reach) -> Array:
        if reach == OWN:
            return self.diagonal
        if reach not in self.bands:
            exact = self.diagonal.dtype == object
            self.bands[reach] = 0 * self.diagonal if exact else np.zeros(len(self.diagonal))
        return self.bands[reach]

    def add(self, reach: Reach, rows: Index, values: Value) -> None:
        self.band(reach).reshape(self.pattern.shape)[rows] += values

    def clear(self, rows: Value) -> None:
        """Make these rows zero."""
        zero = self.diagonal[0] * 0 if self.diagonal.dtype == object else 0.0
        for band in (self.diagonal, *self.bands.values()):
            band[rows] = zero

    def each(self, change: Callable[[Array], Array]) -> "Matrix":
        return Matrix(self.pattern, change(self.diagonal), {reach: change(band) for reach, band in self.bands.items()})

    def scaled(self, factor: Value, plus: Value = 0) -> "Matrix":
        """factor × rows + plus × identity, in new arrays. Either may have a value for each row."""
        bands = {reach: factor * band for reach, band in self.bands.items()}
        return Matrix(self.pattern, factor * self.diagonal + plus, bands)

    def with_scaled_columns(self, factors: Array) -> "Matrix":
        bands = {reach: band * self._reached(factors, reach) for reach, band in self.bands.items()}
        return Matrix(self.pattern, self.diagonal * factors, bands)

    def __add__(self, other: "Matrix") -> "Matrix":
        total = self.each(np.copy)
        for reach, band in ((OWN, other.diagonal), *other.bands.items()):
            total.band(reach)[:] += band
        return total

    def _reached(self, u: Array, reach: Reach) -> Array:
        columns = self.pattern.columns(reach)
        return np.concatenate([u[columns:], u[:columns]]) if isinstance(columns, int) else u[columns]

    def times(self, u: Array) -> Array:
        product: Array = self.diagonal * u
        for reach, band in self.bands.items():
            columns = self.pattern.columns(reach)
            if not isinstance(columns, int):
                product += band * u[columns]
            elif columns > 0:
                product[:-columns] += band[:-columns] * u[columns:]
            else:
                product[-columns:] += band[-columns:] * u[:columns]
        return product

    def multiplier(self) -> Callable[[Array], Array]:
        """`times`, for many uses. What it gives for a held row of zeros may be anything."""
        return self.tridiagonal().multiplier() if self.pattern.is_line else self.times

    def coupling(self) -> Array:
        """Each row's sum of magnitudes, the diagonal aside."""
        total = np.zeros(len(self.diagonal))
        for band in self.bands.values():
            total += np.abs(floats(band))
        return total

    def row_sizes(self) -> Array:
        """Each row's sum of magnitudes, or 1 for an empty row."""
        sizes: Array = self.coupling() + np.abs(floats(self.diagonal))
        sizes[sizes == 0] = 1
        return sizes

    def row_sums(self) -> Array:
        return sum(self.bands.values(), self.diagonal)

    def row(self, i: int) -> Iterator[tuple[Value, int]]:
        """A row's entries with their columns, in the order of the columns. Zeros off the diagonal are left out."""
        entries = [(band[i], int(self.pattern.column(reach, i))) for reach, band in self.bands.items() if band[i]]
        return iter(sorted([(self.diagonal[i], i), *entries], key=lambda entry: entry[1]))

    def tridiagonal(self, axis: int = 0) -> Tridiagonal:
        """The diagonal and the two bands along one axis, uncopied."""
        return Tridiagonal(self.band(Reach(axis, -1)), self.diagonal, self.band(Reach(axis, 1)))

    def entries(self, kept: Array | None = None) -> Entries:
        """The rows and columns numbered in `kept`, in that order; by default all."""
        size = self.pattern.size
        kept = np.arange(size) if kept is None else kept
        own = np.arange(len(kept), dtype=np.int32)
        position = np.full(size, -1, dtype=np.int32)
        position[kept] = own
        parts = [(own, own, self.diagonal[kept])]
        for reach, band in self.bands.items():
            values = band[kept]
            columns = position[np.clip(self.pattern.column(reach, kept), 0, size - 1)]
            present = (values != 0) & (columns >= 0)
            parts.append((own[present], columns[present], values[present]))
        return Entries(len(kept), *(np.concatenate(part) for part in zip(*parts, strict=True)))
