"""A formula's value at one point: exact where it is rational, and with the reason where it has none."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from heatfd import limits
from heatfd.arithmetic import Real, bits, plain
from heatfd.errors import InputError, shortened
from heatfd.formula.functions import NO_CASE, covered, root
from heatfd.formula.printing import to_text
from heatfd.formula.tree import Function, Node

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "min": min,
    "max": max,
}
# Longer fractions give way to floats, so that a tower of powers cannot fill the memory.
_MOST_BITS = 40 * limits.FRACTION_DIGITS


class UndefinedError(InputError):
    """`culprit` is the smallest part of the formula that has no value."""

    def __init__(self, culprit: Node, reason: str) -> None:
        super().__init__(reason)
        self.culprit = culprit


class OutOfTableError(UndefinedError):
    pass


def value_at(node: Node, point: Mapping[str, Real]) -> Real:
    args = node.args
    match node.op:
        case "number":
            return node.value
        case "symbol":
            return point[node.name]
        case "if":
            return value_at(args[1] if value_at(args[0], point) else args[2], point)
        case "and":
            return value_at(args[0], point) and value_at(args[1], point)
        case "or":
            return value_at(args[0], point) or value_at(args[1], point)
    if node.function is NO_CASE:
        raise UndefinedError(node, "none of its cases holds")
    values = [value_at(arg, point) for arg in args]
    try:
        result = _combine(node, values)
        if math.isfinite(result):
            return float(result) if isinstance(result, Fraction) and bits(result) > _MOST_BITS else result
        fault = "is too large to hold"
    except OverflowError:
        fault = "is too large to hold"
    except ZeroDivisionError:
        fault = "divides by zero"
    except ValueError:
        fault = f"is not defined for {plain(values[0])}"
    raise UndefinedError(node, f"{shortened(to_text(node))} {fault}")


def _combine(node: Node, values: list[Real]) -> Real:
    if node.function:
        return _call(node, node.function, values[0])
    match node.op:
        case "+":
            return sum(values[1:], values[0])
        case "neg":
            return -values[0]
        case "^":
            return _power(*values)
        case "*" if any(isinstance(value, Fraction) and not value for value in values):
            return Fraction(0)
        case "/" if isinstance(values[0], Fraction) and not values[0] and values[1]:
            return Fraction(0)
    result: Real = OPERATORS[node.op](*values)
    return result


def _call(node: Node, function: Function, argument: Real) -> Real:
    if function.span:
        low, high = covered(function.span)
        if not low <= argument <= high:
            span = f"{plain(function.span[0])} to {plain(function.span[-1])}"
            raise OutOfTableError(node, f"the table {function.name} covers {span}, not {plain(argument)}")
    exact = function.exactly(argument)
    return function.on_float(float(argument)) if exact is None else exact


def _power(base: Real, exponent: Real) -> Real:
    if isinstance(exponent, Fraction):
        if not exponent:
            return Fraction(1)
        whole = base if exponent.denominator == 1 else root(base, exponent.denominator)
        if isinstance(whole, Fraction) and bits(whole) * abs(exponent.numerator) <= _MOST_BITS:
            return whole**exponent.numerator
    return math.pow(base, exponent)
