"""Whether the file's `exact` really solves the file's problem."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import numpy as np

from heatfd.arithmetic import FLOATS, Array, Value, floats, largest, plain
from heatfd.errors import InputError
from heatfd.formula.calculus import derivative, total_derivative
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula, Node, number, substitute, symbol, total
from heatfd.log import Log
from heatfd.problem.axis import Box
from heatfd.problem.model import HEAT_IN, SIDES, Body, Material, Problem
from heatfd.stepping.start import start_of

_MISMATCH = 1e-3  # of the terms' size; lets a constant typed to four figures pass
_SAMPLES = np.array([0.0137, 0.1123, 0.2791, 0.4309, 0.6083, 0.7717, 0.9419])  # off any likely corner


def warn_if_wrong(problem: Problem, log: Log) -> None:
    exact = problem.exact[0]
    with suppress(InputError), np.errstate(all="ignore"):  # a formula too large to differentiate goes unchecked
        for what, miss in _misses(problem, exact):
            log.warn(
                f"{exact.label} does not satisfy {what} (off by {plain(miss, 3)}), so errors measured from it mislead. "
                "Mend it, or remove it."
            )
            return


def _misses(problem: Problem, exact: Formula) -> Iterator[tuple[str, float]]:
    variables = problem.variables
    spans = {axis.name: tuple(map(float, axis.ends)) for axis in problem.axes}
    if variables.transient:
        spans["t"] = (0.0, float(start_of(problem).clock.end))

    def evaluate(tree: Node, region: dict[str, tuple[float, ...]]) -> Value:
        grids = np.meshgrid(*(span[0] + (span[-1] - span[0]) * _SAMPLES for span in region.values()))
        return Field(exact.derived(tree), FLOATS).trial(dict(zip(region, grids, strict=True)))

    def worst(values: Array) -> float:
        return largest(floats(values)[np.isfinite(values)])

    height = worst(evaluate(exact.tree, spans))
    for what, tree, region in _requirements(problem, spans):
        names = sorted(variables.unknowns_in(tree.symbols))
        solution = {name: reduce(derivative, variables.along(name) or (), exact.tree) for name in names}
        miss = worst(evaluate(substitute(tree, solution), region))
        size = floor = 0.0
        for name in names:
            weight = worst(evaluate(substitute(derivative(tree, name), solution), region))
            # At an end the terms themselves may vanish, so their size over the whole domain is the yardstick.
            size += weight * worst(evaluate(solution[name], spans if name == variables.unknown else region))
            floor += weight * height / np.prod([np.ptp(spans[along]) for along in variables.along(name) or ()])
        if miss > _MISMATCH * size + 1e-6 * floor:
            yield what, miss


def _requirements(
    problem: Problem, spans: dict[str, tuple[float, ...]]
) -> Iterator[tuple[str, Node, dict[str, tuple[float, ...]]]]:
    """Each formula that must be zero, and where."""
    variables = problem.variables
    if problem.body:
        yield from _body_requirements(problem, problem.body, spans)
    for equation in problem.equations:
        tree = equation.formula.tree
        yield "the equation", symbol(variables.rate) - tree if variables.transient else tree, spans
    for axis, sides in zip(problem.axes, SIDES, strict=False):
        for end, side in zip((0, -1), sides, strict=True):
            for condition in problem.ends.get(side, ()):
                yield condition.label, condition.tree, spans | {axis.name: (float(axis.ends[end]),)}
    for unknown, (initial, listed) in zip(variables.unknowns, problem.initial, strict=False):
        if not listed:
            yield initial.label, symbol(unknown) - initial.tree, spans | {"t": (0.0,)}


def _body_requirements(
    problem: Problem, body: Body, spans: dict[str, tuple[float, ...]]
) -> Iterator[tuple[str, Node, dict[str, tuple[float, ...]]]]:
    variables = problem.variables

    def within(box: Box) -> dict[str, tuple[float, ...]]:
        return spans | {
            axis.name: (float(axis.segments[run[0]].start), float(axis.segments[run[-1]].end))
            for axis, run in zip(problem.axes, box, strict=True)
        }

    def flux(material: Material, axis: int) -> Node:
        return material.conductivity.tree * symbol(variables.derivative(1, axis))

    for material, box in body.parts:
        conducted = [
            total_derivative(flux(material, axis), name, variables) for axis, name in enumerate(variables.space)
        ]
        spreading = number(body.power) * flux(material, 0) / symbol(variables.space[0])
        tree = total([*conducted, spreading, material.source.tree])
        if material.capacity:
            tree -= material.capacity.tree * symbol(variables.rate)
        yield f"the heat equation in {material.label}", tree, within(box)
    for surface, box, axis, side in body.faces:
        conducted_in, name = flux(body.material_in(box), axis), variables.space[axis]
        tree = substitute(surface.condition.tree, {HEAT_IN: conducted_in if side else -conducted_in})
        yield surface.condition.label, tree, within(box) | {name: (within(box)[name][side],)}
