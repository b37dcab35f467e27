"""General sparse systems: exact elimination, a dense inverse when small, LAPACK when banded, else SuperLU."""

from typing import Any, NamedTuple

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.linalg.tridiagonal import SingularError, Solver, Tridiagonal

DENSE_SIZE = 400  # up to here a dense inverse is quicker than importing SciPy
_DENSE_WORK = 3e8  # in size³, over a whole job
_NARROW = 24  # diagonals on either side


class Entries(NamedTuple):
    """A square matrix as (row, column, value). Values at one place add up."""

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

    def transposed(self) -> "Entries":
        return self._replace(rows=self.columns, columns=self.rows)

    def dense(self) -> Array:
        places = self.rows.astype(int) * self.size + self.columns
        return np.bincount(places, self.values, self.size**2).reshape(self.size, self.size)

    def compressed(self) -> Any:
        """As SciPy's matrix of compressed rows."""
        from scipy.sparse import csr_matrix

        return csr_matrix((self.values, (self.rows, self.columns)), (self.size, self.size))


def sparse_solver(matrix: Entries, repeats: int = 1, triangular: bool = False) -> Solver:
    """`repeats` is how many such matrices the job will factor."""
    if matrix.values.dtype == object:
        return _exact(matrix)
    if matrix.size <= DENSE_SIZE and repeats * (matrix.size + 30) ** 3 <= _DENSE_WORK:
        try:
            return np.linalg.inv(matrix.dense()).dot
        except np.linalg.LinAlgError:
            raise SingularError from None
    width = int(np.abs(matrix.rows - matrix.columns).max())
    return _banded(matrix, width) if width <= _NARROW and not triangular else _superlu(matrix, triangular)


def _banded(matrix: Entries, width: int) -> Solver:
    from scipy.linalg.lapack import dgbtrf, dgbtrs

    # Pivots are chosen by size, so the rows must be of one size first.
    sizes = np.bincount(matrix.rows, np.abs(matrix.values), matrix.size)
    sizes[sizes == 0] = 1
    height = 3 * width + 1
    places = matrix.columns.astype(int) * height + 2 * width + matrix.rows - matrix.columns
    bands = np.bincount(places, matrix.values / sizes[matrix.rows], height * matrix.size).reshape(-1, height).T
    factors, pivots, failed = dgbtrf(bands, width, width, overwrite_ab=True)
    if failed:
        raise SingularError
    return lambda rhs: dgbtrs(factors, width, width, rhs / sizes, pivots, overwrite_b=True)[0]


def _superlu(matrix: Entries, triangular: bool) -> Solver:
    from scipy.sparse.linalg import splu

    # Conduction rows seldom need a pivot from off the diagonal, and each one spoils the ordering.
    ordering, threshold = ("NATURAL", 0) if triangular else ("MMD_AT_PLUS_A", 0.01)
    try:
        factors = splu(matrix.compressed().tocsc(), permc_spec=ordering, diag_pivot_thresh=threshold)
    except (RuntimeError, SystemError) as error:
        # SuperLU reports a failed allocation in several ways, none of which says "singular".
        if "singular" in str(error):
            raise SingularError from None
        raise MemoryError from None
    solver: Solver = factors.solve
    return solver


def _exact(matrix: Entries) -> Solver:
    """Gaussian elimination within the band, swapping rows only at a zero pivot."""
    rows: list[dict[int, Value]] = [{} for _ in range(matrix.size)]
    for i, j, value in zip(matrix.rows.tolist(), matrix.columns.tolist(), matrix.values, strict=True):
        rows[i][j] = rows[i].get(j, 0) + value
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
