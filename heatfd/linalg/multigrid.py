"""Large conduction systems by conjugate gradients, with algebraic multigrid (PyAMG) to precondition them."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from heatfd.arithmetic import Array, all_finite, largest
from heatfd.linalg.sparse import Entries
from heatfd.linalg.tridiagonal import Solver

_TOLERANCE = 1e-11  # of the solution, for the error that the preconditioner sees
_MOST_ITERATIONS = 200
_MOST_CONTRAST = 1e14  # of the largest diagonal entry to the least
_LARGE = {
    2: 50_000,
    3: 4_000,
}  # unknowns, by the number of axes; from here on it beats a factorisation that is used once
NOT_INSTALLED = (
    "a body this large is solved several times faster, and in less memory, with PyAMG: the `large` extra, "
    "or `pip install pyamg`."
)


def is_large(size: int, axes: int, uses: int) -> bool:
    """A factorisation pays for itself if it is used many times, until it no longer fits in memory."""
    return axes > 1 and size > _LARGE[axes] * (1 if uses < 10 else 20 if axes == 2 else 8)


def is_installed() -> bool:
    return find_spec("pyamg") is not None


def iterative_solver(matrix: Entries, weights: Array, otherwise: Callable[[], Solver]) -> Solver:
    """`weights` make the rows symmetric, if any can. The solver from `otherwise` takes over if the iteration fails."""
    rows = matrix._replace(values=matrix.values * weights[matrix.rows]).compressed()
    # PyAMG takes an entry below 1e-15 for zero, and prints so, whatever the units.
    diagonal = rows.diagonal()
    scale = 1 / (diagonal[np.argmin(np.abs(diagonal))] or np.nan)
    if not 0 < (scale * diagonal).min() <= (scale * diagonal).max() < _MOST_CONTRAST:
        return otherwise()
    rows.data *= scale
    weights, probe = weights * scale, np.cos(np.arange(matrix.size))
    symmetric = largest((rows @ probe - probe @ rows) / rows.diagonal()) < 1e-12
    precondition, most = _preconditioner(rows)
    fallback = cache(otherwise)

    def solve(rhs: Array) -> Array:
        found = None
        with suppress(RuntimeError):  # the coarsest level is singular
            found = (_conjugate_gradients if symmetric else _stabilised)(rows, weights * rhs, precondition, most)
        return fallback()(rhs) if found is None else found

    return solve


def _preconditioner(rows: Any) -> tuple[Solver, int]:
    """With the iterations to allow it. Without PyAMG, the diagonal has to do."""
    if not is_installed():
        diagonal = rows.diagonal()
        return lambda residual: residual / diagonal, 100 * _MOST_ITERATIONS
    from pyamg import ruge_stuben_solver

    # A sweep forward and one back make a symmetric cycle, for half the work of two symmetric sweeps.
    before, after = (("gauss_seidel", {"sweep": way}) for way in ("forward", "backward"))
    levels = ruge_stuben_solver(rows, presmoother=before, postsmoother=after, max_coarse=400, coarse_solver="splu")

    def cycle(rhs: Array, depth: int = 0) -> Array:
        level = levels.levels[depth]
        if depth == len(levels.levels) - 1:
            return np.asarray(levels.coarse_solver(level.A, rhs))
        x = np.zeros_like(rhs)
        level.presmoother(level.A, x, rhs)
        x += level.P @ cycle(level.R @ (rhs - level.A @ x), depth + 1)
        level.postsmoother(level.A, x, rhs)
        return x

    return cycle, _MOST_ITERATIONS


def _conjugate_gradients(rows: Any, rhs: Array, precondition: Solver, most: int) -> Array | None:
    """Written out because SciPy's stops on the residual, which a good conductor dominates, and not on the error."""
    x, residual = np.zeros_like(rhs), rhs.copy()
    direction, before = np.zeros_like(rhs), 1.0
    for _ in range(most):
        correction = precondition(residual)
        if largest(correction) <= _TOLERANCE * (1 if most == _MOST_ITERATIONS else 1e-3) * largest(x):
            return np.asarray(x + correction)
        product = float(residual @ correction)
        direction, before = correction + product / before * direction, product
        pushed = rows @ direction
        if not (curvature := direction @ pushed) > 0:
            return None
        x += product / curvature * direction
        residual -= product / curvature * pushed
    return None


def _stabilised(rows: Any, rhs: Array, precondition: Solver, most: int) -> Array | None:
    """BiCGSTAB, for rows that convection or a varying conductivity has made unsymmetric."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    size = largest(rhs) or 1.0
    x, failed = bicgstab(
        rows, rhs / size, rtol=_TOLERANCE, atol=0, maxiter=most, M=LinearOperator(rows.shape, precondition, dtype=float)
    )
    return None if failed or not all_finite(x) else np.asarray(size * x)
