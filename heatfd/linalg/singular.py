"""How near a system is to singular, and what to say when it is."""

import numpy as np

from heatfd.arithmetic import EPSILON, Array, floats, largest
from heatfd.errors import NumericalError
from heatfd.linalg.factor import factorise
from heatfd.linalg.matrix import Matrix
from heatfd.linalg.sparse import sparse_solver
from heatfd.linalg.tridiagonal import SingularError, Solver

# For rows of unit size. Diffusion on ten million intervals has 6e-15, and must pass.
SINGULAR = 6 * EPSILON


def weakest_mode(solve: Solver, size: int) -> tuple[float, Array]:
    """The smallest eigenvalue's magnitude, and its vector, by inverse iteration."""
    vector = 1.5 + np.sin(np.linspace(0, 2, size) ** 2 * 2)  # neither odd nor even, so it holds every low mode
    growth = 1.0
    for _ in range(3):
        vector = solve(vector)
        growth = largest(vector)
        if not growth < np.inf:
            return 0.0, np.ones(size)
        vector /= growth
    return 1 / growth, vector


def weakest_of_rows(matrix: Matrix, transposed: bool = False) -> tuple[float, Array]:
    """`weakest_mode` for rows of floats, already of unit size, which may be exactly singular."""

    def solver(rows: Matrix) -> Solver:
        if rows.pattern.is_line:
            return factorise(rows.tridiagonal().transposed() if transposed else rows.tridiagonal(), uses=3)
        return sparse_solver(rows.entries().transposed() if transposed else rows.entries())

    for nudge in (0, 2 * EPSILON, -16 * EPSILON):
        try:
            strength, vector = weakest_mode(solver(matrix.scaled(1.0, nudge)), len(matrix.diagonal))
        except SingularError:
            continue
        return (0.0 if nudge else strength), vector
    return 0.0, np.ones(len(matrix.diagonal))


def is_consistent(weights: Array, rhs: Array) -> bool:
    """Whether the right-hand side cancels under the left null vector, as well as the grid can tell."""
    rhs = floats(rhs)
    terms = weights * rhs
    slack = 1e-9 * np.abs(terms).sum()
    for axis in range(rhs.ndim):
        # The trapezoid rule's error, estimated away from the rows that hold the end conditions.
        inner = np.moveaxis(terms, axis, 0)[1:-1]
        if len(inner) > 2:
            slack += np.abs(np.diff(inner, 2, axis=0)).sum() / 6 * len(inner) / (len(inner) - 2)
    return bool(abs(terms.sum()) <= slack)


class SingularProblemError(NumericalError):
    """A steady problem has no solution, or many."""


def singular_problem(consistent: bool) -> NumericalError:
    if consistent:
        return SingularProblemError(
            "the problem is singular: it has a whole family of solutions, as far as the arithmetic can tell. "
            "Give the value itself at one end or edge, to single one out."
        )
    return SingularProblemError(
        "the problem is singular, and has no solution: the equation and its conditions contradict each other "
        "(with slopes alone, the heat in must balance the heat out). Check them, or give the value at one end or edge."
    )


NEAR_RESONANCE = (
    "the problem is within the grid's own error of one with no unique solution (a resonance), "
    "so these values may mean nothing. Halve h and see whether they settle."
)
