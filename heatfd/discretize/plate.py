"""The operator of a rectangle: the one-dimensional rows and ends, along each axis."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Value, all_finite, floats
from heatfd.discretize.ends import End, fold_fictitious_node, hold
from heatfd.discretize.operator import too_extreme
from heatfd.discretize.spectrum import Line, Spectrum
from heatfd.discretize.stepping import by_level
from heatfd.formula.calculus import derivative, without
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula
from heatfd.linalg.sparse import Entries
from heatfd.linalg.system import free_nodes
from heatfd.linalg.tridiagonal import Tridiagonal, three_point_rows
from heatfd.problem.model import SIDES, Problem


def lines(u: Array, axis: int) -> Array:
    """A view of the plate, which is indexed [y, x], with this axis last."""
    return u if axis == 0 else u.T


class Direction:
    """Conduction along one axis, with half of the reaction term, and the two edges that it ends at."""

    def __init__(
        self,
        problem: Problem,
        axis: int,
        nodes: tuple[Array, ...],
        alpha: Value,
        reaction: Value,
        arithmetic: Arithmetic,
    ) -> None:
        variables, own, other = problem.variables, problem.axes[axis], problem.axes[1 - axis]
        self.alpha, self.h = alpha, arithmetic.number(own.step, "h")
        self.edges = tuple(
            End(
                i,
                problem.ends[SIDES[axis][i]][0],
                variables.unknown,
                variables.derivative(1, axis),
                arithmetic,
                {own.name: nodes[axis].item(i), other.name: nodes[1 - axis]},
                self.h,
            )
            for i in (0, -1)
        )
        self.held = (self.edges[0].held, self.edges[1].held)
        self.free = free_nodes(self.held, own.size)
        self._arithmetic, self._line_count = arithmetic, other.size
        self._bare = three_point_rows(alpha, 0, reaction / 2, self.h, 0, 0).each(
            lambda band: arithmetic.full(own.size, band)
        )
        if not arithmetic.exact and not (all_finite(self._bare.diagonal) and self._bare.upper[0] > 1e-290):
            raise too_extreme()
        self.gains = [fold_fictitious_node(self._bare, edge) for edge in self.edges]
        start = arithmetic.number(0)
        self.rows_vary = any(edge.slope_varies for edge in self.edges)
        self.terms = by_level(self._terms, any(edge.varies for edge in self.edges), start)
        self.rows = by_level(self._rows, self.rows_vary, start)

    def _terms(self, t: Value) -> list[tuple[Array, Value]]:
        """Each edge's constant, by line, and its coefficient."""
        pairs = (edge.terms(t) for edge in self.edges)
        return [(self._arithmetic.full(self._line_count, constant), slope) for constant, slope in pairs]

    def _rows(self, t: Value) -> Tridiagonal:
        """One set for all lines, unless an edge's coefficient varies along it."""
        slopes = [slope for _, slope in self.terms(t)]
        shape = (self._line_count,) * any(map(np.ndim, slopes)) + self._bare.diagonal.shape
        rows = self._bare.each(lambda band: self._arithmetic.full(shape, band))
        for edge, gain, slope in zip(self.edges, self.gains, slopes, strict=True):
            if not edge.held:
                rows.diagonal.T[edge.index] += gain * slope
        return rows

    def conducted(self, u: Array, t: Value) -> Array:
        """This direction's part of the rate, for `u` with this axis last."""
        rate = self.rows(t).times(u)
        for edge, gain, (constant, _) in zip(self.edges, self.gains, self.terms(t), strict=True):
            if not edge.held:
                rate[:, edge.index] += gain * constant
        return rate

    def modes(self, t: Value) -> Line:
        # Where an edge's coefficient varies along it, take the strongest.
        rows = self.rows(t).each(lambda band: np.atleast_2d(floats(band)).min(axis=0))
        regular = np.ones(len(rows.diagonal), dtype=bool)
        regular[[0, -1]] = False
        for edge in self.edges:
            if edge.held:
                hold(rows, edge, -1.0, 0.0)
        return Line(rows, self.held, regular)


