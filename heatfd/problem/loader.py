"""A problem file, read from end to end."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from heatfd import limits
from heatfd.errors import InputError
from heatfd.formula.scope import Scope
from heatfd.log import Log
from heatfd.problem import keys
from heatfd.problem.assembly import read_blocks
from heatfd.problem.axis import Axis, Segment
from heatfd.problem.blocks import block_variables
from heatfd.problem.definitions import Definitions
from heatfd.problem.domain import read_domain
from heatfd.problem.ends import Ends, read_ends, with_rings
from heatfd.problem.entry import Entries, MissingKeyError
from heatfd.problem.equation import find_variables, read_equations
from heatfd.problem.grid import divided, picks_nodes
from heatfd.problem.layers import layer_variables, read_layers
from heatfd.problem.model import BOUNDARY, SIDES, Body, Equation, Kind, Problem, Source, Timing
from heatfd.problem.options import read_options
from heatfd.problem.overrides import Setting, overridden
from heatfd.problem.profiles import by_unknown, read_profile
from heatfd.problem.quantities import read_stop_rule
from heatfd.problem.timing import read_timing
from heatfd.text.decode import plain_lines, read_text, require_size
from heatfd.text.toml import parse_toml


class _Physics(NamedTuple):
    axes: tuple[Axis, ...]
    body: Body | None = None
    equations: tuple[Equation, ...] = ()
    ends: Ends = Ends({}, {})


def load_file(path: Path | None, log: Log, settings: Iterable[Setting] = (), draft: bool = False) -> Problem:
    """Read a file, or standard input if `path` is None. A `draft` may have a body that cannot be solved yet."""
    return load_text(read_text(path, limits.PROBLEM_BYTES, log), log, settings, path, draft)


def load_text(
    text: str, log: Log, settings: Iterable[Setting] = (), path: Path | None = None, draft: bool = False
) -> Problem:
    require_size(len(text), limits.PROBLEM_BYTES, "the problem")
    return load_source(Source(parse_toml(plain_lines(text), log), path), log, settings, draft)


def load_source(source: Source, log: Log, settings: Iterable[Setting] = (), draft: bool = False) -> Problem:
    document, introduced = overridden(keys.normalised(source.document), settings, log)
    path, source = source.path, source._replace(document=document)
    entries = Entries(document, Scope(log=log))
    definitions = Definitions(entries)
    definitions.evaluate(path.parent if path else Path(), log)
    try:
        problem = _read(source, entries, definitions)
    except MissingKeyError as error:
        definitions.refuse_misplaced(error.keys)
        raise
    for fault in problem.body.faults if problem.body else ():
        if not draft:
            raise InputError(f"{fault} `heatfd plot --geometry` draws the body as it is.")
        log.warn(fault)
    definitions.refuse_misplaced()
    definitions.refuse_unused(introduced)
    return problem._replace(
        inputs=(*filter(None, [path]), *definitions.files), notes=tuple(log.notes), warnings=tuple(log.warnings)
    )


def _read(source: Source, entries: Entries, definitions: Definitions) -> Problem:
    read_physics = _read_body if "layer" in entries or "block" in entries else _read_equation_form
    axes, body, equations, ends = read_physics(entries, definitions)
    variables = entries.scope.variables
    keys.require_applicable(source.document, Kind.of(variables))
    coordinates = set(variables.coordinates)
    if picks_nodes(entries):
        by_node = [
            "initial",
            "guess",
            *(side for pair in SIDES for side in pair if len(axes) > 1),
            BOUNDARY * (len(axes) > 1),
        ]
        listed = [key for key in by_node if isinstance(source.document.get(key), list)]
        entries.refuse(listed, "a list has a value for each node, and the file gives no grid. Add h or n.")
    initial = entries.need("initial", '"sin(pi x)"') if variables.transient and not body else entries.get("initial")
    title, guess, exact, stop = map(entries.get, ("title", "guess", "exact", "stop_when"))
    # An unknown with no time derivative follows the others, so its start is only a guess.
    following = {unknown: 0 for unknown, each in zip(variables.unknowns, equations, strict=False) if not each.capacity}
    problem = Problem(
        title=title.one_line() if title else "",
        variables=variables,
        axes=axes,
        equations=equations,
        body=body,
        ends=ends.conditions,
        owners=ends.owners,
        options=read_options(entries),
        timing=Timing(),
        initial=tuple(read_profile(each, axes, coordinates) for each in by_unknown(initial, following)),
        guess=tuple(
            read_profile(each, axes, coordinates) for each in by_unknown(guess, dict.fromkeys(variables.unknowns, 0))
        ),
        exact=tuple(each.formula(coordinates) for each in by_unknown(exact)),
        stop=None,
        inputs=(),
        notes=(),
        scope=entries.scope,
        source=source,
        picks_nodes=picks_nodes(entries),
        origin=definitions.origin,
    )
    problem = problem._replace(stop=read_stop_rule(stop, problem) if stop else None)
    if variables.transient:
        return problem._replace(timing=read_timing(entries, problem.node_count, len(axes) > 1))
    return problem


def _read_body(entries: Entries, definitions: Definitions) -> _Physics:
    entries.refuse(("equation", "domain"), "a body is described by its materials or by equation and domain, not both.")
    entries.refuse(("first_derivative", "end_derivative"), "materials use the flux form, which has no such choice.")
    if "block" in entries:
        entries.refuse(("layer",), "a body is made of layers or of blocks, not both.")
    entries.scope.variables = (block_variables if "block" in entries else layer_variables)(entries)
    definitions.refuse_clashes(entries.scope.variables)
    if not entries.scope.variables.transient:
        entries.refuse(("steps", "t_end", "k", "r", "stop_when"), "without `initial` the body is steady. Add initial.")
    return _Physics(*(read_blocks if "block" in entries else read_layers)(entries))


def _read_equation_form(entries: Entries, definitions: Definitions) -> _Physics:
    entries.refuse(
        ("geometry", "inner_radius", "temperature_unit", "sides"),
        "it belongs to a body described by [[layer]]. Add the layers in place of equation and domain, or remove it.",
    )
    entries.refuse(SIDES[2], "an equation has one or two coordinates. A solid is described by [[block]].")
    entry = entries.need("equation", '"u_t = u_xx". `heatfd examples plate` prints a whole file to start from.')
    domain = read_domain(entries)
    variables = entries.scope.variables = find_variables(entry, tuple(domain))
    definitions.refuse_clashes(variables)
    equations = read_equations(entry)
    outline = [Axis(name, (Segment(start, end - start, 2),)) for name, (start, end) in domain.items()]
    axes = with_rings(entries, divided(entries, outline, "equation"))
    return _Physics(axes, None, equations, read_ends(entries, axes, equations))
