"""The operator of a body: a heat balance on the half cells round each node, so that no heat is lost."""

from collections.abc import Sequence

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Value, floats, plain
from heatfd.discretize.ends import End
from heatfd.discretize.layer import Cells
from heatfd.discretize.operator import Operator
from heatfd.errors import InputError
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.problem.model import HEAT_IN, SIDES, Body, Problem


class BodyOperator(Operator):
    """Areas are r^power and volumes their integral; the factor 2π or 4π is left to whoever reports totals."""

    def __init__(self, problem: Problem, body: Body, arithmetic: Arithmetic, x: Array, initial: Array | None) -> None:
        axis, unknown = problem.axes[0], problem.variables.unknown
        left, right = (
            End(
                i,
                problem.ends[SIDES[0][i]][0],
                unknown,
                HEAT_IN,
                arithmetic,
                {axis.name: x.item(i)},
                arithmetic.number(axis.segments[i].step, "the spacing"),
                bounds=body.end_bounds[SIDES[0][i]],
            )
            for i in (0, -1)
        )
        super().__init__(problem, arithmetic, x, (left, right))
        self._body, self._variables = body, problem.variables
        self.cells = [
            Cells(layer, span, x[span], arithmetic.number(segment.step), body.power, problem.variables, arithmetic)
            for layer, span, segment in zip(body.layers, axis.spans(), axis.segments, strict=True)
        ]
        self.areas = [x.item(i) ** body.power for i in (0, -1)]
        self._contacts = arithmetic.full(len(x) - 1)
        for layer, cells in zip(body.layers, self.cells, strict=True):
            if layer.contact_resistance:
                face = cells.span.stop - 1
                resistance = arithmetic.number(layer.contact_resistance, "contact_resistance")
                self._contacts[face] = x[face] ** body.power / resistance
        self.rows_vary = any(cells.rows_vary for cells in self.cells)
        self.source_varies = any("t" in cells.source.symbols for cells in self.cells)
        self.capacity_varies = any(cells.capacity_varies for cells in self.cells)
        # What each row is divided by: the node's heat capacity at the start.
        self.inertia: Array = arithmetic.full(len(x), 1)
        if initial is not None:
            start = arithmetic.number(0)
            self.verify_bounds(initial, start)
            self.inertia = self._gathered([cells.capacity(initial[cells.span], start) for cells in self.cells])

    def _gathered(self, parts: Sequence[Value]) -> Array:
        """By node, from arrays by layer, which overlap at the interfaces."""
        whole = self.arithmetic.full(len(self.x))
        for cells, part in zip(self.cells, parts, strict=True):
            whole[cells.span] += part
        return whole

    def conductances(self, u: Array, t: Value) -> Array:
        """From each node to the next."""
        conductances = self._contacts.copy()
        for cells in self.cells:
            conductances[cells.faces] = cells.conductance(u[cells.span], t)
        return conductances

    def generated(self, u: Array, t: Value) -> Array:
        return self._gathered([cells.generated(u[cells.span], t) for cells in self.cells])

    def balance(self, u: Array, t: Value, flows: Sequence[Value]) -> Array:
        conducted = self.conductances(u, t) * (u[1:] - u[:-1])
        net = self.generated(u, t)
        net[:-1] += conducted
        net[1:] -= conducted
        for index, area, flow in zip((0, -1), self.areas, flows, strict=True):
            net[index] += area * flow
        return net / self.inertia

    def rows(self, u: Array, t: Value, flows: Sequence[Value]) -> tuple[Tridiagonal, list[Value]]:
        conductances, size = self.conductances(u, t), len(u)
        bend = self.arithmetic.full(size - 1)
        for cells in self.cells:
            bend[cells.faces] = cells.conductance_slope(u[cells.span], t) * np.diff(u[cells.span]) / 2
        rows = Tridiagonal(
            self.arithmetic.full(size),
            self._gathered([cells.generated_slope(u[cells.span], t) for cells in self.cells]),
            self.arithmetic.full(size),
        )
        rows.lower[1:], rows.upper[:-1] = conductances - bend, conductances + bend
        rows.diagonal[:-1] -= rows.lower[1:]
        rows.diagonal[1:] -= rows.upper[:-1]
        return rows.scaled(1 / self.inertia), [
            area / self.inertia[i] for i, area in zip((0, -1), self.areas, strict=True)
        ]

    def divisors(self, u: Array, t: Value) -> list[Array]:
        return [values for cells in self.cells for values in cells.divisors(u[cells.span], t)]

    def capacity(self, u: Array, t: Value) -> Value:
        if not self.capacity_varies:
            return 1
        return self._gathered([cells.capacity(u[cells.span], t) for cells in self.cells]) / self.inertia

    def gain(self, before: Array, after: Array, t: Value) -> Array:
        if not self.capacity_varies:
            return super().gain(before, after, t)
        parts = [cells.stored(before[cells.span], after[cells.span], t) for cells in self.cells]
        return self._gathered(parts) / self.inertia

    def verify_bounds(self, u: Array, t: Value) -> None:
        for cells in self.cells:
            cells.verify_bounds(u[cells.span], t)

    def verify_interior(self, u: Array, t: Value, flows: Sequence[Value]) -> None:
        self.verify_bounds(u, t)
        for cells in self.cells:
            cells.verify_source(u[cells.span], t)
        zero = self._body.absolute_zero
        if zero is not None and u.min() < zero - 1e-9 * (1 + floats(np.ptp(u))):
            unknown, (coordinate,) = self._variables.unknown, self._variables.space
            when = f", t = {plain(t)}" if self._variables.transient else ""
            raise InputError(
                f"{unknown} = {plain(u.min())} at {coordinate} = {plain(self.x[np.argmin(u)])}{when} is below absolute "
                f"zero, {plain(zero)}, and an end radiates. Check temperature_unit, initial, left and right"
                + ("; if they are right, use a smaller k." if t else ".")
            )

    def diffusion(self, u: Array, t: Value) -> tuple[Value, Value]:
        pairs = [(cells.diffusivity(u[cells.span], t), cells.h) for cells in self.cells]
        return max(pairs, key=lambda pair: pair[0] / pair[1] ** 2)
