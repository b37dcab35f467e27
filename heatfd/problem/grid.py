"""The domain, and how space and time are divided."""

import math
import re
from collections.abc import Sequence

from heatfd import limits
from heatfd.arithmetic import ROUND_OFF, Real, nearly_equal, plain, typeable
from heatfd.errors import InputError, listing
from heatfd.formula.functions import CONSTANTS
from heatfd.formula.lexer import plain_text
from heatfd.formula.scope import RESERVED
from heatfd.problem.axis import Axis, Segment
from heatfd.problem.entry import Entries, Entry, MissingKeyError
from heatfd.problem.model import Timing


def read_domain(entries: Entries) -> dict[str, tuple[Real, Real]]:
    entry = entries.need("domain", "[0, 1]")
    named = entry.value if isinstance(entry.value, dict) else {"x": entry.value}
    if not 1 <= len(named) <= 2 or (len(named) == 2 and "t" in named):
        raise entry.fault("it takes one or two coordinates of space. Time runs from 0 to t_end.")
    domain = {}
    # Left and right belong to x even if y was written first.
    for name in sorted(named, key=lambda name: name.lower() != "x"):
        if not re.fullmatch(r"[^\W\d_]+", name) or name in RESERVED or name in CONSTANTS:
            raise entry.fault(f"'{name}' cannot name a coordinate. Use a letter, such as x or r.")
        start, end = (item.number() for item in entry.holding(named[name]).items(2, "the two ends, as in [0, 1]"))
        if end <= start:
            raise entry.fault("the second end must be greater than the first.")
        domain[_as_written(plain_text(name), entries)] = (start, end)
    if len(domain) < len(named):
        raise entry.fault("a coordinate is named twice. Use x and y.")
    return domain


def _as_written(name: str, entries: Entries) -> str:
    """Keys may be in any case, so the equation has the last word on a coordinate's."""
    equation = plain_text(entries.need("equation", '"u_t = u_xx"').text())
    other = name.swapcase()

    def appears(spelling: str) -> bool:
        return bool(re.search(rf"(?<![^\W\d_])d?({spelling})+(?![\w'])", equation))

    if appears(name):
        return name
    return other if (appears(other) and other not in entries.scope) or name == "X" else name


def divide(length: Real, step: Real, step_name: str, length_name: str) -> int:
    """How many steps make the length, allowing for round-off."""
    ratio = min(length / step, 1e300)
    count = round(ratio)
    if count and nearly_equal(ratio, count):
        return count
    counts = sorted({max(math.floor(ratio), 1), max(math.ceil(ratio), 1)}, reverse=True)
    nearest = listing([f"{typeable(length / count)} ({count:,} of them)" for count in counts])
    raise InputError(
        f"{step_name} = {plain(step)} does not divide {length_name}, {plain(length)}: it goes {plain(ratio)} times. "
        f"The nearest steps that do are {nearest}."
    )


def read_axes(entries: Entries, domain: dict[str, tuple[Real, Real]]) -> tuple[Axis, ...]:
    spacings, counts = (_for_each_axis(entries.get(key), len(domain)) for key in ("h", "n"))
    axes = []
    for (name, (start, end)), h, n in zip(domain.items(), spacings, counts, strict=True):
        intervals = divide(end - start, h.positive(), "h", f"the length in {name}") if h else _count(n).whole()
        if h and n and intervals != n.whole():
            raise n.fault(f"h = {plain(h.positive())} makes {intervals:,} intervals. Keep one of h and n.")
        axes.append(Axis(name, (Segment(start, end - start, intervals),)))
    return checked_axes(axes)


def layer_intervals(entries: Entries, thicknesses: Sequence[Real]) -> list[int]:
    h, n = entries.get("h"), entries.get("n")
    if h and n:
        raise n.fault("with layers, give n (intervals in each layer) or h (the largest spacing), not both.")
    if h:
        return [max(math.ceil(min(each / h.positive(), 1e300) * (1 - ROUND_OFF)), 1) for each in thicknesses]
    return [each.whole() for each in _for_each_axis(_count(n), len(thicknesses), "layer") if each]


def _count(n: Entry | None) -> Entry:
    if n is None:
        raise MissingKeyError("h or n is missing. Give the spacing, as in h = 0.1, or the intervals, n = 10.", "h", "n")
    return n


def _for_each_axis(entry: Entry | None, count: int, what: str = "coordinate") -> Sequence[Entry | None]:
    if entry and isinstance(entry.value, list):
        return entry.items(count, f"one for each {what}")
    return [entry] * count


def checked_axes(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    limits.require(math.prod(axis.size for axis in axes), limits.NODES, "nodes", "Use a larger h or a smaller n")
    for axis in axes:
        if axis.size < 3:
            raise InputError(f"one interval in {axis.name} leaves no interior node. Use a smaller h or a larger n.")
        for part in axis.segments:
            h = part.length / part.intervals
            if not (1e-60 < h < 1e60 and h > max(-part.start, part.end) / 10**13):
                raise InputError(
                    f"the spacing in {axis.name} is too extreme for the arithmetic near {plain(part.start)}. "
                    "Change the units or the origin, or h."
                )
    return tuple(axes)


def read_timing(entries: Entries, nodes: int, plate: bool) -> Timing:
    k, r, t_end = (entry.positive() if entry else None for entry in map(entries.get, ("k", "r", "t_end")))
    count = entries.get("steps")
    steps = count.whole() if count else None
    if steps is None and t_end is None:
        raise MissingKeyError("steps or t_end is missing. Say how far to go, as in steps = 5.", "steps", "t_end")
    if k is None and r is None:
        if steps and t_end:
            k = t_end / steps
        elif plate:
            raise MissingKeyError("k or r is missing. In 2-D, give the time step, as in k = 0.01.", "k", "r")
    timing = Timing(k, r, steps, t_end)
    if "stop_when" not in entries and (k or steps):
        limits.require_work(nodes, count_steps(timing, k) if k else steps or 0)
    return timing


def count_steps(timing: Timing, k: Real) -> int:
    if timing.t_end is None:
        return timing.steps or 0
    try:
        steps = divide(timing.t_end, k, "k", "t_end")
    except InputError as error:
        source = "" if timing.k else " This k comes from the mesh ratio r; give k itself, or steps in place of t_end."
        raise InputError(f"{error}{source}") from None
    if timing.steps not in (None, steps):
        raise InputError(
            f"steps = {timing.steps} and t_end = {plain(timing.t_end)} disagree: "
            f"k = {plain(k)} takes {steps:,} steps to get there. Keep one of them."
        )
    return steps
