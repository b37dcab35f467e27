"""Derivatives of trees, and what they tell: linearity, coefficients, and where a formula has corners."""

from collections.abc import Set
from contextlib import suppress

from heatfd.arithmetic import Array, floats
from heatfd.errors import InputError
from heatfd.formula.exact import UndefinedError, value_at
from heatfd.formula.functions import apply
from heatfd.formula.tree import COMPARISONS, ONE, TWO, ZERO, Node, choice, number, substitute, symbol, total
from heatfd.formula.variables import Variables


def derivative(node: Node, name: str) -> Node:
    """The partial derivative by one symbol."""
    if name not in node.symbols:
        return ZERO
    if node.op == "symbol":
        return ONE
    if node.op == "if":
        test, then, otherwise = node.args
        return choice(test, derivative(then, name), derivative(otherwise, name))
    slopes = [derivative(arg, name) for arg in node.args]
    if node.function:
        return node.function.slope(node.args[0]) * slopes[0]
    if node.op == "+":
        return total(slopes)
    if node.op == "neg":
        return -slopes[0]
    if node.op == "point":
        raise InputError("a value at a point cannot be differentiated. Put the point on the derivative, as in u_x(0).")
    (a, b), (da, db) = node.args, slopes
    match node.op:
        case "*":
            return da * b + a * db
        case "/":
            return da / b - a * db / b**TWO
        case "^":
            return b * a ** (b - ONE) * da + node * apply("ln", a) * db
    return choice(Node("<=" if node.op == "min" else ">=", a, b), da, db)


def total_derivative(node: Node, coordinate: str, variables: Variables) -> Node:
    """The derivative along a coordinate, with the unknown varying too: (K u_x)_x written out."""
    if any(part.op == "if" and part.args[0].symbols - {"t"} for part in node.walk()):
        raise InputError(
            "the derivative of a bracket that holds 'if' would lose the jump. Describe the body by [[layer]] instead."
        )
    terms = [derivative(node, coordinate)]
    for name in sorted(variables.unknowns_in(node.symbols)):
        further = variables.name_of((*(variables.along(name) or ()), coordinate))
        terms.append(derivative(node, name) * symbol(further))
    return total(terms)


def is_linear(node: Node, names: Set[str]) -> bool:
    """Whether the tree is a sum of these symbols times coefficients free of them, plus a term free of them."""
    involved = [not arg.symbols.isdisjoint(names) for arg in node.args]
    if not any(involved):
        return True
    match node.op:
        case "+" | "neg":
            allowed = True
        case "*":
            allowed = not all(involved)
        case "/":
            allowed = not involved[1]
        case "^":
            allowed = node.args[1].equals(1)
        case "if":
            allowed = not involved[0]
        case _:
            allowed = False
    return allowed and all(is_linear(arg, names) for arg in node.args)


def without(node: Node, names: Set[str]) -> Node:
    """The tree with these symbols set to zero."""
    return substitute(node, dict.fromkeys(names, ZERO))


def isolate(node: Node, name: str) -> Node | None:
    """The value of a symbol that makes the tree zero, if the tree is linear in it."""
    if not is_linear(node, {name}):
        return None
    return Node("/", -without(node, {name}), derivative(node, name))


def divisors(node: Node, names: Set[str]) -> list[Node]:
    """What the formula divides by, where that depends on these symbols."""
    found = []
    for part in node.walk():
        if part.op == "/":
            found.append(part.args[1])
        elif part.op == "^" and (part.args[1].op == "neg" or part.args[1].value < 0):
            found.append(part.args[0])
    return [divisor for divisor in found if not divisor.symbols.isdisjoint(names)]


def corner_values(node: Node, name: str) -> Array:
    """Values of a symbol at which the formula may jump or bend, as far as they can be solved for."""
    switches: list[Node] = []
    for part in node.walk():
        if part.op in (*COMPARISONS, "min", "max"):
            switches.append(part.args[0] - part.args[1])
        elif part.function and part.name == "abs":
            switches.append(part.args[0])
        elif part.function and part.function.knots is not None and part.symbols == {name}:
            switches.extend(part.args[0] - number(knot) for knot in part.function.knots.tolist())
    found = set()
    for place in filter(None, (isolate(switch, name) for switch in switches if switch.symbols == {name})):
        with suppress(UndefinedError):
            found.add(float(value_at(place, {})))
    return floats(sorted(found))
