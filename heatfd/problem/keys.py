"""The keys of a problem file: their spellings, where they apply, and overriding them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from heatfd.errors import InputError, closest, listing, shortened, suggestion
from heatfd.formula.variables import spelt_out
from heatfd.log import Log
from heatfd.problem.model import Kind
from heatfd.text.toml import parse_value

_ALL = frozenset(Kind)
_TRANSIENT = frozenset({Kind.TRANSIENT, Kind.TRANSIENT_PLATE})
_LINE = frozenset({Kind.TRANSIENT, Kind.BOUNDARY_VALUE})

KEYS: dict[str, frozenset[Kind]] = {
    **dict.fromkeys(("title", "equation", "domain", "left", "right", "boundary", "h", "n", "method"), _ALL),
    **dict.fromkeys(("exact", "tolerance", "max_iterations", "constants", "tables"), _ALL),
    **dict.fromkeys(("initial", "k", "r", "steps", "t_end", "corner", "stop_when"), _TRANSIENT),
    **dict.fromkeys(("theta", "first_step"), _TRANSIENT),
    "first_derivative": _ALL,
    "end_derivative": _LINE,
    **dict.fromkeys(("geometry", "inner_radius", "temperature_unit", "layer"), _LINE),
    **dict.fromkeys(("bottom", "top"), _ALL - _LINE),
    **dict.fromkeys(("omega", "sweep", "sweeps"), frozenset({Kind.STEADY_PLATE})),
    "guess": _ALL - _TRANSIENT,
    "slopes": frozenset({Kind.BOUNDARY_VALUE}),
}
_ALIASES = {"dx": "h", "deltax": "h", "dt": "k", "deltat": "k", "lambda": "r"}
_PAIRS = (("k", "r"), ("h", "n"), ("steps", "t_end"))
_PARTNER = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}


def _folded(key: str) -> str:
    return spelt_out(key.strip()).lower().replace("-", "_")


def top_level(key: str) -> str | None:
    """The top-level key that this spelling stands for."""
    name = _ALIASES.get(_folded(key), _folded(key))
    return name if name in KEYS else None


def _known(key: str) -> str:
    name = top_level(key)
    if name is None:
        match = closest(key, [*KEYS, *_ALIASES])
        advice = f"Did you mean {match}? " if match else ""
        raise InputError(f"{shortened(key)} is not a key. {advice}A name of your own goes under [constants].")
    return name


def normalised(document: Mapping[str, Any]) -> dict[str, Any]:
    """The document under its keys' own names."""
    return _without_repeats(((key, _known(key), value) for key, value in document.items()), "")


def section(table: Mapping[str, Any], allowed: Iterable[str], place: str) -> dict[str, Any]:
    """A layer or an end, under its keys' own names."""
    allowed = list(allowed)
    for key in table:
        if _folded(key) not in allowed:
            misplaced = top_level(key) and len(key) > 1 and "layer" in place
            advice = "Move it above the first [[layer]]." if misplaced else suggestion(key, allowed)
            if top_level(key) and len(key) == 1 and "layer" in place:
                advice += f" If it is the problem's {key}, move it above the first [[layer]]."
            raise InputError(f"{place}: {shortened(key)} is not a key here. {advice}")
    return _without_repeats(((key, _folded(key), value) for key, value in table.items()), f"{place}: ")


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


def override(document: dict[str, Any], settings: Iterable[str], log: Log) -> list[str]:
    """Apply KEY=VALUE settings in place. Returns the constants that they introduce."""
    changed: set[str] = set()
    introduced = []
    earlier: dict[tuple[str, ...], str] = {}
    for setting in settings:
        path, equals, text = setting.partition("=")
        if not equals or not text.strip():
            raise InputError(f"--set {shortened(setting)} has no value. Write KEY=VALUE, as in --set h=0.1.")
        first, *rest = path.strip().split(".")
        _refuse_constant(document, first)
        key = _known(first)
        value = text if key == "title" else parse_value(text)
        place = (key, *map(spelt_out if key in ("constants", "tables") else _folded, rest))
        if place in earlier:
            log.warn(f"--set gives {path.strip()} twice, as {earlier[place]} and {text}. The last is used.")
        earlier[place] = text
        if rest:
            table = _inner_table(document, key, rest, path)
            same = spelt_out if key in ("constants", "tables") else _folded
            name = next((name for name in table if same(name) == same(rest[-1])), rest[-1])
            if key == "constants" and name not in table:
                introduced.append(name)
            table[name] = value
        else:
            if key in _PARTNER and _PARTNER[key] not in changed:
                document.pop(_PARTNER[key], None)
            document[key] = value
            changed.add(key)
    return introduced


def _refuse_constant(document: Mapping[str, Any], name: str) -> None:
    """--set K=2 surely means the constant K, but keys have no case, and it would set the time step."""
    constants = document.get("constants")
    if isinstance(constants, dict) and name in constants and name not in (*KEYS, *_ALIASES):
        other = f", or --set {key}=... for the key" if (key := top_level(name)) else ""
        raise InputError(f"{name} is a constant of this problem. Write --set constants.{name}=...{other}")


def _inner_table(document: dict[str, Any], key: str, rest: list[str], path: str) -> dict[str, Any]:
    table = document.setdefault(key, {}) if key in ("constants", "tables") else document.get(key)
    if isinstance(table, list) and len(rest) == 2 and re.fullmatch("[1-9][0-9]{0,5}", rest[0]):
        table, rest = table[int(rest[0]) - 1] if int(rest[0]) <= len(table) else None, rest[1:]
    if not isinstance(table, dict) or len(rest) != 1:
        raise InputError(
            f"--set {shortened(path)}: the file has no such place. "
            "Paths look like constants.K, right.film or layer.2.thickness."
        )
    return table
