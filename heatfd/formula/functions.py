"""The built-in functions and constants."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from heatfd.arithmetic import EPSILON, Array, Real, Value
from heatfd.formula.tree import ONE, TWO, ZERO, Function, Node, call, choice, number

CONSTANTS = {"pi": number(math.pi, "pi"), "e": number(math.e, "e")}
EXTREMES = ("min", "max")
_MOST_STEPS = 1_000_000  # of floor, that are surveyed


def root(value: Real, degree: int) -> Fraction | None:
    """The positive root of a positive rational, if it is rational."""
    if isinstance(value, float) or value < 0 or degree > 64:
        return None
    parts = value.as_integer_ratio()
    if max(parts).bit_length() > 1000:
        return None
    found = Fraction(*(math.isqrt(part) if degree == 2 else round(part ** (1 / degree)) for part in parts))
    return found if found**degree == value else None


def _only_at(argument: int, result: int) -> Callable[[Real], Fraction | None]:
    return lambda x: Fraction(result) if isinstance(x, Fraction) and x == argument else None


def _special_angles(function: Callable[[float], float]) -> Callable[[Real], Fraction | None]:
    """At rational multiples of pi, the only rational values are 0, ±1/2 and ±1, all at multiples of pi/12."""

    def exactly(angle: Real) -> Fraction | None:
        twelfths, doubled = 12 * float(angle) / math.pi, 2 * function(float(angle))
        on_a_twelfth = abs(twelfths) < 1e6 and math.isclose(twelfths, round(twelfths), rel_tol=1e-15)
        if on_a_twelfth and abs(doubled) < 3 and abs(doubled - round(doubled)) < 1e-9:
            return Fraction(round(doubled), 2)
        return None

    return exactly


def _exact_log10(x: Real) -> Fraction | None:
    power = round(math.log10(x))
    return Fraction(power) if isinstance(x, Fraction) and x == Fraction(10) ** power else None


def _special(name: str) -> Callable[[Value], Value]:
    def on_array(x: Value) -> Value:
        if np.size(x) < 100_000:  # below this, the loop is quicker than importing SciPy
            return np.vectorize(getattr(math, name), otypes=[float])(x)
        import scipy.special

        return getattr(scipy.special, name)(x)

    return on_array


def apply(name: str, argument: Node) -> Node:
    return call(FUNCTIONS[name], argument)


def _bell(x: Node) -> Node:
    return number(2 / math.sqrt(math.pi)) * apply("exp", -(x**TWO))


FUNCTIONS: dict[str, Function] = {
    function.name: function
    for function in (
        Function("sin", np.sin, math.sin, _special_angles(math.sin), lambda x: apply("cos", x)),
        Function("cos", np.cos, math.cos, _special_angles(math.cos), lambda x: -apply("sin", x)),
        Function("tan", np.tan, math.tan, _special_angles(math.tan), lambda x: ONE + apply("tan", x) ** TWO),
        Function("asin", np.arcsin, math.asin, _only_at(0, 0), lambda x: ONE / apply("sqrt", ONE - x**TWO)),
        Function("acos", np.arccos, math.acos, _only_at(1, 0), lambda x: -ONE / apply("sqrt", ONE - x**TWO)),
        Function("atan", np.arctan, math.atan, _only_at(0, 0), lambda x: ONE / (ONE + x**TWO)),
        Function("sinh", np.sinh, math.sinh, _only_at(0, 0), lambda x: apply("cosh", x)),
        Function("cosh", np.cosh, math.cosh, _only_at(0, 1), lambda x: apply("sinh", x)),
        Function("tanh", np.tanh, math.tanh, _only_at(0, 0), lambda x: ONE - apply("tanh", x) ** TWO),
        Function("exp", np.exp, math.exp, _only_at(0, 1), lambda x: apply("exp", x)),
        Function("ln", np.log, math.log, _only_at(1, 0), lambda x: ONE / x),
        Function("log", np.log, math.log, _only_at(1, 0), lambda x: ONE / x),
        Function("log10", np.log10, math.log10, _exact_log10, lambda x: number(1 / math.log(10)) / x),
        Function("sqrt", np.sqrt, math.sqrt, lambda x: root(x, 2), lambda x: ONE / (TWO * apply("sqrt", x))),
        Function(
            "abs",
            np.abs,
            abs,
            lambda x: abs(x) if isinstance(x, Fraction) else None,
            lambda x: choice(Node("<", x, ZERO), -ONE, ONE),
        ),
        Function("erf", _special("erf"), math.erf, _only_at(0, 0), _bell),
        Function("erfc", _special("erfc"), math.erfc, _only_at(0, 1), lambda x: -_bell(x)),
    )
}


def _floor(x: Value) -> Value:
    return np.floor(x + 4 * EPSILON * abs(x))  # 0.3/0.1 is 3, whatever round-off says


def _whole_numbers(low: float, high: float) -> Array:
    return math.floor(low) + np.arange(min(high - low + 2, _MOST_STEPS), dtype=float)


def _stepwise(name: str, on_array: Callable[[Value], Value], breaks: Callable[[float, float], Array]) -> Function:
    """A function that is level between its jumps."""

    def exactly(x: Real) -> Fraction:
        return Fraction(math.floor(x) if name == "floor" and isinstance(x, Fraction) else float(on_array(float(x))))

    return Function(name, on_array, lambda x: float(on_array(x)), exactly, lambda x: ZERO, breaks, jumps=True)


FLOOR = _stepwise("floor", _floor, _whole_numbers)
# Its amount is put on the grid apart from the formula, which takes it to be 0.
DELTA = _stepwise("delta", lambda x: 0.0 * x, lambda low, high: np.zeros(1))._replace(jumps=False)
# A file may have its own use for any of these names, and then that is what the name means.
YIELDING = {
    function.name: function
    for function in (
        FLOOR,
        DELTA,
        _stepwise("sign", np.sign, lambda low, high: np.zeros(1)),
        _stepwise("heaviside", lambda x: (np.sign(x) + 1) / 2, lambda low, high: np.zeros(1)),
    )
}


# The value where none of a formula's cases holds.
NO_CASE = Function("undefined", lambda x: x * np.nan, lambda x: math.nan, lambda x: None, lambda x: ZERO)


def has_delta(tree: Node) -> bool:
    return any(part.function is DELTA for part in tree.walk())


def covered(span: tuple[float, float]) -> tuple[float, float]:
    """A table's range, widened by round-off."""
    first, last = span
    slack = 1e-10 * (last - first if last < math.inf else 0) + 1e-15 * abs(first)
    return first - slack, last + slack + 1e-15 * abs(last)
