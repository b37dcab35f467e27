"""Separation of variables as a method: exact at every node and level."""

from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array
from heatfd.discretize.setup import Setup
from heatfd.errors import InputError
from heatfd.formula.calculus import derivative, without
from heatfd.methods.method import Method, Scheme, Step
from heatfd.problem.model import Body, Kind, Problem


class Summed(NamedTuple):
    """A record of one level: steady + Σ coefficient × exp(-rate t) × shape(x), with μ the shape's wavenumber."""

    level: int
    wavenumbers: Array
    rates: Array
    coefficients: Array
    description: tuple[str, str]
    after: Array


def _obstacle(problem: Problem) -> str | None:
    physics, variables = problem.physics, problem.variables
    if not problem.linear:
        return "the problem is nonlinear"
    if any("t" in end[0].tree.symbols for end in problem.ends.values()):
        return "an end condition varies in time"
    if isinstance(physics, Body):
        layer = physics.layers[0]
        properties = (layer.conductivity, layer.capacity, layer.source)
        if physics.power or len(physics.layers) > 1 or any(each and each.tree.symbols for each in properties):
            return "it takes a slab of one layer with constant properties"
        return None
    second = variables.derivative(2)
    if derivative(physics.tree, second).symbols or without(physics.tree, {second}).symbols:
        return f"it takes only {variables.rate} = α {second} + q, with α and q constant"
    return "the diffusivity is 0" if derivative(physics.tree, second).equals(0) else None


def _start(setup: Setup) -> Step:
    from heatfd.methods.eigenfunctions import Expansion

    if setup.arithmetic.exact:
        raise InputError("the series is a sum of exponentials, which are not rational. Leave out --fractions.")
    expansion, trace = Expansion(setup), setup.log.trace

    def step(level: int, previous: Array, u: Array) -> Array:
        values = expansion.at(setup.nodes[0], setup.clock.time(level + 1))
        for end in setup.line.ends:
            if end.given:
                values[end.index] = end.terms(0.0)[0]
        if trace:
            trace(Summed(level, *expansion.terms(setup.clock.time(level + 1)), expansion.description(), values))
        return values

    return step


SERIES = Method(
    name="series",
    label="Series (separation of variables)",
    aliases=("separation-of-variables",),
    kinds=(Kind.TRANSIENT,),
    formula="u = s(x) + Σ c[m] exp(-α μ[m]² t) X[m](x)",
    orders="exact",
    stability="always",
    work=Scheme(_start, lambda setup, spectrum: np.exp([float(setup.clock.k) * spectrum.slowest]), jumps=True),
    obstacle=_obstacle,
)
