"""End and edge conditions, each as a formula that must be zero."""

from heatfd.arithmetic import ROUND_OFF, Real, plain
from heatfd.errors import InputError
from heatfd.formula.calculus import smoothly_expanded
from heatfd.formula.parser import parse_sides
from heatfd.formula.printing import to_text
from heatfd.formula.tree import Formula, Node, rewrite, symbol
from heatfd.problem.axis import Axis
from heatfd.problem.entry import Entries, Entry, MissingKeyError, squeezed
from heatfd.problem.model import SIDES
from heatfd.problem.profiles import node_values, through_nodes


def end_entry(entries: Entries, side: str) -> Entry:
    entry = entries.get(side) or entries.get("boundary")
    if entry is None:
        raise MissingKeyError(
            f'{side} is missing. Every end or edge needs a condition, as in {side} = 0 or {side} = "insulated"; '
            "boundary = ... covers all that are not named.",
            side,
            "boundary",
        )
    return entry


def is_insulated(entry: Entry) -> bool:
    return entry.is_text and squeezed(entry.value) == "insulated"


def read_ends(entries: Entries, axes: tuple[Axis, ...], order: int) -> dict[str, tuple[Formula, ...]]:
    ends: dict[str, tuple[Formula, ...]] = {}
    for axis_number, axis in enumerate(axes):
        for side, place in zip(SIDES[axis_number], axis.ends, strict=True):
            entry = end_entry(entries, side)
            if isinstance(entry.value, dict):
                raise entry.fault('that form is for a body with [[layer]]. Write an equation, as in "-2 u_x = 5 u".')
            if isinstance(entry.value, list) and len(axes) == 2:
                along = axes[1 - axis_number]
                values = through_nodes(entry, along, node_values(entry, along))
                ends[side] = (entry.with_tree(symbol(entry.scope.variables.unknown) - values),)
            else:
                items = entry.items() if isinstance(entry.value, list) else [entry]
                ends[side] = tuple(read_condition(item, axis_number, axis, place, order) for item in items)
    counts = len(ends["left"]), len(ends["right"])
    if sum(counts) != order or not all(counts):
        raise InputError(
            f"an equation of order {order} needs {order} conditions, at least one at each end, but left has "
            f'{counts[0]} and right has {counts[1]}. Several at one end go in a list: left = ["y = 0", "y\' = 0"].'
        )
    return ends


def read_condition(entry: Entry, axis_number: int, axis: Axis, place: Real, order: int) -> Formula:
    """A value, "insulated", or an equation in the unknown and its derivatives below `order`."""
    variables = entry.scope.variables
    if is_insulated(entry):
        return entry.with_tree(symbol(variables.derivative(1, axis_number)))
    coordinates = set(variables.coordinates)
    with entry.blamed():
        left, right = parse_sides(entry.value, entry.scope) if entry.is_text else (None, None)
    if left is None or right is None:
        if left is not None and variables.unknowns_in(left.symbols):
            raise entry.fault(f'a condition on {variables.unknown} needs an equals sign, as in "{entry.value} = 0".')
        return entry.with_tree(symbol(variables.unknown) - entry.formula(coordinates).tree)

    def at_this_end(node: Node) -> Node | None:
        if node.op != "point":
            return None
        _check_point(entry, node, axis, place)
        return node.args[0]

    unknowns = {variables.derivative(lower, axis_number) for lower in range(order)}
    with entry.blamed():
        tree = smoothly_expanded(left - right)
    formula = entry.checked(rewrite(tree, at_this_end), coordinates | unknowns)
    if formula.tree.symbols.isdisjoint(unknowns):
        raise entry.fault(f'it says nothing of {variables.unknown}. Write it as in "{variables.unknown} = 0".')
    return formula


def _check_point(entry: Entry, point: Node, axis: Axis, place: Real) -> None:
    variables = entry.scope.variables
    arguments = point.args[1:]
    slack = ROUND_OFF * (axis.ends[1] - axis.ends[0])

    def fits(argument: Node, name: str) -> bool:
        if argument.op == "symbol" and argument.name == name:
            return True
        return name == axis.name and not argument.symbols and -slack <= entry.evaluate(argument) - place <= slack

    names = variables.coordinates
    if not len(variables.space) <= len(arguments) <= len(names) or not all(map(fits, arguments, names)):
        proper = ", ".join(plain(place) if name == axis.name else name for name in names)
        raise entry.fault(
            f"{to_text(point)} is not at this end, {axis.name} = {plain(place)}. "
            f"Write {point.args[0].name}({proper}), or leave the point out."
        )
