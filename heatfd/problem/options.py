"""The keys that steer a method, and the rule for stopping early."""

from collections.abc import Callable
from typing import Any

from heatfd.arithmetic import ROUND_OFF, Real, plain
from heatfd.formula.parser import parse_test
from heatfd.formula.printing import to_text
from heatfd.formula.tree import Node, rewrite, symbol
from heatfd.problem.axis import Axis
from heatfd.problem.entry import Entries, Entry, squeezed
from heatfd.problem.model import CORNER_RULES, Options, StopRule


def _slopes(entry: Entry) -> tuple[Real, ...]:
    slopes = tuple(item.number() for item in (entry.items() if isinstance(entry.value, list) else [entry]))
    if not 1 <= len(slopes) <= 3:
        raise entry.fault("give one or two trial values of the missing initial condition.")
    return slopes


_READERS: dict[str, Callable[[Entry], Any]] = {
    "method": Entry.text,
    "theta": lambda entry: entry.number(lambda value: 0 <= value <= 1, "from 0 to 1"),
    "first_step": Entry.text,
    "corner": lambda entry: entry.word(CORNER_RULES),
    "first_derivative": lambda entry: entry.word(("central", "forward", "backward", "upwind")),
    "end_derivative": lambda entry: entry.word(("central", "one-sided")),
    "slopes": _slopes,
    "tolerance": lambda entry: float(entry.positive()),
    "max_iterations": Entry.whole,
    "omega": lambda entry: entry.number(lambda value: 0 < value < 2, "between 0 and 2, or the iteration diverges"),
    "sweep": lambda entry: entry.word(("bottom-up", "top-down")),
    "sweeps": Entry.whole,
}


def read_options(entries: Entries) -> Options:
    return Options(**{key: read(entry) for key, read in _READERS.items() if (entry := entries.get(key))})


def read_stop_rule(entry: Entry, axes: tuple[Axis, ...]) -> StopRule:
    text = " ".join(entry.text().split())
    if squeezed(text) == "steady":
        return StopRule("steady", None, {})
    unknown = entry.scope.variables.unknown
    example = f"{unknown}({', '.join(plain(sum(axis.ends) / 2) for axis in axes)}) <= 50"
    places: dict[str, tuple[Real, ...]] = {}

    def named(node: Node) -> Node | None:
        if node.op != "point":
            return None
        at = [arg for arg in node.args[1:] if (arg.op, arg.name) != ("symbol", "t")]
        if node.args[0].name != unknown or len(at) != len(axes) or any(arg.symbols for arg in at):
            raise entry.fault(f'{to_text(node)} is not {unknown} at a fixed place. Write it as in "{example}".')
        name = f"@{len(places)}"
        places[name] = tuple(map(entry.evaluate, at))
        for axis, place in zip(axes, places[name], strict=True):
            (start, end), slack = axis.ends, ROUND_OFF * axis.step
            if not start - slack <= place <= end + slack:
                raise entry.fault(
                    f"{axis.name} = {plain(place)} is outside the domain, {plain(start)} to {plain(end)}."
                )
        return symbol(name)

    with entry.blamed():
        test = parse_test(text, entry.scope)
    test = rewrite(test, named)
    if not test.symbols or not test.symbols <= {"t", *places}:
        raise entry.fault(f'write "steady", or a test on {unknown} at a place, as in "{example}".')
    return StopRule(text, entry.with_tree(test), places)
