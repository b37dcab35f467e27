"""An equation solved for one of its symbols: by algebra if it is linear in it, else by Newton's method."""

import math
from collections.abc import Set

from heatfd.arithmetic import Arithmetic, Value
from heatfd.errors import InputError, NumericalError
from heatfd.formula.calculus import derivative, isolate
from heatfd.formula.closures import Values
from heatfd.formula.field import Field, located
from heatfd.formula.tree import Formula, Node

_ITERATIONS = 100
_HALVINGS = 40


class Implicit:
    """The `target` that makes the formula zero, and how it changes with the symbol `by`."""

    def __init__(
        self,
        formula: Formula,
        target: str,
        by: str,
        arithmetic: Arithmetic,
        fixed: Values,
        unknowns: Set[str],
        scalar: bool = True,
    ) -> None:
        def field(tree: Node) -> Field:
            return Field(formula.derived(tree), arithmetic, fixed, unknowns, scalar)

        tree, solved = formula.tree, isolate(formula.tree, target)
        if solved is None and arithmetic.exact:
            raise InputError(f"{formula.label} needs Newton's method, which is not exact. Leave out --fractions.")
        self.formula, self._target = formula, target
        self._pivot = None if solved else field(derivative(tree, target))
        self._main = field(solved or tree)
        self.slope = field(derivative(solved, by) if solved else -derivative(tree, by) / derivative(tree, target))

    def trial(self, values: dict[str, Value], start: Value) -> Value:
        """The target, or NaN if there is none. It is also put in `values`."""
        found = self._main.trial(values) if self._pivot is None else self._iterate(values, start, self._pivot)
        values[self._target] = found
        return found

    def checked(self, values: dict[str, Value], start: Value) -> Value:
        if self._pivot is None:
            return self._main(values)
        found = self.trial(values, start)
        if math.isnan(found):
            self._main({**values, self._target: start})
            others = {name: value for name, value in values.items() if name != self._target}
            raise NumericalError(f"{self.formula.label} cannot be met{located(others)}. Check that it can hold.")
        self._main(values)
        return found

    def _iterate(self, values: dict[str, Value], start: float, pivot: Field) -> float:
        def miss_at(trial: float) -> float:
            values[self._target] = trial
            return float(self._main.trial(values))

        for root in (start, start + 1, start - 1):
            miss = miss_at(root)
            for _ in range(_ITERATIONS):
                slope = pivot.trial(values)
                if not miss:
                    return root
                if not slope or not math.isfinite(slope * miss):
                    break
                step = -miss / slope
                if abs(step) <= 1e-12 * abs(root):
                    return float(root + step)
                for _ in range(_HALVINGS):
                    if abs(nearer := miss_at(root + step)) < abs(miss):
                        break
                    step /= 2
                else:
                    break
                root, miss = root + step, nearer
        return math.nan
