"""Factoring a matrix by whatever suits its structure: tridiagonal, separable, banded or sparse."""

from typing import NamedTuple, Protocol

import numpy as np

from heatfd import limits
from heatfd.arithmetic import Array
from heatfd.errors import InputError
from heatfd.linalg import multigrid
from heatfd.linalg.line_system import LineSystem, Trace
from heatfd.linalg.matrix import Index, Matrix
from heatfd.linalg.separable import separable_solver, separated
from heatfd.linalg.sparse import DENSE_SIZE, sparse_solver
from heatfd.linalg.tridiagonal import Solver

_EXACT_SIZE = 400  # unknowns; elimination in fractions slows as the fourth power of the side


class System(Protocol):
    def solve(self, rhs: Array) -> Array:
        """The solution, written over `rhs`."""


class Solved(NamedTuple):
    """A record of one solve that was not tridiagonal. Held nodes are in it too."""

    matrix: Matrix
    rhs: Array
    solution: Array


def factored(matrix: Matrix, uses: int = 1, repeats: int = 1, trace: Trace = None) -> System:
    """It will be used `uses` times, and the job has `repeats` matrices like it."""
    if matrix.pattern.is_line:
        return LineSystem(matrix.tridiagonal(), matrix.pattern.held_ends, uses, repeats, trace)
    return _GridSystem(matrix, uses, repeats, trace)


class _GridSystem:
    """A held row that only states its node's value goes to the right-hand side, and the rest is factored once."""

    def __init__(self, matrix: Matrix, uses: int, repeats: int, trace: Trace) -> None:
        self._matrix, self._trace, pattern = matrix, trace, matrix.pattern
        held = np.flatnonzero(pattern.held)
        self._known = held[~sum((band[held] != 0 for band in matrix.bands.values()), np.zeros(len(held), bool))]
        self._shape: tuple[int, ...]
        self._unknown: Index
        self._moves = self._couplings_to_known()
        size = pattern.size - len(self._known)
        parts = separated(matrix) if size > DENSE_SIZE and len(self._known) == len(held) else None
        solver = parts and separable_solver(parts)
        if parts and solver:
            self._shape, self._unknown, self._solver = pattern.shape[:2], parts.free, solver
            return
        if matrix.diagonal.dtype == object and size > _EXACT_SIZE:
            raise InputError(
                f"--fractions solves up to {_EXACT_SIZE} unknowns of this kind, and this has {size:,}. Leave it out."
            )
        unknown = np.delete(np.arange(pattern.size), self._known)
        self._shape, self._unknown = (pattern.size,), (unknown,)

        def direct() -> Solver:
            if pattern.axes > 1:
                limits.require(size, limits.NODES // 10, "nodes for a sparse factorisation", "Use a larger h")
            return sparse_solver(matrix.entries(unknown), repeats) if size else np.copy

        large = multigrid.is_large(size, pattern.axes, uses)
        if large and not multigrid.is_installed():
            pattern.note(multigrid.NOT_INSTALLED)
        # A solid is too large to factor long before a section is, so it is iterated on even without multigrid.
        if large and (multigrid.is_installed() or pattern.axes == 3):
            self._solver = multigrid.iterative_solver(matrix.entries(unknown), pattern.weights()[unknown], direct)
        else:
            self._solver = direct()

    def _couplings_to_known(self) -> list[tuple[Array, Array, Array]]:
        """For each band, the rows that reach a known node, their weights, and those nodes."""
        pattern, moves = self._matrix.pattern, []
        is_known = np.zeros(pattern.size, dtype=bool)
        is_known[self._known] = True
        for reach, band in self._matrix.bands.items():
            columns = pattern.columns(reach)
            rows = self._known - columns if isinstance(columns, int) else np.flatnonzero(is_known[columns])
            rows = rows[(rows >= 0) & (rows < pattern.size)]
            rows = rows[band[rows] != 0]
            moves.append((rows, band[rows], pattern.column(reach, rows)))
        return moves

    def solve(self, rhs: Array) -> Array:
        given = rhs.copy() if self._trace else rhs
        rhs[self._known] /= self._matrix.diagonal[self._known]
        for rows, weights, columns in self._moves:
            rhs[rows] -= weights * rhs[columns]
        shaped = rhs.reshape(self._shape)
        shaped[self._unknown] = self._solver(shaped[self._unknown])
        if self._trace:
            self._trace(Solved(self._matrix, given, rhs.copy()))
        return rhs
