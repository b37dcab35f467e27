"""Floating-point or exact rational arithmetic behind one interface, so that one solver serves both."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from heatfd import limits
from heatfd.errors import InputError

Real: TypeAlias = Fraction | float  # a value from the file: a Fraction wherever it is rational
Array: TypeAlias = np.ndarray[Any, Any]  # of floats, or of Fractions
Value: TypeAlias = Any  # a scalar or an array, in the arithmetic of the run

EPSILON = 2.0**-52
ROUND_OFF = 1e-9  # numbers this close, relatively, were meant to be equal


class Arithmetic:
    def __init__(self, exact: bool) -> None:
        self.exact = exact

    def number(self, value: Real, name: str = "a value") -> Value:
        if not self.exact:
            return float(value)
        if isinstance(value, float):
            raise not_rational(name, value)
        return Fraction(value)

    def array(self, values: Iterable[Real], name: str = "a value") -> Array:
        if self.exact:
            return np.array([self.number(value, name) for value in values], dtype=object)
        return np.fromiter(values, float)

    def full(self, shape: int | tuple[int, ...], value: Value = 0) -> Array:
        """A new array, filled by broadcasting."""
        if self.exact:
            return np.asarray(self.zeros(shape) + value)
        return np.full(shape, value, dtype=float)

    def zeros(self, shape: int | Sequence[int]) -> Array:
        return np.full(shape, Fraction(0), dtype=object) if self.exact else np.zeros(shape)

    def check_growth(self, values: Array, where: str) -> None:
        """Stop exact arithmetic before its numbers outgrow any use."""
        if self.exact and max(map(bits, values.flat)) > limits.FRACTION_DIGITS * math.log2(10):
            raise InputError(
                f"the fractions pass {limits.FRACTION_DIGITS:,} digits {where}. Stop sooner, or leave out --fractions."
            )


FLOATS = Arithmetic(exact=False)
FRACTIONS = Arithmetic(exact=True)


def not_rational(name: str, value: float, where: str = "") -> InputError:
    return InputError(
        f"{name} comes to {value:.10g}...{where}, which is not rational, so exact fractions are out of reach. "
        "Leave out --fractions."
    )


def bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def floats(values: Value) -> Array:
    return np.asarray(values, dtype=float)


def native(numbers: Mapping[str, Real | int]) -> dict[str, float]:
    """As Python's own ints and floats, for JSON and for callers."""
    return {name: value if isinstance(value, int) else float(value) for name, value in numbers.items()}


def largest(values: Value) -> float:
    """The largest magnitude; NaN if there is one."""
    return float(np.abs(floats(values)).max(initial=0.0))


def distinct(values: Array) -> Array:
    """In rising order, each once. NumPy's `unique` imports a module that a small run can do without."""
    ordered = np.sort(values, axis=None)
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])


def all_finite(values: Value) -> bool:
    return bool(np.isfinite(floats(values)).all())


def finite_part(values: Value) -> Value:
    """With zero in place of whatever has no value. An infinite slope, as of sqrt(y) at 0, says nothing of
    where to go.
    """
    if isinstance(values, float):
        return values if math.isfinite(values) else 0.0
    if getattr(values, "dtype", object) == np.dtype(object) or np.isfinite(values).all():
        return values
    return np.where(np.isfinite(values), values, 0.0)


def nearly_equal(a: Real, b: Real) -> bool:
    return math.isclose(a, b, rel_tol=ROUND_OFF)


def tidy(value: Real) -> Real:
    """A float that is a short decimal but for round-off becomes that decimal."""
    if isinstance(value, float) and math.isfinite(value):
        short = f"{value:.10g}"
        if math.isclose(float(short), value, rel_tol=8 * EPSILON):
            return Fraction(short)
    return value


def round_step(length: Real, at_most: int) -> Fraction:
    """The least of 1, 2, 2.5 and 5 times a power of ten that divides a length into about so many parts, or fewer."""
    decade = Fraction(10) ** math.floor(math.log10(length / at_most))
    return next(step for digit in (1, 2, Fraction(5, 2), 5, 10) if length / (step := digit * decade) < at_most + 0.5)


def plain(value: Real, digits: int = 6) -> str:
    """A number for a heading or a message: whole if it is a short decimal, else to `digits` figures."""
    number = float(value) + 0.0
    return f"{number:.{max(digits, 10) if isinstance(tidy(number), Fraction) else digits}g}"


def typeable(value: Real) -> str:
    """A number as it could be typed back into a problem file without loss."""
    if isinstance(tidy(float(value)), Fraction):
        return plain(value)
    if isinstance(value, Fraction) and bits(value) < 40:
        return f'"{value}"'
    return f"{float(value):.12g}"
