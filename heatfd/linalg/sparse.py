"""General sparse systems: exact elimination, a dense inverse when small, else SuperLU."""

from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.linalg.tridiagonal import SingularError, Solver, Tridiagonal

DENSE_SIZE = 400  # up to here a dense inverse is quicker than importing SciPy


class Entries(NamedTuple):
    """A square matrix as (row, column, value), each place at most once."""

    size: int
    rows: Array
    columns: Array
    values: Array

    @staticmethod
    def of_dense(matrix: Array) -> "Entries":
        rows, columns = np.indices(matrix.shape)
        return Entries(len(matrix), rows.ravel(), columns.ravel(), matrix.ravel())

    @staticmethod
    def of_tridiagonal(matrix: Tridiagonal) -> "Entries":
        i = np.arange(len(matrix.diagonal))
        values = np.concatenate([matrix.lower[1:], matrix.diagonal, matrix.upper[:-1]])
        return Entries(len(i), np.concatenate([i[1:], i, i[:-1]]), np.concatenate([i[:-1], i, i[1:]]), values)

    def where(self, keep: Array) -> "Entries":
        return Entries(self.size, self.rows[keep], self.columns[keep], self.values[keep])


def sparse_solver(matrix: Entries, triangular: bool = False) -> Solver:
    if matrix.values.dtype == object:
        return _exact(matrix)
    if matrix.size <= DENSE_SIZE:
        dense = np.zeros((matrix.size, matrix.size))
        dense[matrix.rows, matrix.columns] = matrix.values
        try:
            return np.linalg.inv(dense).dot
        except np.linalg.LinAlgError:
            raise SingularError from None
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    options = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0} if triangular else {"permc_spec": "MMD_AT_PLUS_A"}
    try:
        factors = splu(csc_matrix((matrix.values, (matrix.rows, matrix.columns)), (matrix.size,) * 2), **options)
    except RuntimeError:
        raise SingularError from None
    return factors.solve  # type: ignore[no-any-return]


def _exact(matrix: Entries) -> Solver:
    """Gaussian elimination within the band, swapping rows only at a zero pivot."""
    rows: list[dict[int, Value]] = [{} for _ in range(matrix.size)]
    for i, j, value in zip(matrix.rows.tolist(), matrix.columns.tolist(), matrix.values, strict=True):
        rows[i][j] = value
    reach = int((matrix.rows - matrix.columns).max())
    steps: list[tuple[int, list[tuple[int, Value]]]] = []
    for column in range(matrix.size):
        band = range(column, min(column + reach + 1, matrix.size))
        pivot = next((i for i in band if rows[i].get(column)), None)
        if pivot is None:
            raise SingularError
        rows[column], rows[pivot] = rows[pivot], rows[column]
        factors = [(i, rows[i][column] / rows[column][column]) for i in band[1:] if rows[i].get(column)]
        for i, factor in factors:
            for j, value in rows[column].items():
                if j >= column:
                    rows[i][j] = rows[i].get(j, 0) - factor * value
        steps.append((pivot, factors))

    def solve(rhs: Array) -> Array:
        x = rhs.copy()
        for column, (pivot, factors) in enumerate(steps):
            x[column], x[pivot] = x[pivot], x[column]
            for i, factor in factors:
                x[i] -= factor * x[column]
        for i in reversed(range(matrix.size)):
            x[i] = (x[i] - sum(value * x[j] for j, value in rows[i].items() if j > i)) / rows[i][i]
        return x

    return solve
