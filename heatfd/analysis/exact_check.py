"""Whether the file's `exact` really solves the file's problem."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import numpy as np

from heatfd.arithmetic import FLOATS, Array, Value, floats, largest, plain
from heatfd.discretize.setup import Setup
from heatfd.errors import InputError
from heatfd.formula.calculus import derivative
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula, Node, number, substitute, symbol
from heatfd.log import Log
from heatfd.problem.model import HEAT_IN, SIDES, Body, Problem

_MISMATCH = 1e-3  # of the terms' size; lets a constant typed to four figures pass
_SAMPLES = np.array([0.0137, 0.1123, 0.2791, 0.4309, 0.6083, 0.7717, 0.9419])  # off any likely corner


def warn_if_wrong(setup: Setup, exact: Formula, log: Log) -> None:
    with suppress(InputError), np.errstate(all="ignore"):  # a formula too large to differentiate goes unchecked
        for what, miss in _misses(setup, exact):
            log.warn(
                f"{exact.label} does not satisfy {what} (off by {plain(miss, 3)}), so errors measured from it mislead. "
                "Mend it, or remove it."
            )
            return


def _misses(setup: Setup, exact: Formula) -> Iterator[tuple[str, float]]:
    problem = setup.problem
    variables = problem.variables
    spans = {axis.name: tuple(map(float, axis.ends)) for axis in problem.axes}
    if variables.transient:
        spans["t"] = (0.0, float(setup.clock.time(setup.clock.steps)))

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
    variables, physics = problem.variables, problem.physics
    x, slope = variables.space[0], symbol(variables.derivative(1))
    if isinstance(physics, Body):
        for i, (layer, segment) in enumerate(zip(physics.layers, problem.axes[0].segments, strict=True), start=1):
            conductivity = layer.conductivity.tree
            change = derivative(conductivity, x) + derivative(conductivity, variables.unknown) * slope
            spreading = number(physics.power) * conductivity / symbol(x)
            tree = conductivity * symbol(variables.derivative(2)) + (change + spreading) * slope + layer.source.tree
            if layer.capacity:
                tree -= layer.capacity.tree * symbol(variables.rate)
            yield f"the heat equation in layer {i}", tree, spans | {x: (float(segment.start), float(segment.end))}
    else:
        yield "the equation", symbol(variables.rate) - physics.tree if variables.transient else physics.tree, spans
    for axis, sides in zip(problem.axes, SIDES, strict=False):
        for end, side in zip((0, -1), sides, strict=True):
            for condition in problem.ends[side]:
                tree = condition.tree
                if isinstance(physics, Body):
                    conducted = physics.layers[end].conductivity.tree * slope
                    tree = substitute(tree, {HEAT_IN: conducted if end else -conducted})
                yield condition.label, tree, spans | {axis.name: (float(axis.ends[end]),)}
    if problem.initial and not problem.initial.listed:
        initial = problem.initial.formula
        yield initial.label, symbol(variables.unknown) - initial.tree, spans | {"t": (0.0,)}
