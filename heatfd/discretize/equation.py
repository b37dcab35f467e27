"""The operator of an equation as typed, by three-point differences and fictitious nodes."""

from collections.abc import Sequence

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Value, floats, plain
from heatfd.discretize.axis_limit import axis_limit, refuse_fractions_on_axis, without_offset
from heatfd.discretize.ends import End, fold_fictitious_node
from heatfd.discretize.operator import Operator
from heatfd.errors import InputError
from heatfd.formula.calculus import derivative, divisors, without
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula, Node
from heatfd.linalg.tridiagonal import Tridiagonal, three_point_rows
from heatfd.problem.model import SIDES, Problem


class EquationOperator(Operator):
    def __init__(self, problem: Problem, equation: Formula, arithmetic: Arithmetic, x: Array) -> None:
        variables, axis = problem.variables, problem.axes[0]
        self.h = arithmetic.number(axis.step, "h")
        self._names = value, slope, _ = tuple(variables.derivative(order) for order in range(3))
        one_sided = problem.options.end_derivative == "one-sided"
        left, right = (
            End(i, problem.ends[SIDES[0][i]][0], value, slope, arithmetic, {axis.name: x.item(i)}, self.h, one_sided)
            for i in (0, -1)
        )
        super().__init__(problem, arithmetic, x, (left, right))
        self._difference, self._coordinate = problem.options.first_derivative, axis.name
        self.axis_limits = {
            end.index: limit
            for end in self.ends
            if not end.held and (limit := axis_limit(problem, equation, end.index, arithmetic.exact))
        }
        if self.axis_limits and arithmetic.exact and not self.linear:
            raise refuse_fractions_on_axis()
        places = x[self.free].copy()
        for index, limit in self.axis_limits.items():
            places[index] += limit.offset
        unknowns = set(self._names)

        def field(tree: Node) -> Field:
            return Field(equation.derived(tree), arithmetic, {axis.name: places}, unknowns)

        self._equation = field(equation.tree)
        self._partials = [field(derivative(equation.tree, name)) for name in self._names]
        self._divisors = [field(tree) for tree in divisors(equation.tree, unknowns)]
        if variables.transient:
            self.rows_vary = any("t" in partial.symbols for partial in self._partials)
            self.source_varies = "t" in (without(equation.tree, unknowns) if self.linear else equation.tree).symbols

    def _state(self, u: Array, t: Value, flows: Sequence[Value]) -> tuple[dict[str, Value], tuple[Value, Value]]:
        """The values of the equation's symbols, and the weights that made the first derivative."""
        h, free = self.h, self.free
        value, slope, second = self._names
        steps = np.empty(len(u) + 1, dtype=u.dtype)
        np.subtract(u[1:], u[:-1], out=steps[1:-1])
        steps[0], steps[-1] = 2 * h * flows[0] - steps[1], 2 * h * flows[1] - steps[-2]
        back, ahead = steps[:-1][free], steps[1:][free]
        state = {"t": t, value: u[free], second: (ahead - back) / (h * h)}
        if slope not in self._equation.symbols:
            return state, (0, 0)
        weights = self._weights({"central": 1, "upwind": 1, "forward": 2, "backward": 0}[self._difference], len(back))
        state[slope] = weights[0] * back + weights[1] * ahead
        if self._difference == "upwind":
            drift, spread = (partial.trial(state) for partial in self._partials[1:])
            weights = self._weights(np.where(floats(drift) * floats(spread) > 0, 2, 0), len(back))
            state[slope] = weights[0] * back + weights[1] * ahead
        return state, weights

    def _weights(self, halves_ahead: Value, size: int) -> tuple[Value, Value]:
        half = 1 / (2 * self.h)
        back, ahead = (2 - halves_ahead) * half, halves_ahead * half
        if self.axis_limits:
            back, ahead = self.arithmetic.full(size, back), self.arithmetic.full(size, ahead)
            for index, limit in self.axis_limits.items():
                ahead[index] = limit.offset / (self.h * self.h)
                back[index] = -ahead[index]
        return back, ahead

    def _on_all_nodes(self, values: Value) -> Array:
        spread = self.arithmetic.full(len(self.x))
        spread[self.free] = values
        for index, limit in self.axis_limits.items():
            spread[index] *= limit.scale
            if self.arithmetic.exact:
                spread[index] = without_offset(spread[index])
        return spread

    def balance(self, u: Array, t: Value, flows: Sequence[Value]) -> Array:
        return self._on_all_nodes(self._equation.trial(self._state(u, t, flows)[0]))

    def unfolded_rows(self, u: Array, t: Value, flows: Sequence[Value]) -> Tridiagonal:
        """The rows while they still reach the fictitious nodes."""
        state, weights = self._state(u, t, flows)
        value, slope, second = (partial.trial(state) for partial in self._partials)
        return three_point_rows(second, slope, value, self.h, *weights).each(self._on_all_nodes)

    def rows(self, u: Array, t: Value, flows: Sequence[Value]) -> tuple[Tridiagonal, list[Value]]:
        rows = self.unfolded_rows(u, t, flows)
        return rows, [fold_fictitious_node(rows, end) for end in self.ends]

    def verify_interior(self, u: Array, t: Value, flows: Sequence[Value]) -> None:
        self._equation(self._state(u, t, flows)[0])

    def divisors(self, u: Array, t: Value) -> list[Array]:
        if not self._divisors:
            return []
        state, _ = self._state(u, t, self.flows(u, t))
        return [field.trial(state) for field in self._divisors]

    def leading_coefficient(self, u: Array, t: Value) -> Array:
        """That of the second derivative, at the free nodes."""
        state, _ = self._state(u, t, self.no_flow if self.linear else self.flows(u, t))
        return self.arithmetic.full(len(self.x[self.free]), self._partials[2](state))

    def diffusion(self, u: Array, t: Value) -> tuple[Value, Value]:
        alpha = self.leading_coefficient(u, t)
        if alpha.min() < -1e-9 * abs(alpha.max()):
            place = f"{self._coordinate} = {plain(self.x[self.free][np.argmin(alpha)])}, t = {plain(t)}"
            raise InputError(
                f"{self._equation.formula.label}: the diffusivity is {plain(alpha.min())} at {place}. "
                "With a negative one, heat flows backward and the problem is ill-posed. Check the signs."
            )
        return max(alpha.max(), *self._diffusivity_at_held_ends(u, t), 0 * self.h), self.h

    def _diffusivity_at_held_ends(self, u: Array, t: Value) -> list[Value]:
        """The mesh ratio takes α's largest value on the whole grid, wherever it has one."""
        found = []
        for end in self.ends:
            known = {"t": t, self._coordinate: self.x.item(end.index), self._names[0]: u.item(end.index)}
            if end.held and self._partials[2].symbols <= known.keys():
                try:
                    found.append(Field(self._partials[2].formula, self.arithmetic, scalar=True)(known))
                except InputError:
                    continue
        return found
