"""The terms of a balance: formulas in the unknowns and their differences, each over its own nodes."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Value, finite_part
from heatfd.balance.differences import Difference, Divergence, Fields, Flows
from heatfd.balance.faces import Face, Feed
from heatfd.formula.calculus import derivative, divisors, without
from heatfd.formula.closures import Values
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula, Node
from heatfd.formula.variables import Variables
from heatfd.linalg.matrix import OWN, Index, Matrix, Reach

CONDUCTED, GENERATED = "conducted", "generated"


class Nodes(NamedTuple):
    """Where a term is evaluated. `exempt` marks held nodes at which its formula need not have a value."""

    where: Index
    places: Values
    exempt: Value = False


class Term:
    """Adds weights × formula to the balance of one `unknown`.

    `name` is the account that its heat goes to: `CONDUCTED` if it only moves heat about, `GENERATED`, or a surface's.
    """

    def __init__(
        self,
        name: str,
        formula: Formula,
        nodes: Nodes,
        variables: Variables,
        arithmetic: Arithmetic,
        weights: Value = None,
        differences: Mapping[str, Difference] = {},
        unknown: int = 0,
    ) -> None:
        self.name, self.formula, self.unknown, self.weights = name, formula, unknown, weights
        tree = formula.tree
        self._indices = [(*nodes.where, number) for number in range(len(variables.unknowns))]
        self.rows = self._indices[unknown]
        self._values = [(number, each) for number, each in enumerate(variables.unknowns) if each in tree.symbols]
        self.differences = {each: differences[each] for each in sorted(tree.symbols & differences.keys())}
        names = {*self.differences, *(each for _, each in self._values)}

        def field(part: Node) -> Field:
            level_roots = variables.transient or name not in (CONDUCTED, GENERATED)
            return Field(formula.derived(part), arithmetic, nodes.places, names, False, level_roots, nodes.exempt)

        self.field = field(tree)
        self._partials = {each: field(derivative(tree, each)) for each in names}
        self._ones = {each for each, partial in self._partials.items() if partial.formula.tree.equals(1)}
        self._rows_need_state = any(not names.isdisjoint(partial.symbols) for partial in self._partials.values())
        self.linear = not self._rows_need_state and all(each.linear for each in self.differences.values())
        self._divisors = [field(part) for part in divisors(tree, names)]
        self._exempt, self._zero = nodes.exempt, arithmetic.number(0)
        self._homogeneous = all(difference.homogeneous for difference in self.differences.values())
        self._at_rest = field(without(tree, names)) if self._homogeneous else None
        in_time = variables.transient
        self.rows_vary = in_time and (
            any("t" in partial.symbols for partial in self._partials.values())
            or any(difference.rows_vary for difference in self.differences.values())
        )
        fluxes = [each.flux.field for each in self.differences.values() if isinstance(each, Divergence)]
        self.varies = in_time and any("t" in each.symbols for each in (self.field, *fluxes))
        self.source_varies = self.varies and (self._at_rest is None or "t" in self._at_rest.symbols)

    def fields(self, u: Array) -> Fields:
        """From a state in the grid's layout."""
        return [u[index] for index in self._indices]

    def _state(self, fields: Fields, t: Value, flows: Flows) -> dict[str, Value]:
        state = {"t": t}
        for number, name in self._values:
            state[name] = fields[number]
        for name, difference in self.differences.items():
            state[name] = difference.values(fields, t, flows)
        return state

    def rate(self, u: Array, t: Value, flows: Flows) -> Value:
        values = self.field.trial(self._state(self.fields(u), t, flows))
        return values if self.weights is None else self.weights * values

    def source(self, zeros: Array, t: Value, flows: Flows) -> Value:
        """`rate` of a linear term where the unknowns and the flows are zero, which seldom needs the differences."""
        if self._at_rest is None:
            return self.rate(zeros, t, flows)
        values = self._at_rest.trial({"t": t})
        return values if self.weights is None else self.weights * values

    def _partial(self, name: str, state: Values) -> Value:
        """None stands for 1."""
        if name in self._ones:
            return self.weights
        partial = self._partials[name].trial(state)
        partial = finite_part(partial) if self._rows_need_state else partial
        return partial if self.weights is None else self.weights * partial

    def add_rows(self, matrix: Matrix, u: Array, t: Value, flows: Flows) -> Iterator[Feed]:
        """Add the derivatives by the unknowns to the matrix, and yield those by the flows."""
        fields = self.fields(u)
        state = self._state(fields, t, flows) if self._rows_need_state else {"t": t}
        for number, name in self._values:
            partial = self._partial(name, state)
            matrix.add(Reach(0, 0, number - self.unknown), self.rows, 1 if partial is None else partial)
        for name, difference in self.differences.items():
            partial, line = self._partial(name, state), difference.line
            for values, number, step, side, face in difference.weights(fields, t, flows):
                reach = Reach(line.axis if step else 0, step, number - self.unknown)
                if side is None:
                    matrix.add(reach, self.rows, values if partial is None else partial * values)
                    continue
                if partial is not None:
                    values = values * np.broadcast_to(partial, fields[0].shape)[line.end(side)]
                if face:
                    yield Feed(face, self.unknown, values.item() if np.shape(values) == (1,) else values)
                else:  # only an equation's patch, which is a plain box, has such ends
                    matrix.band(reach).reshape(matrix.pattern.shape)[self.rows][line.end(side)] += values

    def entering(self, face: Face, u: Array, t: Value, flows: Flows) -> Value:
        """The part of the rate at a face's nodes that is conducted in through it."""
        fields = self.fields(u)
        state, total = self._state(fields, t, flows), self._zero
        for name, difference in self.differences.items():
            if isinstance(difference, Divergence) and difference.line.axis == face.axis:
                partial = self._partial(name, state)
                weight = np.broadcast_to(1 if partial is None else partial, fields[0].shape)
                total = total + weight[difference.line.end(face.side)] * difference.entering(
                    face.side, fields, t, flows
                )
        return total

    def checked(self, u: Array, t: Value, flows: Flows) -> Value:
        """The formula's values; or an error that says why it has none in this state."""
        fields = self.fields(u)
        for difference in self.differences.values():
            difference.verify(fields, t, flows)
        return self.field(self._state(fields, t, flows))

    def divisors(self, u: Array, t: Value, flows: Flows) -> list[Array]:
        """The values of whatever the formula divides by that depends on the unknowns."""
        if not self._divisors:
            return []
        state = self._state(self.fields(u), t, flows)
        values = np.broadcast_arrays(self._exempt, *(field.trial(state) for field in self._divisors))
        return [each[~values[0]] for each in values[1:]]

    @property
    def has_poles(self) -> bool:
        return bool(self._divisors)


class Contact(NamedTuple):
    """A contact resistance: a link of no length from the node `first` to the next."""

    first: int
    conductance: Value

    def add_rate(self, net: Array, u: Array) -> None:
        flow = self.conductance * (u[self.first + 1] - u[self.first])
        net[self.first] += flow
        net[self.first + 1] -= flow

    def add_rows(self, matrix: Matrix) -> None:
        for row, step in ((self.first, 1), (self.first + 1, -1)):
            matrix.band(Reach(0, step))[row] += self.conductance
            matrix.band(OWN)[row] -= self.conductance
