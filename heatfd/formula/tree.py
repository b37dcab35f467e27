"""The formula tree. Its arithmetic operators build new trees, dropping zeros and ones as they go."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from heatfd import limits
from heatfd.arithmetic import Array, Real, Value
from heatfd.errors import InputError, shortened

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
TESTS = (*COMPARISONS, "and", "or")


class Function(NamedTuple):
    """A function of one argument: built in, or a table of measurements."""

    name: str
    on_array: Callable[[Value], Value]
    on_float: Callable[[float], float]
    exactly: Callable[[Real], Fraction | None]  # None where the result is not rational
    slope: Callable[[Node], Node]
    breaks: Callable[[float, float], Array] | None = None  # the arguments in a range at which it bends or jumps
    span: tuple[float, float] | None = None  # a table holds only between these arguments
    jumps: bool = False  # whether its value can change all at once


class Node:
    """`op` is "number", "symbol", "call", "point", "bracket", "if", "neg", "min", "max" or an operator.

    "+" takes any number of terms, so that a long sum is not a deep tree. "if" takes the test first.
    "point" is the unknown at a place, as in u(1, t): its symbol, then the coordinates.
    "bracket" is a derivative such as (K u_x)_x along the coordinate `name`: what is inside, then its expansion.
    """

    __slots__ = ("args", "depth", "function", "name", "op", "size", "symbols", "value")

    def __init__(
        self, op: str, *args: Node, name: str = "", value: Real = 0.0, function: Function | None = None
    ) -> None:
        self.op, self.args, self.name, self.value, self.function = op, args, name, value, function
        self.symbols: frozenset[str] = frozenset([name] if op == "symbol" else ()).union(*(a.symbols for a in args))
        self.depth: int = 1 + max((arg.depth for arg in args), default=0)
        self.size: int = 1 + sum(arg.size for arg in args)
        if self.size > limits.FORMULA_SIZE or self.depth > 5 * limits.FORMULA_DEPTH:
            raise InputError("a formula grows too large when it is differentiated. Write it more simply.")

    def equals(self, value: int) -> bool:
        return self.op == "number" and self.value == value

    def walk(self) -> Iterator[Node]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(node.args)

    @property
    def has_table(self) -> bool:
        return any(node.function and node.function.span for node in self.walk())

    def __neg__(self) -> Node:
        if self.op == "number" and not self.name:
            return number(-self.value)
        return self.args[0] if self.op == "neg" else Node("neg", self)

    def __add__(self, other: Node) -> Node:
        return total([self, other])

    def __sub__(self, other: Node) -> Node:
        return total([self, -other])

    def __mul__(self, other: Node) -> Node:
        if self.equals(0) or other.equals(0):
            return ZERO
        for one, rest in ((self, other), (other, self)):
            if one.equals(1):
                return rest
            if one.equals(-1):
                return -rest
        return Node("*", self, other)

    def __truediv__(self, other: Node) -> Node:
        if self.equals(0) or other.equals(1):
            return self
        if other.op == "neg" or (other.equals(-1) and not other.name):
            return -self / -other
        if other.op == "/" and other.args[0].equals(1):
            return self * other.args[1]
        return Node("/", self, other)

    def __pow__(self, other: Node) -> Node:
        if other.equals(0):
            return ONE
        return self if other.equals(1) else Node("^", self, other)


class Formula(NamedTuple):
    """A tree with its origin, so that a fault found later can still name the key and the text."""

    key: str
    text: str
    tree: Node

    @property
    def label(self) -> str:
        return f"{self.key} = {shortened(self.text)}"

    def derived(self, tree: Node) -> Formula:
        return Formula(self.key, self.text, tree)


def number(value: Real, name: str = "") -> Node:
    return Node("number", value=Fraction(value) if isinstance(value, int) else value, name=name)


def symbol(name: str) -> Node:
    return Node("symbol", name=name)


def call(function: Function, argument: Node) -> Node:
    return Node("call", argument, name=function.name, function=function)


def total(terms: list[Node]) -> Node:
    terms = [term for term in terms if not term.equals(0)]
    if all(term.op == "number" and not term.name for term in terms):
        return number(sum(term.value for term in terms))
    return terms[0] if len(terms) == 1 else Node("+", *terms)


def choice(test: Node, then: Node, otherwise: Node) -> Node:
    return ZERO if then.equals(0) and otherwise.equals(0) else Node("if", test, then, otherwise)


def rewrite(node: Node, change: Callable[[Node], Node | None]) -> Node:
    """The tree with each subtree that `change` answers for replaced."""
    replacement = change(node)
    if replacement is not None:
        return replacement
    args = [rewrite(arg, change) for arg in node.args]
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    match node.op:
        case "+":
            return total(args)
        case "neg":
            return -args[0]
        case "*":
            return args[0] * args[1]
        case "/":
            return args[0] / args[1]
    return Node(node.op, *args, name=node.name, function=node.function)


def substitute(node: Node, values: Mapping[str, Node]) -> Node:
    return rewrite(node, lambda part: values.get(part.name) if part.op == "symbol" else None)


ZERO, ONE, TWO = number(0), number(1), number(2)
