"""A tree as text that parses back to the same formula."""

from fractions import Fraction

from heatfd.arithmetic import Real, plain, tidy
from heatfd.formula.tree import COMPARISONS, Node

_IF, _OR, _AND, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)


def to_text(node: Node) -> str:
    return _written(node)[0]


def _within(node: Node, binding: int) -> str:
    text, own = _written(node)
    return text if own >= binding else f"({text})"


def _number(value: Real) -> tuple[str, int]:
    text = plain(value) if isinstance(value, Fraction) and tidy(float(value)) == value else str(value)
    return text, _PRODUCT if "/" in text else _SIGN if value < 0 else _ATOM


def _written(node: Node) -> tuple[str, int]:
    """The text, and how tightly it binds."""
    op, args = node.op, node.args
    match op:
        case "number" | "symbol":
            return (node.name, _ATOM) if node.name else _number(node.value)
        case "call" | "min" | "max":
            return f"{node.name or op}({', '.join(map(to_text, args))})", _ATOM
        case "point":
            return f"{args[0].name}({', '.join(map(to_text, args[1:]))})", _ATOM
        case "if":
            return f"{_within(args[1], _OR)} if {to_text(args[0])} else {to_text(args[2])}", _IF
        case "neg":
            inner = _within(args[0], _PRODUCT)
            return f"-({inner})" if inner.startswith("-") else f"-{inner}", _PRODUCT
        case "+":
            first, *rest = (_within(arg, _PRODUCT) for arg in args)
            return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest), _SUM
        case "*" | "/":
            return f"{_within(args[0], _PRODUCT)}{op}{_within(args[1], _POWER)}", _PRODUCT
        case "^":
            return f"{_within(args[0], _ATOM)}^{_within(args[1], _ATOM)}", _POWER
    binding = _COMPARE if op in COMPARISONS else _AND if op == "and" else _OR
    return f"{_within(args[0], binding)} {op} {_within(args[1], binding + 1)}", binding
