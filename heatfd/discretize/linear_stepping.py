"""Stages of a linear problem, with everything that stays the same kept from step to step."""

from collections.abc import Callable

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.discretize.clock import Clock
from heatfd.discretize.ends import hold
from heatfd.discretize.operator import Operator
from heatfd.discretize.stepping import NewtonStepper, Stage, by_level
from heatfd.linalg.system import System, Trace
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.problem.model import Options


class LinearStepper(NewtonStepper):
    """For a linear operator: rows and sources are built only when they change, and factored once."""

    def __init__(self, operator: Operator, clock: Clock, options: Options, trace: Trace) -> None:
        super().__init__(operator, clock, options, trace)
        self._zeros = operator.arithmetic.full(len(operator.x))
        self._bare_rows = by_level(self._build_rows, operator.rows_vary, 0)
        self._source = by_level(self._build_source, operator.source_varies, 0)
        self._terms = [
            by_level(lambda level, end=end: end.terms(clock.time(level)), end.varies, 0)  # type: ignore[misc]
            for end in operator.ends
        ]
        self._matrix_varies = operator.rows_vary or any(end.slope_varies for end in operator.ends)
        self._matrix = by_level(self._build_matrix, True, 0)

    def _build_rows(self, level: Value) -> tuple[Tridiagonal, list[Value]]:
        operator, t = self.operator, self.clock.time(level)
        operator.verify_bounds(self._zeros, t)
        rows, gains = operator.rows(self._zeros, t, operator.no_flow)
        operator.require_finite(rows.diagonal + rows.lower + rows.upper, t)
        return rows, gains

    def _build_source(self, level: Value) -> Array | None:
        operator, t = self.operator, self.clock.time(level)
        source = operator.balance(self._zeros, t, operator.no_flow)
        operator.require_finite(source, t)
        return source if np.any(source[operator.free]) else None

    def _build_matrix(self, level: Value) -> Tridiagonal:
        return self.operator.jacobian(self._zeros, self.clock.time(level))

    def matrix(self, u: Array, level: Value) -> Tridiagonal:
        return self._matrix(level if self._matrix_varies else 1)

    def rate(self, u: Array, level: Value) -> Array:
        rows, gains = self._bare_rows(level)
        rate, source = rows.times(u), self._source(level)
        if source is not None:
            rate += source
        for end, terms in zip(self.operator.ends, self._terms, strict=True):
            if not end.held:
                constant, slope = terms(level)
                rate[end.index] += gains[end.index] * (constant + slope * u[end.index])
        return rate

    def impose(self, u: Array, level: Value) -> None:
        for end, terms in zip(self.operator.ends, self._terms, strict=True):
            if end.held:
                constant, slope = terms(level)
                u[end.index] = constant + slope * u[end.inner]

    def stage(self, old: Value, new: Value) -> Stage:
        operator, bare_rows = self.operator, self._bare_rows
        ends = list(zip(operator.ends, self._terms, strict=True))
        held = [(end.index, terms) for end, terms in ends if end.held]
        flowing = [(end.index, terms) for end, terms in ends if not end.held and not end.level]
        one_sided = any(end.held and not end.given for end in operator.ends)
        forward = by_level(lambda level: self._forward(old, level), operator.rows_vary, 0) if old else None
        backward = self._backward(new) if new else None
        heated = operator.source_varies or self._source(0) is not None
        source = by_level(lambda levels: self._heating(old, new, *levels), operator.source_varies, (0, 0))

        def advance(u: Array, start: Value, stop: Value, extra: Array | None = None) -> Array:
            v = forward(start)(u) if forward else u.copy()
            if heated:
                v += source((start, stop))
            if extra is not None:
                v += extra
            for i, terms in flowing:
                if old:
                    constant, slope = terms(start)
                    v[i] += old * bare_rows(start)[1][i] * (constant + slope * u[i])
                if new:
                    v[i] += new * bare_rows(stop)[1][i] * terms(stop)[0]
            for i, terms in held:
                v[i] = terms(stop)[0]
            if backward:
                return backward(v, stop)
            if one_sided:
                self.impose(v, stop)
            return v

        return advance

    def _heating(self, old: Value, new: Value, start: Value, stop: Value) -> Value:
        sources = ((weight, self._source(level)) for weight, level in ((old, start), (new, stop)) if weight)
        return sum(weight * source for weight, source in sources if source is not None)

    def _forward(self, weight: Value, level: Value) -> Callable[[Array], Array]:
        rows = self._bare_rows(level)[0].scaled(weight, 1)
        if self.operator.rows_vary:
            return rows.times
        for end in self.operator.ends:
            if end.held:
                hold(rows, end, 0 * weight, 0 * weight)
        return rows.multiplier()

    def _backward(self, weight: Value) -> Callable[[Array, Value], Array]:
        """Solves for the new level. If only the ends' own coefficients vary, the rest is still factored once."""
        ends, steps = self.operator.ends, self.clock.steps
        refactors = self.operator.rows_vary or any(end.slope_varies and end.held for end in ends)
        shifting = self._matrix_varies and not refactors

        def losses(level: Value) -> list[Value]:
            triples = zip(ends, self._bare_rows(level)[1], self._terms, strict=True)
            return [0 if end.held else -weight * gain * terms(level)[1] for end, gain, terms in triples]

        def factored(level: Value) -> System:
            rows = self._bare_rows(level)[0].scaled(-weight, 1)
            for end, terms, loss in zip(ends, self._terms, losses(level), strict=True):
                if end.held:
                    hold(rows, end, weight / weight, -terms(level)[1])
                elif not shifting:
                    rows.diagonal[end.index] += loss
            uses, repeats = (1, steps) if refactors else (steps, 1)
            return System(rows, self.operator.held, uses, repeats, self._trace)

        system = by_level(factored, refactors, 1)
        return lambda rhs, level: system(level).solve(rhs, losses(level) if shifting else ())
