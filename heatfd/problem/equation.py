"""The equation: who the unknown is, what kind of problem it poses, and whether that is one we solve."""

import re

from heatfd.errors import listing
from heatfd.formula.calculus import derivative, expanded, is_linear, smoothly_expanded, without
from heatfd.formula.lexer import tokenize
from heatfd.formula.parser import parse_sides
from heatfd.formula.tree import ONE, Formula, Node
from heatfd.formula.variables import Variables, spelt_out, split_suffix
from heatfd.problem.entry import Entry
from heatfd.problem.model import Equation, order_of

HIGHEST_ORDER = 4


def find_variables(entry: Entry, space: tuple[str, ...]) -> Variables:
    """The unknown is whichever name carries the derivatives."""
    text = entry.text()
    with entry.blamed():
        _, tokens = tokenize(text, entry.scope)
    unknowns: dict[str, str] = {}
    transient = False
    for name in (token.text for token in tokens if token.kind == "name"):
        bare = name.rstrip("'")
        stem, _, suffix = bare.rpartition("_")
        along = split_suffix(suffix, (*space, "t")) if stem else None
        if spelt_out(bare) in entry.scope:
            continue
        if bare != name or along:
            unknown = stem if along else bare
            unknowns.setdefault(spelt_out(unknown), unknown)
            transient |= "t" in (along or ()) and "t" not in space
        elif stem and (stray := re.fullmatch(r"(\w)\1+", suffix)):
            example = f"{{ {stray[1]} = [0, 1] }}" if stray[1] != "y" else "{ x = [0, 1], y = [0, 1] }"
            raise entry.fault(f"{name} needs {stray[1]} to be in the domain. Write domain = {example}")
    if not unknowns:
        raise entry.fault('it has no derivative. Write one as in "u_t = u_xx" or "y\'\' = y".')
    if len(unknowns) > 1:
        raise entry.fault(
            f"{listing(unknowns.values())} all carry derivatives, and only one unknown is solved for. "
            "A coefficient with such a subscript needs its value under [constants]."
        )
    variables = Variables(unknowns.popitem()[1], space, transient)
    if variables.unknown in variables.coordinates:
        raise entry.fault(f"{variables.unknown} is both the unknown and a coordinate. Rename one; see `domain`.")
    return variables


def read_equation(entry: Entry) -> Equation:
    variables = entry.scope.variables
    with entry.blamed():
        left, right = parse_sides(entry.value, entry.scope)
    if right is None:
        raise entry.fault('it has no equals sign. Write it as in "u_t = u_xx".')
    typed = left - right
    tree = expanded(typed)
    formula = entry.checked(tree, tree.symbols)
    _refuse_other_types(entry, formula)
    if order_of(formula, variables) > 2:
        with entry.blamed():
            typed = smoothly_expanded(typed)
    if not variables.transient:
        sign = _plate_sign(entry, tree) if len(variables.space) == 2 else ONE
        return Equation(entry.with_tree(sign * typed), None, entry.with_tree(sign * tree))
    if variables.rate not in tree.symbols or not is_linear(tree, {variables.rate}):
        raise entry.fault(f"it must be linear in {variables.rate}. Solve it for {variables.rate} first.")
    with entry.blamed():
        capacity, terms = derivative(typed, variables.rate), -without(typed, {variables.rate})
        rate = expanded(terms) / expanded(capacity)
    if len(variables.space) == 2 and not _plate_sign(entry, rate).equals(1):
        raise entry.fault(
            "the diffusivity is negative: the backward heat equation, which is ill-posed. Check the signs."
        )
    # A coefficient is a heat capacity if it can be integrated over the unknown; any other is only a divisor.
    of_unknown = variables.unknown in capacity.symbols
    if not capacity.symbols <= {variables.unknown, *(variables.coordinates if of_unknown else variables.space)}:
        capacity, terms = ONE, Node("/", terms, capacity)
    return Equation(entry.with_tree(terms), entry.with_tree(capacity), entry.with_tree(rate))


def _refuse_other_types(entry: Entry, formula: Formula) -> None:
    variables = entry.scope.variables
    for name in sorted(variables.unknowns_in(formula.tree.symbols)):
        along = variables.along(name) or ()
        if variables.transient and along.count("t") > 1:
            raise entry.fault(f"{name} makes it a wave (hyperbolic) equation. heatfd solves those first order in time.")
        if len(set(along)) > 1:
            raise entry.fault(f"the mixed derivative {name} is not supported. Only diffusion along the axes is.")
    most = HIGHEST_ORDER if len(variables.coordinates) == 1 else 2
    order = order_of(formula, variables)
    if order > most:
        raise entry.fault(f"it is of order {order}, and this kind of problem is solved up to order {most}.")
    for axis in range(len(variables.space)):
        second = variables.derivative(2, axis)
        if order <= 2 and second not in formula.tree.symbols:
            raise entry.fault(f"it has no second derivative {second}, so it describes no conduction. Add that term.")


def _plate_sign(entry: Entry, tree: Node) -> Node:
    """1 or -1, whichever makes the second derivatives' coefficients positive.
    Those that vary are judged on the grid.
    """
    seconds = [entry.scope.variables.derivative(2, axis) for axis in (0, 1)]
    coefficients = [derivative(tree, name) for name in seconds]
    if any(coefficient.symbols for coefficient in coefficients):
        return ONE
    a, b = map(entry.evaluate, coefficients)
    if not a or not b:
        raise entry.fault(f"the coefficient of {seconds[bool(a)]} is 0, so there is no second derivative that way.")
    if (a > 0) != (b > 0):
        raise entry.fault(f"{listing(seconds)} have opposite signs: a wave (hyperbolic) equation. Check the signs.")
    return ONE if a > 0 else -ONE
