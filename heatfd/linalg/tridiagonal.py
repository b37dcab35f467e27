"""Tridiagonal rows."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from heatfd.arithmetic import Array, Value, floats
from heatfd.errors import NumericalError

Solver: TypeAlias = Callable[[Array], Array]


class SingularError(NumericalError):
    def __init__(self) -> None:
        super().__init__("the equations are singular on this grid. Try another step size.")


class Tridiagonal(NamedTuple):
    """Row i is lower[i] u[i-1] + diagonal[i] u[i] + upper[i] u[i+1], so lower[0] and upper[-1] are zero.

    The arrays may have a leading axis, with one set of rows for each line of a plate.
    """

    lower: Array
    diagonal: Array
    upper: Array

    def times(self, u: Array) -> Array:
        product: Array = self.diagonal * u
        product[..., 1:] += self.lower[..., 1:] * u[..., :-1]
        product[..., :-1] += self.upper[..., :-1] * u[..., 1:]
        return product

    def scaled(self, factor: Value, plus: Value = 0) -> "Tridiagonal":
        """factor × rows + plus × identity, in new arrays."""
        return Tridiagonal(factor * self.lower, factor * self.diagonal + plus, factor * self.upper)

    def each(self, change: Callable[[Array], Array]) -> "Tridiagonal":
        return Tridiagonal(*map(change, self))

    def block(self, rows: slice) -> "Tridiagonal":
        """A copy of these rows, cut off from their neighbours."""
        block = self.each(lambda band: band[..., rows].copy())
        block.lower[..., 0] *= 0
        block.upper[..., -1] *= 0
        return block

    def transposed(self) -> "Tridiagonal":
        return Tridiagonal(np.roll(self.upper, 1), self.diagonal, np.roll(self.lower, -1))

    def row_sizes(self) -> Array:
        """Each row's sum of magnitudes, or 1 for an empty row."""
        sizes: Array = np.abs(floats(self.lower)) + np.abs(floats(self.diagonal)) + np.abs(floats(self.upper))
        sizes[sizes == 0] = 1
        return sizes

    def multiplier(self) -> Callable[[Array], Array]:
        """`times`, for many uses: where the inner rows are all alike it takes one pass, not five.

        An end row of zeros is taken to be one that the caller overwrites, and its entry may hold anything.
        """
        if self.diagonal.dtype == object or any((band[1:-1] != band[1]).any() for band in self):
            return self.times
        weights = np.array([band[1] for band in self])
        first, second, last_but_one, last = map(
            float, (self.diagonal[0], self.upper[0], self.lower[-1], self.diagonal[-1])
        )
        correlate = np.correlate

        def times(u: Array) -> Array:
            product = correlate(u, weights, "same")
            if first or second:
                product[0] = first * u.item(0) + second * u.item(1)
            if last or last_but_one:
                product[-1] = last_but_one * u.item(-2) + last * u.item(-1)
            return product

        return times
