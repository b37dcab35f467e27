"""A formula made ready for a run: evaluated on the grid, in the run's arithmetic, with faults explained."""

import math
from collections.abc import Set
from fractions import Fraction
from functools import cached_property

import numpy as np

from heatfd.arithmetic import Arithmetic, Real, Value, not_rational, plain
from heatfd.errors import HeatfdError, InputError, NumericalError
from heatfd.formula.calculus import with_level_roots
from heatfd.formula.closures import ArrayCompiler, Closure, FloatCompiler, Values
from heatfd.formula.exact import OutOfTableError, UndefinedError, value_at
from heatfd.formula.tree import Formula


class Field:
    """Call it for a value that must exist; use `trial` inside an iteration, where NaN means "go back".

    `fixed` holds the symbols that never change, such as the nodes. `unknowns` are those of the
    solution: a fault that comes of their values is the numerics' fault, not the input's.
    With `level_roots`, a trial that strays below the foot of a root, as in (T - 20)^0.25, counts it as 0.
    `exempt` marks the places where it need not have a value.
    Callers silence NumPy's floating-point warnings once round a whole run; here it would cost too much.
    """

    def __init__(
        self,
        formula: Formula,
        arithmetic: Arithmetic,
        fixed: Values | None = None,
        unknowns: Set[str] = frozenset(),
        scalar: bool = False,
        level_roots: bool = False,
        exempt: Value = False,
    ) -> None:
        self._level_roots, self._exempt = level_roots, exempt
        self.formula = formula
        self.symbols = formula.tree.symbols
        self._exact, self._fixed, self._unknowns, self._scalar = arithmetic.exact, fixed or {}, unknowns, scalar

    def __call__(self, values: Values | None = None) -> Value:
        values = values or {}
        result = self._strict(values)
        if self._exact or (math.isfinite(result) if self._scalar else np.isfinite(result).all()):
            return result
        faulty = ~(np.isfinite(result) | self._exempt)
        if not faulty.any():
            return result
        point = self.point_where(faulty, values)
        self._value_at(point)
        raise self._fault(point, UndefinedError(self.formula.tree, "it is too large to hold"))

    @cached_property
    def trial(self) -> Closure:
        return self._compile(self._unknowns)

    @cached_property
    def _strict(self) -> Closure:
        return self._compile(frozenset())

    def point_where(self, mask: Value, values: Values) -> dict[str, Real]:
        """The symbols' values at the first place where `mask` is true."""
        known = {**self._fixed, **values}
        names = sorted(self.symbols)
        mask, *columns = np.broadcast_arrays(mask, *(known[name] for name in names))
        first = int(np.argmax(mask))
        return {name: column.item(first) for name, column in zip(names, columns, strict=True)}

    def _compile(self, trial: Set[str]) -> Closure:
        if self._exact:
            return self._exactly
        tree = with_level_roots(self.formula.tree, trial) if self._level_roots and trial else self.formula.tree
        with np.errstate(all="ignore"):
            on_arrays = ArrayCompiler(self._fixed, trial).compile(tree)
            on_floats = FloatCompiler(self._fixed, trial).compile(tree) if self._scalar else None
        if on_floats is None:
            return on_arrays

        def one_value(values: Values) -> float:
            try:
                return on_floats(values)  # type: ignore[no-any-return]
            except (ArithmeticError, ValueError):
                # NumPy carries on through infinity, so exp(-1/t) still has its limit at t = 0.
                return float(on_arrays(values))

        return one_value

    def _exactly(self, values: Values) -> Value:
        known = {**self._fixed, **values}
        names = sorted(self.symbols)

        def rational(exempt: bool, *coordinates: Fraction) -> Fraction:
            point = dict(zip(names, coordinates, strict=True))
            try:
                value = self._value_at(point)
                if isinstance(value, float):
                    raise not_rational(self.formula.label, value, located(point))
            except HeatfdError:
                if exempt:
                    return Fraction(0)
                raise
            return value

        if not names:
            return rational(False)
        return np.frompyfunc(rational, 1 + len(names), 1)(self._exempt, *(known[name] for name in names))

    def _value_at(self, point: Values) -> Real:
        try:
            return value_at(self.formula.tree, point)
        except UndefinedError as cause:
            raise self._fault(point, cause) from None

    def _fault(self, point: Values, cause: UndefinedError) -> HeatfdError:
        opening = f"{self.formula.label} has no value{located(point)}: {cause}."
        if isinstance(cause, OutOfTableError):
            return InputError(f"{opening} Extend the table, or keep the run within it.")
        if not cause.culprit.symbols.isdisjoint(self._unknowns):
            return NumericalError(f"{opening} The solution has left the range where the formula holds.")
        remedy = "Mend the formula, or give that place a value of its own with 'if'." if point else "Mend the formula."
        return InputError(f"{opening} {remedy}")


def located(point: Values) -> str:
    """ " at x = 1, t = 2", leaving out symbols that are the solver's own."""
    parts = [f"{name} = {plain(value)}" for name, value in point.items() if not name.startswith("@")]
    return f" at {', '.join(parts)}" if parts else ""
