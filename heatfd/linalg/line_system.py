"""A tridiagonal system whose first or last row may only hold an end value, as a book would solve it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.linalg.end_shifts import EndShifts
from heatfd.linalg.factor import factorise
from heatfd.linalg.tridiagonal import Solver, Tridiagonal

Held: TypeAlias = tuple[bool, bool]
Trace: TypeAlias = Callable[[object], None] | None


class Solve(NamedTuple):
    """A record of one solve, for the unknowns from node `first` on."""

    first: int
    matrix: Tridiagonal
    rhs: Array
    solution: Array
    solver: Solver


def free_nodes(held: Held, size: int) -> slice:
    return slice(int(held[0]), size - held[1])


def held_ends(matrix: Tridiagonal, held: Held) -> list[tuple[int, int, Array, Array]]:
    """For each held end: its index, its neighbour's, its row's entry for the neighbour, and the reverse."""
    ends = ((0, 1, matrix.upper.T[0], matrix.lower.T[1]), (-1, -2, matrix.lower.T[-1], matrix.upper.T[-2]))
    return [end for end, is_held in zip(ends, held, strict=True) if is_held]


def eliminated(matrix: Tridiagonal, held: Held) -> Tridiagonal:
    """The rows of the free nodes, with each held end written in terms of its neighbour."""
    block = matrix.block(free_nodes(held, matrix.diagonal.shape[-1]))
    for end, _, inward, outward in held_ends(matrix, held):
        block.diagonal.T[end] -= outward * inward / matrix.diagonal.T[end]
    return block


class LineSystem:
    """Held ends go to the right-hand side, and the rest is factored once. Several lines are solved end to end."""

    def __init__(self, matrix: Tridiagonal, held: Held, uses: int = 1, repeats: int = 1, trace: Trace = None) -> None:
        self._free = free_nodes(held, matrix.diagonal.shape[-1])
        self._moves, self._ends = [], []
        for end, inner, inward, outward in held_ends(matrix, held):
            own = matrix.diagonal.T[end]
            self._moves.append((end, inner, outward / own))
            # A row that only states the end's value needs no solving.
            if matrix.diagonal.ndim > 1 or inward or own != 1:
                self._ends.append((end, inner, inward, own))
        self._block, self._uses, self._trace = eliminated(matrix, held), uses, trace
        self._solver = factorise(self._block.each(np.ravel), uses, repeats)

    @cached_property
    def _shifted(self) -> EndShifts:
        return EndShifts(self._block, self._solver, self._uses)

    def solve(self, rhs: Array, shifts: Sequence[Value] = ()) -> Array:
        """The solution, written over `rhs`. `shifts` are added to the diagonal of the first and last free rows."""
        by_node, solver = rhs.T, self._shifted.solver(*shifts) if shifts else self._solver
        for end, inner, weight in self._moves:
            by_node[inner] -= weight * by_node[end]
        free = rhs[..., self._free]
        given = free.copy() if self._trace else free
        free[...] = solver(free) if free.ndim == 1 else solver(free.ravel()).reshape(free.shape)
        if self._trace:
            block = self._shifted.rows(*shifts) if shifts else self._block
            self._trace(Solve(self._free.start, block, given, free.copy(), solver))
        for end, inner, inward, own in self._ends:
            by_node[end] = (by_node[end] - inward * by_node[inner]) / own
        return rhs
