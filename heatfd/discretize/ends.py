"""An end condition, solved for what the rows need of it."""

from collections.abc import Sequence

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Value, floats, plain
from heatfd.errors import InputError
from heatfd.formula.calculus import derivative, without
from heatfd.formula.closures import Values
from heatfd.formula.field import Field, located
from heatfd.formula.implicit import Implicit
from heatfd.formula.tree import Formula, number, substitute, symbol
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.problem.model import Bound

_NEIGHBOUR = "@neighbour"


class Guard:
    """Holds a physical quantity to its bound as the run goes."""

    def __init__(self, bound: Bound, arithmetic: Arithmetic, fixed: Values, scalar: bool = False) -> None:
        self._bound, self._field = bound, Field(bound.formula, arithmetic, fixed, scalar=scalar)

    def check(self, values: Values) -> None:
        bound, found = self._bound, self._field(values)
        wrong = (found < bound.lowest) | (found > bound.highest)
        if wrong is not False and np.any(wrong):
            value = floats(found).flat[np.argmax(wrong)]
            place = located(self._field.point_where(wrong, values))
            raise InputError(f"{bound.formula.label} is {plain(value)}{place}. It must be {bound.demand}.")


class End:
    """A *held* end's value follows from the condition: outright if it is `given`, else from its neighbour.

    At any other end the node is an unknown like the rest, and the condition gives the `flow` there:
    the slope, or the heat entering.
    """

    def __init__(
        self,
        index: int,
        condition: Formula,
        unknown: str,
        flow: str,
        arithmetic: Arithmetic,
        fixed: Values,
        step: Value,
        one_sided: bool = False,
        bounds: Sequence[Bound] = (),
    ) -> None:
        self.index, self.inner = index, 1 if index == 0 else -2
        self.condition = condition
        self.toward = step if index == 0 else -step  # from the end to its neighbour
        tree = condition.tree
        self.given = derivative(tree, flow).equals(0)
        self.held = self.given or one_sided
        self.level = not self.given and without(tree, {flow}).equals(0)
        if self.held:
            difference = (symbol(_NEIGHBOUR) - symbol(unknown)) / number(self.toward)
            tree = without(tree, {flow}) if self.given else substitute(tree, {flow: difference})
        target, self._other = (unknown, _NEIGHBOUR) if self.held else (flow, unknown)
        scalar = not any(np.ndim(value) for value in fixed.values())
        self._solved = Implicit(
            condition.derived(tree), target, self._other, arithmetic, fixed, {target, self._other}, scalar
        )
        self._guards = [Guard(bound, arithmetic, fixed, scalar) for bound in bounds]
        self._zero = arithmetic.number(0)
        self.varies = "t" in tree.symbols and "t" not in fixed
        self.slope_varies = self.varies and "t" in self._solved.slope.symbols

    def _point(self, u: Array, t: Value) -> tuple[dict[str, Value], Value]:
        own, neighbour = u.item(self.index), u.item(self.inner)
        if self.held:
            return {"t": t, self._other: neighbour}, own
        return {"t": t, self._other: own}, (neighbour - own) / self.toward

    def value(self, u: Array, t: Value) -> Value:
        """The end's value if it is held, else the flow."""
        return self._solved.trial(*self._point(u, t))

    def linearised(self, u: Array, t: Value) -> tuple[Value, Value]:
        """`value`, and its derivative by the neighbour's value if held, else by the end's own."""
        values, start = self._point(u, t)
        return self._solved.trial(values, start), self._solved.slope.trial(values)

    def terms(self, t: Value) -> tuple[Value, Value]:
        """For a linear condition: the constant and the coefficient that `linearised` describes."""
        values = {"t": t, self._other: self._zero}
        for guard in self._guards:
            guard.check(values)
        return self._solved.checked(values, self._zero), self._solved.slope(values)

    def verify(self, u: Array, t: Value) -> None:
        values, start = self._point(u, t)
        for guard in self._guards:
            guard.check(values)
        self._solved.checked(values, start)


def fold_fictitious_node(rows: Tridiagonal, end: End) -> Value:
    """Eliminate the node beyond the end through the central difference. Returns the slope's weight in that row."""
    outer, inner = (rows.lower, rows.upper) if end.index == 0 else (rows.upper, rows.lower)
    weight = outer[end.index]
    inner[end.index] += weight
    outer[end.index] = 0 * weight
    return -2 * end.toward * weight


def hold(rows: Tridiagonal, end: End, own: Value, neighbour: Value) -> None:
    """Make an end's row read own × u[end] + neighbour × u[inner]."""
    outer, inner = (rows.lower, rows.upper) if end.index == 0 else (rows.upper, rows.lower)
    outer.T[end.index], rows.diagonal.T[end.index], inner.T[end.index] = 0 * own, own, neighbour