class Stencil(NamedTuple):
    """At each free node, the weight of the node (dy, dx) away."""

    weights: dict[tuple[int, int], Value]
    shape: tuple[int, ...]

    def applied(self, u: Array, free: tuple[slice, slice]) -> Array:
        padded = np.zeros((u.shape[0] + 2, u.shape[1] + 2), dtype=u.dtype)
        padded[1:-1, 1:-1] = u
        rows, columns = u.shape
        terms = (
            weight * padded[1 + dy : 1 + dy + rows, 1 + dx : 1 + dx + columns][free]
            for (dy, dx), weight in self.weights.items()
        )
        return reduce(np.add, terms)  # type: ignore[no-any-return]

    def entries(self) -> Entries:
        """The matrix of the free nodes, numbered left to right from the bottom row up."""
        numbers = np.arange(self.shape[0] * self.shape[1]).reshape(self.shape)
        neighbours = np.pad(numbers, 1, constant_values=-1)
        parts = []
        for (dy, dx), weight in self.weights.items():
            columns = neighbours[1 + dy : 1 + dy + self.shape[0], 1 + dx : 1 + dx + self.shape[1]]
            inside = columns >= 0
            parts.append((numbers[inside], columns[inside], np.broadcast_to(weight, self.shape)[inside]))
        return Entries(numbers.size, *(np.concatenate(part) for part in zip(*parts, strict=True)))


class Plate:
    """du/dt = rate(u, t) at the free nodes; in a steady problem, rate = 0."""

    linear = True

    def __init__(self, problem: Problem, equation: Formula, arithmetic: Arithmetic, nodes: tuple[Array, ...]) -> None:
        variables, tree = problem.variables, equation.tree
        self.arithmetic, self.shape = arithmetic, (len(nodes[1]), len(nodes[0]))

        def coefficient(name: str) -> Value:
            return Field(equation.derived(derivative(tree, name)), arithmetic, scalar=True)()

        self.reaction = coefficient(variables.unknown)
        self.directions = across, up = tuple(
            Direction(problem, axis, nodes, coefficient(variables.derivative(2, axis)), self.reaction, arithmetic)
            for axis in (0, 1)
        )
        self.free = (up.free, across.free)
        self.free_shape = (len(nodes[1][up.free]), len(nodes[0][across.free]))
        places = {variables.space[0]: nodes[0][across.free], variables.space[1]: nodes[1][up.free, None]}
        source = Field(equation.derived(without(tree, variables.unknowns_in(tree.symbols))), arithmetic, places)
        self.source = by_level(lambda t: source({"t": t}), "t" in source.symbols, arithmetic.number(0))
        self.rows_vary = across.rows_vary or up.rows_vary
        self.varies = "t" in source.symbols or any(edge.varies for each in self.directions for edge in each.edges)

    def conducted(self, axis: int, u: Array, t: Value) -> Array:
        return lines(self.directions[axis].conducted(lines(u, axis), t), axis)

    def rate(self, u: Array, t: Value) -> Array:
        """Zero on the given edges."""
        rate = self.arithmetic.full(self.shape)
        rate[self.free] = self.source(t)
        for axis in (0, 1):
            rate[self.free] += self.conducted(axis, u, t)[self.free]
        return rate

    def impose(self, u: Array, t: Value) -> None:
        """Set the given edges in place. A corner between two of them holds their mean."""
        given = [
            [(edge.index, values) for edge, (values, _) in zip(each.edges, each.terms(t), strict=True) if edge.held]
            for each in self.directions
        ]
        for axis, edges in enumerate(given):
            for index, values in edges:
                lines(u, axis)[:, index] = values
        for column, side in given[0]:
            for row, lid in given[1]:
                u[row, column] = (side[row] + lid[column]) / 2

    def verify(self, u: Array, t: Value) -> None:
        self.source(t)
        for direction in self.directions:
            direction.terms(t)

    def diffusion(self, u: Array, t: Value) -> tuple[Value, Value]:
        return max(((each.alpha, each.h) for each in self.directions), key=lambda pair: pair[0] / pair[1] ** 2)

    def spectrum(self, t: Value) -> Spectrum:
        return Spectrum(*(direction.modes(t) for direction in self.directions))

    def five_point(self, t: Value) -> Stencil:
        (west, across, east), (south, up, north) = (
            [lines(np.broadcast_to(band, self.shape[:: 1 - 2 * axis]), axis)[self.free] for band in each.rows(t)]
            for axis, each in enumerate(self.directions)
        )
        return Stencil(
            {(0, -1): west, (0, 1): east, (-1, 0): south, (1, 0): north, (0, 0): across + up}, self.free_shape
        )

    def diagonal(self) -> Stencil:
        across = self.directions[0]
        weight = across.alpha / (2 * across.h**2)
        corners = {(dy, dx): weight for dy in (-1, 1) for dx in (-1, 1)}
        return Stencil({**corners, (0, 0): self.reaction - 4 * weight}, self.free_shape)
