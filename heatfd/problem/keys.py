"""The keys of a problem file: their spellings, and where they apply."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from heatfd.errors import InputError, closest, listing, shortened, suggestion
from heatfd.formula.variables import spelt_out
from heatfd.problem.model import Kind

_ALL = frozenset(Kind)
_TRANSIENT = frozenset({Kind.TRANSIENT, Kind.TRANSIENT_PLATE})
_LINE = frozenset({Kind.TRANSIENT, Kind.BOUNDARY_VALUE})

KEYS: dict[str, frozenset[Kind]] = {
    **dict.fromkeys(("title", "equation", "domain", "left", "right", "boundary", "h", "n", "nodes", "method"), _ALL),
    **dict.fromkeys(("exact", "tolerance", "max_iterations", "start", "constants", "tables"), _ALL),
    **dict.fromkeys(("initial", "k", "r", "steps", "t_end", "corner", "stop_when"), _TRANSIENT),
    **dict.fromkeys(("theta", "first_step"), _TRANSIENT),
    "first_derivative": _ALL,
    "end_derivative": _LINE,
    **dict.fromkeys(("geometry", "inner_radius", "layer", "sides", "cells"), _LINE),
    "temperature_unit": _ALL,
    **dict.fromkeys(("bottom", "top", "front", "back", "block"), _ALL - _LINE),
    **dict.fromkeys(("omega", "sweep", "sweeps"), frozenset({Kind.STEADY_PLATE})),
    "guess": _ALL - _TRANSIENT,
    "slopes": frozenset({Kind.BOUNDARY_VALUE}),
}
ALIASES = {"dx": "h", "deltax": "h", "dt": "k", "deltat": "k", "lambda": "r"}


def folded(key: str) -> str:
    return spelt_out(key.strip()).lower().replace("-", "_")


def top_level(key: str) -> str | None:
    """The top-level key that this spelling stands for."""
    name = ALIASES.get(folded(key), folded(key))
    return name if name in KEYS else None


def known(key: str) -> str:
    name = top_level(key)
    if name is None:
        match = closest(key, [*KEYS, *ALIASES])
        advice = f"Did you mean {match}? " if match else ""
        raise InputError(f"{shortened(key)} is not a key. {advice}A name of your own goes under [constants].")
    return name


def normalised(document: Mapping[str, Any]) -> dict[str, Any]:
    """The document under its keys' own names."""
    return _without_repeats(((key, known(key), value) for key, value in document.items()), "")


def section(table: Mapping[str, Any], allowed: Iterable[str], place: str) -> dict[str, Any]:
    """A layer or an end, under its keys' own names."""
    allowed = list(allowed)
    for key in table:
        if folded(key) not in allowed:
            heading = next((f"[[{word}]]" for word in ("layer", "block") if re.fullmatch(rf"{word} \d+", place)), "")
            misplaced = top_level(key) and heading
            advice = f"Move it above the first {heading}." if misplaced and len(key) > 1 else suggestion(key, allowed)
            if misplaced and len(key) == 1:
                advice += f" If it is the problem's {key}, move it above the first {heading}."
            raise InputError(f"{place}: {shortened(key)} is not a key here. {advice}")
    return _without_repeats(((key, folded(key), value) for key, value in table.items()), f"{place}: ")


def _without_repeats(entries: Iterable[tuple[str, str, Any]], place: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    spellings: dict[str, str] = {}
    for spelling, name, value in entries:
        if name in values:
            raise InputError(
                f"{place}{spellings[name]} and {spelling} are the same key. "
                "Keep one; a name of your own goes under [constants]."
            )
        values[name], spellings[name] = value, spelling
    return values


def require_applicable(document: Mapping[str, Any], kind: Kind) -> None:
    for key in document:
        if kind not in KEYS[key]:
            kinds = listing([f"({each.value})" for each in Kind if each in KEYS[key]], "or")
            raise InputError(
                f"{key} does not apply to this kind of problem ({kind.value}), only to {kinds}. "
                "Remove it, or check the equation; a name of your own goes under [constants]."
            )
