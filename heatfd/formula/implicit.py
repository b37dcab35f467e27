"""An equation solved for one of its symbols: by algebra if it is linear in it, else by Newton's method."""

import math
from collections.abc import Set

import numpy as np

from heatfd.arithmetic import Arithmetic, Value, all_finite
from heatfd.errors import InputError, NumericalError
from heatfd.formula.calculus import derivative, isolate
from heatfd.formula.closures import Values
from heatfd.formula.field import Field, located
from heatfd.formula.tree import Formula, Node

_ITERATIONS = 100
_HALVINGS = 40


class Implicit:
    """The value of `target` that makes the formula zero: one value, or an array of them if `fixed` holds arrays."""

    def __init__(
        self,
        formula: Formula,
        target: str,
        arithmetic: Arithmetic,
        fixed: Values,
        unknowns: Set[str],
        level_roots: bool = False,
    ) -> None:
        solved = isolate(formula.tree, target)
        if solved is None and arithmetic.exact:
            raise InputError(f"{formula.label} needs Newton's method, which is not exact. Leave out --fractions.")
        self.formula, self._target, self.explicit = formula, target, solved
        self._arithmetic, self._fixed, self._unknowns = arithmetic, fixed, unknowns
        self._scalar = not any(np.ndim(value) for value in fixed.values())
        if solved:
            self._main, self._pivot = self._field(solved, level_roots), None
        else:  # the iteration takes one place at a time
            self._main, self._pivot = (
                Field(formula.derived(tree), arithmetic, {}, unknowns, scalar=True, level_roots=level_roots)
                for tree in (formula.tree, derivative(formula.tree, target))
            )

    def _field(self, tree: Node, level_roots: bool = False) -> Field:
        formula = self.formula.derived(tree)
        return Field(formula, self._arithmetic, self._fixed, self._unknowns, self._scalar, level_roots)

    def slope(self, name: str) -> Field:
        """How the target changes with another symbol."""
        if self.explicit:
            return self._field(derivative(self.explicit, name))
        return self._field(-derivative(self.formula.tree, name) / derivative(self.formula.tree, self._target))

    def trial(self, values: dict[str, Value], start: Value) -> Value:
        """The target, or NaN if there is none. It is also put in `values`."""
        if self._pivot is None:
            found = self._main.trial(values)
        elif self._scalar:
            found = self._iterate({**self._fixed, **values}, start)
        else:
            points, shape = self._points(values, start)
            found = np.reshape([self._iterate(point, point[self._target]) for point in points], shape)
        values[self._target] = found
        return found

    def checked(self, values: dict[str, Value], start: Value) -> Value:
        """The target; or an error that says why there is none."""
        if self._pivot is None:
            return self._main(values)
        found = self.trial(values, start)
        for point, first in zip(self._points(values, found)[0], self._points(values, start)[0], strict=True):
            if not all_finite(point[self._target]):
                self._main(first)
                others = {name: value for name, value in point.items() if name in self._main.symbols - {self._target}}
                raise NumericalError(f"{self.formula.label} cannot be met{located(others)}. Check that it can hold.")
            self._main(point)
        return found

    def _points(self, values: Values, target: Value) -> tuple[list[dict[str, float]], tuple[int, ...]]:
        """The symbols' values at each place, and the shape of the places."""
        known = {**self._fixed, **values, self._target: target}
        columns = np.broadcast_arrays(*known.values())
        rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
        return [dict(zip(known, row, strict=True)) for row in rows], columns[0].shape

    def _iterate(self, values: dict[str, Value], start: float) -> float:
        assert self._pivot

        def miss_at(trial: float) -> float:
            values[self._target] = trial
            return float(self._main.trial(values))

        for root in (start, start + 1, start - 1):
            miss = miss_at(root)
            for _ in range(_ITERATIONS):
                slope = self._pivot.trial(values)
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
