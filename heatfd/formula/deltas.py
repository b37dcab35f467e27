"""delta(x - a): a unit amount at a point."""

from collections.abc import Sequence
from typing import NamedTuple

from heatfd.arithmetic import Real
from heatfd.errors import InputError, shortened
from heatfd.formula.calculus import derivative, is_linear, without
from heatfd.formula.exact import value_at
from heatfd.formula.functions import DELTA, has_delta
from heatfd.formula.printing import to_text
from heatfd.formula.tree import Node, number, rewrite, substitute, symbol, total


class Delta(NamedTuple):
    """`size` × delta(coordinate - place)."""

    coordinate: str
    place: Real
    size: Real


def without_deltas(tree: Node, space: Sequence[str]) -> tuple[Node, dict[str, Delta]]:
    """The tree with a symbol for each delta. Whatever multiplies one is taken at its place, so the amount is exact."""
    deltas: dict[str, Delta] = {}

    def change(part: Node) -> Node | None:
        if part.op == "bracket" and has_delta(part):
            raise InputError("delta cannot stand inside a derivative. Add it as a term of its own.")
        if part.function is not DELTA:
            return None
        name = f"@delta {len(deltas)}"
        deltas[name] = _located(part.args[0], space)
        return symbol(name)

    tree = rewrite(tree, change)
    for coordinate in space:
        names = {name for name, delta in deltas.items() if delta.coordinate == coordinate}
        if not is_linear(tree, names):
            raise InputError(
                "delta can only be a factor of a term, once for each coordinate, as in 100 delta(x - 0.3)."
            )
        factors = {
            name: substitute(derivative(tree, name), {coordinate: number(deltas[name].place)}) for name in sorted(names)
        }
        tree = total([without(tree, names), *(symbol(name) * factor for name, factor in factors.items())])
    return tree, deltas


def _located(argument: Node, space: Sequence[str]) -> Delta:
    coordinate, *others = argument.symbols or [""]
    if others or coordinate not in space or not is_linear(argument, {coordinate}):
        raise InputError(
            f"delta({shortened(to_text(argument))}) is not at a fixed place. Write delta({space[0]} - a); for a "
            "burst in time or a moving source, write a narrow pulse with 'if'."
        )
    slope = value_at(derivative(argument, coordinate), {})
    if not slope:
        raise InputError(f"delta({shortened(to_text(argument))}) does not depend on {coordinate}. Check the constants.")
    return Delta(
        coordinate, -value_at(without(argument, {coordinate}), {}) / slope, 1 / (slope if slope > 0 else -slope)
    )
