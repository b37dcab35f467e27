"""Factor tridiagonal rows once, by whichever means suits their size and pivots."""

from contextlib import suppress

import numpy as np

from heatfd.arithmetic import Array
from heatfd.linalg.thomas import SmallPivotError, Thomas
from heatfd.linalg.tridiagonal import SingularError, Solver, Tridiagonal

# Python sweeps about this many rows in the time that importing SciPy takes.
_ROWS_PER_IMPORT = 400_000


def factorise(matrix: Tridiagonal, uses: int = 1, repeats: int = 1) -> Solver:
    """A solver, which may overwrite its argument. It will be used `uses` times, and the job has `repeats` like it."""
    size, exact = len(matrix.diagonal), matrix.diagonal.dtype == object
    if exact or size * (uses + 1) * repeats <= _ROWS_PER_IMPORT or size < 3:
        with suppress(SmallPivotError):
            return Thomas(matrix)
    if exact or size < 3:
        from heatfd.linalg.sparse import Entries, sparse_solver

        return sparse_solver(Entries.of_tridiagonal(matrix))
    return _symmetric(matrix) or _pivoting(matrix)


def _symmetric(matrix: Tridiagonal) -> Solver | None:
    """Most diffusion rows scale to a positive definite matrix, which LAPACK solves twice as fast."""
    from scipy.linalg.lapack import dpttrf, dpttrs

    below, above = matrix.lower[1:], matrix.upper[:-1]
    diagonal, scale = matrix.diagonal, None
    if diagonal[0] < 0 or not np.array_equal(below, above):
        ratios = np.divide(above, below, out=np.ones(len(above)), where=below != above)
        scale = np.cumprod(np.concatenate([[1.0], ratios]))
        if not 1e-50 < scale.min() <= scale.max() < 1e50:
            return None
        scale /= np.copysign(scale[1], diagonal[0])
        diagonal, above = diagonal * scale, above * scale[:-1]
    ends_only = scale is not None and (scale[1:-1] == 1).all()  # as when they hold fictitious nodes
    pivots, multipliers, failed = dpttrf(diagonal, above)
    if failed or not np.isfinite(pivots[-1]):
        return None

    def solve(rhs: Array) -> Array:
        if scale is not None and ends_only:
            rhs[0] *= scale[0]
            rhs[-1] *= scale[-1]
        elif scale is not None:
            rhs *= scale
        return dpttrs(pivots, multipliers, rhs, overwrite_b=True)[0]  # type: ignore[no-any-return]

    return solve


def _pivoting(matrix: Tridiagonal) -> Solver:
    from scipy.linalg.lapack import dgttrf, dgttrs

    # Pivots are chosen by size, so the rows must be of one size first.
    scale = 1 / matrix.row_sizes()
    lower, diagonal, upper = matrix.scaled(scale)
    *factors, failed = dgttrf(lower[1:], diagonal, upper[:-1], overwrite_dl=True, overwrite_d=True, overwrite_du=True)
    if failed:
        raise SingularError
    return lambda rhs: dgttrs(*factors, rhs * scale, overwrite_b=True)[0]
