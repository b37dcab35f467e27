"""Derivatives of trees, and what they tell: linearity and coefficients."""

from collections.abc import Set
from contextlib import suppress

from heatfd.errors import InputError
from heatfd.formula.exact import UndefinedError, value_at
from heatfd.formula.functions import apply
from heatfd.formula.tree import COMPARISONS, ONE, TWO, ZERO, Node, choice, rewrite, substitute, symbol, total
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
    """The derivative along a coordinate, with the unknowns varying too: (K u_x)_x written out."""
    terms = [derivative(node, coordinate)]
    for name in sorted(node.symbols):
        if parts := variables.split(name):
            unknown, along = parts
            terms.append(derivative(node, name) * symbol(variables.name_of((*along, coordinate), unknown)))
    return total(terms)


def bracket_derivative(inside: Node, coordinate: str, variables: Variables) -> Node:
    """In space, a bracket that holds an unknown is kept whole, so that it can be differenced as a flux."""
    node = Node("bracket", inside, total_derivative(expanded(inside), coordinate, variables), name=coordinate)
    is_flux = coordinate in variables.space and variables.unknowns_in(inside.symbols)
    return node if is_flux else smoothly_expanded(node)


def expanded(node: Node) -> Node:
    """The tree with each bracket's derivative written out by the chain rule, which holds between its jumps."""
    return rewrite(node, lambda part: part.args[1] if part.op == "bracket" else None)


def brackets_jump(node: Node) -> bool:
    """Whether something jumps inside a differentiated bracket, other than in time."""
    return any(
        (part.op == "if" or (part.function and part.function.jumps)) and part.args[0].symbols - {"t"}
        for bracket in node.walk()
        if bracket.op == "bracket"
        for part in bracket.args[0].walk()
    )


def smoothly_expanded(node: Node) -> Node:
    """`expanded`, refused where that would lose a jump."""
    if brackets_jump(node):
        raise InputError(
            "the derivative of a bracket that holds 'if' would lose the jump. "
            "A jump may stand only in a flux of a second-order equation, as in (K u_x)_x."
        )
    return expanded(node)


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


def sided(node: Node, name: str, beside: Node) -> Node:
    """The tree's limit from one side: wherever it can jump, `beside` is tested in place of the symbol."""

    def change(part: Node) -> Node | None:
        if part.op in COMPARISONS or (part.function and part.function.jumps):
            return substitute(part, {name: beside})
        return None

    return rewrite(node, change)


def with_level_roots(node: Node, names: Set[str]) -> Node:
    """The tree with each root of these symbols, such as (T - 20)^0.25, staying 0 where its base is negative."""

    def change(part: Node) -> Node | None:
        exponent = part.args[1] if part.op == "^" else None
        if exponent is not None and not exponent.symbols:
            power = ZERO.value
            with suppress(UndefinedError):
                power = value_at(exponent, {})
            is_root = power > 0 and power % 1 != 0
        else:
            is_root = part.op == "call" and part.name == "sqrt"
        if not is_root or part.args[0].symbols.isdisjoint(names):
            return None
        base = Node("max", with_level_roots(part.args[0], names), ZERO)
        return Node(part.op, base, *part.args[1:], name=part.name, function=part.function)

    return rewrite(node, change)
