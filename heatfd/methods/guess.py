"""Where an iteration on a boundary value problem starts when the file gives no guess."""

import numpy as np

from heatfd.arithmetic import FLOATS, Array, floats
from heatfd.discretize.setup import Setup
from heatfd.formula.calculus import without
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula
from heatfd.problem.model import SIDES, Problem

# Nearest zero first, and positive before negative: T⁴ = 300⁴ means 300.
_MAGNITUDES = np.concatenate([[0.0], np.geomspace(1e-30, 1e30, 241)])


def _rest_value(condition: Formula, problem: Problem, place: float) -> float | None:
    """The value at which a condition holds with nothing flowing: a given value, or the ambient temperature."""
    unknown, coordinate = problem.variables.unknown, problem.axes[0].name
    tree = without(condition.tree, condition.tree.symbols - {unknown, coordinate})
    if unknown not in tree.symbols:
        return None
    field = Field(condition.derived(tree), FLOATS, {coordinate: place}, {unknown})
    for trials in (_MAGNITUDES, -_MAGNITUDES):
        for _ in range(12):
            misses = field.trial({unknown: trials})
            if (misses == 0).any():
                return float(trials[np.argmax(misses == 0)])
            changes = np.flatnonzero(np.sign(misses[:-1]) * np.sign(misses[1:]) < 0)
            if not len(changes):
                break
            trials = np.linspace(trials[changes[0]], trials[changes[0] + 1], 33)
        else:
            return float(trials[0])
    return None


def rest_values(problem: Problem) -> tuple[float, float]:
    """One for each end. An end that has none borrows the other's."""
    left, right = (
        [
            value
            for condition in problem.ends[side]
            if (value := _rest_value(condition, problem, float(place))) is not None
        ]
        for side, place in zip(SIDES[0], problem.axes[0].ends, strict=True)
    )
    return [*left, *right, 0.0][0], [*right, *left, 0.0][0]


def starting_values(setup: Setup) -> Array:
    """The file's guess, else the chord; either way with the held ends set."""
    problem, line = setup.problem, setup.line
    if problem.guess:
        u = setup.on_grid(problem.guess)
    else:
        x = floats(line.x)
        u = np.interp(x, x[[0, -1]], rest_values(problem))
    for end in line.ends:
        if end.given and np.isfinite(value := end.value(u, 0.0)):
            u[end.index] = value
    return u
