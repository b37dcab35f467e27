"""The equation: who the unknown is, what kind of problem it poses, and whether that is one we solve."""

import re

from heatfd.errors import listing
from heatfd.formula.calculus import derivative, is_linear, isolate
from heatfd.formula.lexer import tokenize
from heatfd.formula.parser import parse_sides
from heatfd.formula.tree import Formula, Node
from heatfd.formula.variables import Variables, spelt_out, split_suffix
from heatfd.problem.entry import Entry
from heatfd.problem.model import order_of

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


def read_equation(entry: Entry) -> Formula:
    """The formula for u_t, or, for a steady problem, the one that must be zero."""
    variables = entry.scope.variables
    with entry.blamed():
        left, right = parse_sides(entry.value, entry.scope)
    if right is None:
        raise entry.fault('it has no equals sign. Write it as in "u_t = u_xx".')
    tree = left - right
    formula = entry.checked(tree, tree.symbols)
    _refuse_other_types(entry, formula)
    if variables.transient:
        with entry.blamed():
            rate = isolate(tree, variables.rate) if variables.rate in tree.symbols else None
        if rate is None:
            raise entry.fault(f"it must be linear in {variables.rate}. Solve it for {variables.rate} first.")
        tree = rate.args[0] / rate.args[1]
    return entry.with_tree(_plate_form(entry, tree) if len(variables.space) == 2 else tree)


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


def _plate_form(entry: Entry, tree: Node) -> Node:
    """Check that it reads a u_xx + b u_yy + c u + source, and make a and b positive."""
    variables = entry.scope.variables
    names = variables.unknowns_in(tree.symbols)
    seconds = [variables.derivative(2, axis) for axis in (0, 1)]
    if not is_linear(tree, names):
        raise entry.fault(f"a term is nonlinear in {variables.unknown}, which is not supported in 2-D.")
    for name in sorted(names):
        if name not in (*seconds, variables.unknown):
            raise entry.fault(f"the first derivative {name} is not supported in 2-D.")
        if varying := derivative(tree, name).symbols:
            raise entry.fault(f"the coefficient of {name} varies with {min(varying)}. In 2-D it must be constant.")
    a, b = (entry.evaluate(derivative(tree, name)) for name in seconds)
    if not a or not b:
        raise entry.fault(f"the coefficient of {seconds[bool(a)]} is 0, so there is no second derivative that way.")
    if (a > 0) != (b > 0):
        raise entry.fault(f"{listing(seconds)} have opposite signs: a wave (hyperbolic) equation. Check the signs.")
    if a < 0 and variables.transient:
        raise entry.fault(
            "the diffusivity is negative: the backward heat equation, which is ill-posed. Check the signs."
        )
    return tree if a > 0 else -tree
