"""Eigenvalues of conduction rows, through the symmetric matrix that they are similar to."""

import numpy as np

from heatfd.arithmetic import Array
from heatfd.linalg.sparse import Entries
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
    """Eigenvalues, V and the inverse of V, for rows whose couplings all have one sign."""
    from scipy.linalg import eigh_tridiagonal

    weights = np.sqrt(np.cumprod(np.concatenate([[1.0], matrix.upper[:-1] / matrix.lower[1:]])))
    values, vectors = eigh_tridiagonal(matrix.diagonal, np.sign(matrix.upper[:-1]) * _symmetric_couplings(matrix))
    return values, vectors / weights[:, None], vectors.T * weights


def extreme_eigenvalues(matrix: Entries, lowest: bool) -> Array:
    """The real parts of the two lowest, or of the two highest, the more extreme first."""
    if matrix.size <= _DENSE_SIZE // 4:  # unsymmetric, and so much slower
        found = np.sort(np.linalg.eigvals(matrix.dense()).real)
        return (found if lowest else found[::-1])[[0, min(1, len(found) - 1)]]
    from scipy.sparse import diags
    from scipy.sparse.linalg import ArpackError, eigsh

    rows = matrix.compressed()
    diagonal = rows.diagonal()
    couplings = rows - diags(diagonal)
    symmetric = couplings.multiply(couplings.T).maximum(0).sqrt() + diags(diagonal)
    # Gershgorin's bound lies just outside the spectrum, so inverse iteration about it finds the nearest.
    reach = np.asarray(abs(couplings).sum(axis=1)).ravel()
    bound = float((diagonal - reach).min() if lowest else (diagonal + reach).max())
    shift = bound + (-1 if lowest else 1) * 1e-9 * np.abs(diagonal).max()
    start = np.random.default_rng(0).random(matrix.size)
    try:
        found = np.sort(eigsh(symmetric.tocsc(), 2, sigma=shift, v0=start, tol=1e-7, return_eigenvectors=False))
    except (ArpackError, RuntimeError):
        return np.array([bound, bound])
    return found if lowest else found[::-1]
