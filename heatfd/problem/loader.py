"""A problem file, read from end to end."""

import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from heatfd import limits
from heatfd.formula.scope import Scope
from heatfd.formula.tree import Formula
from heatfd.log import Log
from heatfd.problem import keys
from heatfd.problem.axis import Axis
from heatfd.problem.definitions import Definitions
from heatfd.problem.ends import read_ends
from heatfd.problem.entry import Entries, Entry, MissingKeyError, as_typed
from heatfd.problem.equation import find_variables, read_equation
from heatfd.problem.grid import read_axes, read_domain, read_timing
from heatfd.problem.layers import body_variables, read_body
from heatfd.problem.model import Body, Equation, Kind, Problem, Timing, order_of
from heatfd.problem.options import read_options, read_stop_rule
from heatfd.problem.profiles import read_profile
from heatfd.text.decode import plain_lines, read_text, require_size
from heatfd.text.toml import parse_toml


class _Physics(NamedTuple):
    axes: tuple[Axis, ...]
    body: Body | None = None
    equations: tuple[Equation, ...] = ()
    ends: Mapping[str, tuple[Formula, ...]] = {}


def load_file(path: Path | None, log: Log, settings: Iterable[str] = ()) -> Problem:
    """Read a file, or standard input if `path` is None. `settings` are KEY=VALUE overrides."""
    return load_text(read_text(path, limits.PROBLEM_BYTES, log), log, settings, path)


def load_text(text: str, log: Log, settings: Iterable[str] = (), path: Path | None = None) -> Problem:
    require_size(len(text), limits.PROBLEM_BYTES, "the problem")
    document = keys.normalised(parse_toml(plain_lines(text), log))
    introduced = keys.override(document, settings, log)
    entries = Entries(document, Scope())
    definitions = Definitions(entries)
    definitions.evaluate(path.parent if path else Path(), log)
    try:
        problem = _read(document, entries, definitions)
    except MissingKeyError as error:
        definitions.refuse_misplaced(error.keys)
        raise
    definitions.refuse_misplaced()
    definitions.refuse_unused(introduced)
    return problem._replace(inputs=(*filter(None, [path]), *definitions.files), notes=tuple(log.notes))


def _read(document: dict[str, Any], entries: Entries, definitions: Definitions) -> Problem:
    read_physics = _read_body if "layer" in entries else _read_equation_form
    axes, body, equations, ends = read_physics(entries, definitions)
    variables = entries.scope.variables
    keys.require_applicable(document, Kind.of(variables))
    coordinates = set(variables.coordinates)
    initial = entries.need("initial", '"sin(pi x)"') if variables.transient else None
    title, guess, exact, stop = map(entries.get, ("title", "guess", "exact", "stop_when"))
    problem = Problem(
        title=_one_line(title) if title else "",
        variables=variables,
        axes=axes,
        equations=equations,
        body=body,
        ends=dict(ends),
        options=read_options(entries),
        timing=Timing(),
        initial=(read_profile(initial, axes, coordinates),) if initial else (),
        guess=(read_profile(guess, axes, coordinates),) if guess else (),
        exact=(exact.formula(coordinates),) if exact else (),
        stop=read_stop_rule(stop, axes) if stop else None,
        inputs=(),
        notes=(),
    )
    if variables.transient:
        return problem._replace(timing=read_timing(entries, problem.node_count, len(axes) == 2))
    return problem


def _read_body(entries: Entries, definitions: Definitions) -> _Physics:
    entries.scope.variables = body_variables(entries)
    definitions.refuse_clashes(entries.scope.variables)
    if "initial" not in entries:
        entries.refuse(("steps", "t_end", "k", "r", "stop_when"), "without `initial` the body is steady. Add initial.")
    return _Physics(*read_body(entries))


def _read_equation_form(entries: Entries, definitions: Definitions) -> _Physics:
    entries.refuse(
        ("geometry", "inner_radius", "temperature_unit"),
        "it belongs to a body described by [[layer]]. Add the layers in place of equation and domain, or remove it.",
    )
    entry = entries.need("equation", '"u_t = u_xx". `heatfd examples plate` prints a whole file to start from.')
    domain = read_domain(entries)
    variables = entries.scope.variables = find_variables(entry, tuple(domain))
    definitions.refuse_clashes(variables)
    equation = read_equation(entry)
    axes = read_axes(entries, domain)
    return _Physics(axes, None, (equation,), read_ends(entries, axes, order_of(equation.formula, variables)))


def _one_line(title: Entry) -> str:
    """The title without control characters, which could steer a terminal."""
    text = title.text() if title.is_text else as_typed(title.value)
    return " ".join("".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text).split())
