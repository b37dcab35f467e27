"""Values over the domain or along an edge: a formula, or a list with one value for each node."""

import math
from collections.abc import Set

from heatfd.arithmetic import FLOATS, FRACTIONS, Real
from heatfd.formula.interpolation import interpolation
from heatfd.formula.tree import ZERO, Node, call, symbol
from heatfd.problem.axis import Axis
from heatfd.problem.entry import Entry
from heatfd.problem.model import Profile


def read_profile(entry: Entry, axes: tuple[Axis, ...], allowed: Set[str]) -> Profile:
    if not isinstance(entry.value, list):
        return Profile(entry.formula(allowed))
    if len(axes) == 1:
        values = node_values(entry, axes[0])
        return Profile(entry.with_tree(through_nodes(entry, axes[0], values)), values)
    if any(isinstance(item, list) for item in entry.value) and len(axes) == 2:
        rows = entry.items(axes[1].size, f"a row of nodes for each {axes[1].name}, from the bottom up")
        return Profile(entry.with_tree(ZERO), tuple(value for row in rows for value in node_values(row, axes[0])))
    count = math.prod(axis.size for axis in axes)
    items = entry.items(count, "one for each node, edges included, from the bottom row up")
    return Profile(entry.with_tree(ZERO), tuple(item.number() for item in items))


def node_values(entry: Entry, axis: Axis) -> tuple[Real, ...]:
    items = entry.items(axis.size, f"one for each node, both ends included, in rising {axis.name}")
    return tuple(item.number() for item in items)


def through_nodes(entry: Entry, axis: Axis, values: tuple[Real, ...]) -> Node:
    """The broken line through the values, so that a list still means something on a finer grid."""
    rational = not any(isinstance(number, float) for part in axis.segments for number in (part.start, part.step))
    nodes = axis.nodes(FRACTIONS if rational else FLOATS).tolist()
    return call(interpolation(entry.key, nodes, values), symbol(axis.name))
