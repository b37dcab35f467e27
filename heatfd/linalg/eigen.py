"""Eigenvalues of tridiagonal rows, through the symmetric matrix that they are similar to."""

import numpy as np

from heatfd.arithmetic import Array
from heatfd.linalg.tridiagonal import Tridiagonal

_DENSE_SIZE = 600  # up to here a dense solve is quicker than importing SciPy


def _symmetric_couplings(matrix: Tridiagonal) -> Array:
    """Couplings of opposite sign only make eigenvalues complex; without them, the real parts are still bounded."""
    below, above = matrix.lower[1:], matrix.upper[:-1]
    return np.where((below > 0) == (above > 0), np.sqrt(np.abs(below)) * np.sqrt(np.abs(above)), 0.0)


def eigenvalues(matrix: Tridiagonal, first: int, last: int) -> Array:
    """Numbers `first` to `last`, counting from the most negative."""
    couplings = _symmetric_couplings(matrix)
    if len(matrix.diagonal) <= _DENSE_SIZE:
        return np.linalg.eigvalsh(np.diag(matrix.diagonal) + np.diag(couplings, -1))[first : last + 1]
    from scipy.linalg import eigvalsh_tridiagonal

    scale = np.abs(matrix.diagonal).max() or 1.0
    found = eigvalsh_tridiagonal(matrix.diagonal / scale, couplings / scale, select="i", select_range=(first, last))
    return np.asarray(found * scale)


def diagonalised(matrix: Tridiagonal) -> tuple[Array, Array, Array]:
    """Eigenvalues, V and the inverse of V, for rows with positive couplings."""
    from scipy.linalg import eigh_tridiagonal

    weights = np.sqrt(np.cumprod(np.concatenate([[1.0], matrix.upper[:-1] / matrix.lower[1:]])))
    values, vectors = eigh_tridiagonal(matrix.diagonal, _symmetric_couplings(matrix))
    return values, vectors / weights[:, None], vectors.T * weights
