"""The cells of one layer: what they conduct, generate and store."""

from itertools import pairwise

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Value
from heatfd.discretize.ends import Guard
from heatfd.formula.calculus import corner_values, derivative, divisors
from heatfd.formula.field import Field
from heatfd.formula.tree import ONE, Formula
from heatfd.formula.variables import Variables
from heatfd.problem.model import Bound, Layer

# Three-point Gauss rule on [0, 1].
_GAUSS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


class Cells:
    """Conductivity is taken midway between nodes; source and capacity at the nodes."""

    def __init__(
        self, layer: Layer, span: slice, x: Array, h: Value, power: int, variables: Variables, arithmetic: Arithmetic
    ) -> None:
        self.span, self.faces, self.h = span, slice(span.start, span.stop - 1), h
        self._unknown = unknown = variables.unknown
        middles = (x[:-1] + x[1:]) / 2
        self._shape = middles**power / h
        self.volumes = arithmetic.full(len(x))
        self.volumes[:-1] += _mean_area(x[:-1], middles, power) * h / 2
        self.volumes[1:] += _mean_area(middles, x[1:], power) * h / 2

        def field(formula: Formula, places: Array, slope: bool = False) -> Field:
            tree = derivative(formula.tree, unknown) if slope else formula.tree
            return Field(formula.derived(tree), arithmetic, {variables.space[0]: places}, {unknown})

        self._conductivity = field(layer.conductivity, middles)
        self._conductivity_slope = field(layer.conductivity, middles, slope=True)
        self._nodal_conductivity = field(layer.conductivity, x)
        self.source, self._source_slope = field(layer.source, x), field(layer.source, x, slope=True)
        self._divisors = [field(layer.source.derived(tree), x) for tree in divisors(layer.source.tree, {unknown})]
        capacity = layer.capacity or Formula("capacity", "1", ONE)
        self._capacity = field(capacity, x)
        self._corners = corner_values(capacity.tree, unknown)
        self.capacity_varies = not self._capacity.symbols.isdisjoint({unknown, "t"})
        self.rows_vary = "t" in self._conductivity.symbols | self._source_slope.symbols
        self._tabled = layer.conductivity.tree.has_table
        self._nodal_guard = Guard(Bound(layer.conductivity, "above 0", 0), arithmetic, {variables.space[0]: x})
        self._guards = [
            (between, Guard(bound, arithmetic, {variables.space[0]: middles if between else x}))
            for bound in layer.bounds
            for between in [bound.formula is layer.conductivity]
        ]

    def _at_nodes(self, u: Array, t: Value) -> dict[str, Value]:
        return {"t": t, self._unknown: u}

    def _between(self, u: Array, t: Value) -> dict[str, Value]:
        return self._at_nodes((u[:-1] + u[1:]) / 2 if self._unknown in self._conductivity.symbols else u[1:], t)

    def conductance(self, u: Array, t: Value) -> Value:
        return self._shape * self._conductivity.trial(self._between(u, t))

    def conductance_slope(self, u: Array, t: Value) -> Value:
        return self._shape * self._conductivity_slope.trial(self._between(u, t))

    def generated(self, u: Array, t: Value) -> Value:
        return self.volumes * self.source.trial(self._at_nodes(u, t))

    def generated_slope(self, u: Array, t: Value) -> Value:
        return self.volumes * self._source_slope.trial(self._at_nodes(u, t))

    def divisors(self, u: Array, t: Value) -> list[Array]:
        return [field.trial(self._at_nodes(u, t)) for field in self._divisors]

    def capacity(self, u: Array, t: Value) -> Value:
        return self.volumes * self._capacity.trial(self._at_nodes(u, t))

    def stored(self, before: Array, after: Array, t: Value) -> Value:
        """∫ capacity dT, piece by piece, so that no step can leap over a peak such as a latent heat."""
        low, high = min(before.min(), after.min()), max(before.max(), after.max())
        inside = self._corners[(self._corners > low) & (self._corners < high)]
        total: Value = 0
        for bottom, top in pairwise([-np.inf, *inside, np.inf]):
            start, stop = np.clip(before, bottom, top), np.clip(after, bottom, top)
            for place, weight in _GAUSS:
                total = total + weight * (stop - start) * self.capacity(start + place * (stop - start), t)
        return total

    def diffusivity(self, u: Array, t: Value) -> Value:
        state = self._at_nodes(u, t)
        ratios = np.atleast_1d(self._nodal_conductivity.trial(state) / self._capacity(state))
        return ratios.max() if ratios.dtype == object else ratios[np.isfinite(ratios)].max(initial=0.0)

    def verify_bounds(self, u: Array, t: Value) -> None:
        for between, guard in self._guards:
            guard.check(self._between(u, t) if between else self._at_nodes(u, t))
        self._capacity(self._at_nodes(u, t))
        # At a node, where it is not used, the conductivity may be zero or infinite, but not negative or off its table.
        if self._tabled or np.any(self._nodal_conductivity.trial(self._at_nodes(u, t)) < 0):
            self._nodal_guard.check(self._at_nodes(u, t))

    def verify_source(self, u: Array, t: Value) -> None:
        self.source(self._at_nodes(u, t))


def _mean_area(inner: Array, outer: Array, power: int) -> Value:
    """The mean of r^power, in a form that a thin shell does not ruin by cancellation."""
    return (1, (inner + outer) / 2, (inner * inner + inner * outer + outer * outer) / 3)[power]
