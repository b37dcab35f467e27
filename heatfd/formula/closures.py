"""A tree as nested closures, for speed. Whatever the fixed values settle is worked out once."""

import math
import operator
from collections.abc import Callable, Mapping, Set
from typing import TypeAlias

import numpy as np

from heatfd.arithmetic import Value
from heatfd.formula.exact import OPERATORS, UndefinedError, value_at
from heatfd.formula.functions import covered
from heatfd.formula.tree import COMPARISONS, Function, Node

Values: TypeAlias = Mapping[str, Value]
Closure: TypeAlias = Callable[[Values], Value]


class ArrayCompiler:
    """NumPy arithmetic. A fault gives NaN, which a branch not taken then leaves behind.

    Tables whose argument holds a `trial` symbol stay level beyond their range, so that an iteration may stray.
    """

    def __init__(self, fixed: Values, trial: Set[str] = frozenset()) -> None:
        self.fixed, self.trial = fixed, trial

    def compile(self, node: Node) -> Closure:
        if not node.symbols <= self.fixed.keys():
            return self.build(node)
        value = self.settle(node)
        return lambda values: value

    def settle(self, node: Node) -> Value:
        if not node.symbols:
            try:
                return np.float64(value_at(node, {}))
            except UndefinedError:
                pass
        return self.build(node)(self.fixed)

    def build(self, node: Node) -> Closure:
        if node.op == "symbol":
            return operator.itemgetter(node.name)
        if node.op == "+":
            return self.sum(node.args)
        parts = [self.compile(arg) for arg in node.args]
        a = parts[0]
        if node.function:
            function = self.function(node.function, node.symbols.isdisjoint(self.trial))
            return lambda values: function(a(values))
        if node.op == "neg":
            return lambda values: -a(values)
        b = parts[1]
        if node.op == "*":
            return lambda values: a(values) * b(values)
        if node.op in ("if", "and", "or"):
            return self.branch(node.op, *parts)
        combine = self.binary(node)
        return lambda values: combine(a(values), b(values))

    def sum(self, terms: tuple[Node, ...]) -> Closure:
        if len(terms) == 1:
            return self.compile(terms[0])
        half = (len(terms) + 1) // 2
        a = self.sum(terms[:half])
        if len(terms) == half + 1 and terms[-1].op == "neg":
            subtracted = self.compile(terms[-1].args[0])
            return lambda values: a(values) - subtracted(values)
        b = self.sum(terms[half:])
        return lambda values: a(values) + b(values)

    def function(self, function: Function, bounded: bool) -> Callable[[Value], Value]:
        if function.span is None or not bounded:
            return function.on_array
        low, high = covered(function.span)
        return lambda x: np.where((x >= low) & (x <= high), function.on_array(x), np.nan)

    def binary(self, node: Node) -> Callable[[Value, Value], Value]:
        if node.op in COMPARISONS:
            compare = OPERATORS[node.op]
            # A test is 1, 0 or NaN, so that comparing with a missing value cannot pick a branch.
            return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))
        if node.op == "^":
            for exponent, power in _SMALL_POWERS.items():
                if node.args[1].equals(exponent):
                    return power
        functions: dict[str, np.ufunc] = {"/": np.divide, "^": np.power, "min": np.minimum, "max": np.maximum}
        return functions[node.op]

    def branch(self, op: str, test: Closure, then: Closure, otherwise: Closure | None = None) -> Closure:
        if_true = test if op == "or" else then
        if_false = otherwise or (then if op == "or" else test)

        def choose(values: Values) -> Value:
            outcome = test(values)
            yes, no = (outcome if part is test else part(values) for part in (if_true, if_false))
            return np.where(outcome == 1, yes, np.where(outcome == 0, no, np.nan))

        return choose


_SMALL_POWERS: dict[int, Callable[[Value, Value], Value]] = {
    2: lambda a, _: a * a,
    3: lambda a, _: a * a * a,
    4: lambda a, _: np.square(a * a),
}


class FloatCompiler(ArrayCompiler):
    """Python floats, several times quicker than NumPy for one value. A fault raises."""

    def settle(self, node: Node) -> Value:
        return float(ArrayCompiler(self.fixed).settle(node))

    def function(self, function: Function, bounded: bool) -> Callable[[Value], Value]:
        if function.span is None or not bounded:
            return function.on_float
        low, high = covered(function.span)
        return lambda x: function.on_float(x) if low <= x <= high else math.nan

    def binary(self, node: Node) -> Callable[[Value, Value], Value]:
        if node.op in ("^", "/"):
            return math.pow if node.op == "^" else operator.truediv
        compare = OPERATORS[node.op]

        def compare_numbers(a: float, b: float) -> Value:
            if math.isnan(a) or math.isnan(b):
                raise ValueError
            return compare(a, b)

        return compare_numbers

    def branch(self, op: str, test: Closure, then: Closure, otherwise: Closure | None = None) -> Closure:
        def holds(values: Values) -> bool:
            outcome = test(values)
            if math.isnan(outcome):
                raise ValueError
            return bool(outcome)

        if otherwise:
            return lambda values: then(values) if holds(values) else otherwise(values)
        if op == "and":
            return lambda values: holds(values) and then(values)
        return lambda values: holds(values) or then(values)
