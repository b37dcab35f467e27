"""Rows that stay the same but for their first and last diagonal entries, as when a film coefficient varies in time."""

from functools import cached_property

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.linalg.factor import factorise
from heatfd.linalg.thomas import Thomas
from heatfd.linalg.tridiagonal import Solver, Tridiagonal

_MOST_CANCELLATION = 100  # Woodbury's formula loses about this factor in accuracy


class EndShifts:
    """`solver` is that of the rows as they are; `repeats` is how many shifted solvers may be asked for."""

    def __init__(self, matrix: Tridiagonal, solver: Solver, repeats: int) -> None:
        self._matrix, self._solver, self._repeats = matrix, solver, repeats
        # The Thomas sweep is for rows of hand size, where the working shows the pivots of each step.
        self._refactors = isinstance(solver, Thomas) or matrix.diagonal.dtype == object

    def rows(self, first: Value, last: Value) -> Tridiagonal:
        diagonal = self._matrix.diagonal.copy()
        diagonal[0] += first
        diagonal[-1] += last
        return self._matrix._replace(diagonal=diagonal)

    @cached_property
    def _responses(self) -> tuple[list[float], Array, Array]:
        """The corners of the inverse; then its first and last columns, each as far as it is not negligible."""
        units = np.zeros((2, len(self._matrix.diagonal)))
        units[0, 0] = units[1, -1] = 1
        left, right = map(self._solver, units)
        reach = [np.flatnonzero(np.abs(column) >= 1e-20 * np.abs(column).max()) for column in (left, right)]
        corners = [left.item(0), right.item(0), left.item(-1), right.item(-1)]
        return corners, left[: reach[0][-1] + 1], right[reach[1][0] :]

    def solver(self, first: Value, last: Value) -> Solver:
        return self._updated(first, last) or factorise(self.rows(first, last), repeats=self._repeats)

    def _updated(self, first: float, last: float) -> Solver | None:
        if self._refactors:
            return None
        corners, left, right = self._responses
        a, b, c, d = 1 + first * corners[0], first * corners[1], last * corners[2], 1 + last * corners[3]
        determinant = a * d - b * c
        if not max(abs(a), abs(b), abs(c), abs(d), 1) < _MOST_CANCELLATION * min(abs(determinant), 1):
            return None

        def solve(rhs: Array) -> Array:
            x = self._solver(rhs)
            p, q = first * x.item(0), last * x.item(-1)
            if first:
                x[: len(left)] -= (d * p - b * q) / determinant * left
            if last:
                x[-len(right) :] -= (a * q - c * p) / determinant * right
            return x

        return solve
