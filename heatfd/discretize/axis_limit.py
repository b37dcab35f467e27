"""The axis of a cylinder or sphere, where a term such as u_r/r must take its limit."""

import math
from fractions import Fraction
from typing import NamedTuple

from heatfd.arithmetic import FLOATS, Real
from heatfd.errors import InputError
from heatfd.formula.calculus import derivative, without
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula
from heatfd.problem.model import SIDES, Problem


class AxisLimit(NamedTuple):
    """The equation is taken `offset` from the axis, with u' = offset × u'', and multiplied by `scale`.

    That gives the limit however the equation is written, and the offset is too small to show.
    """

    offset: Real
    scale: Real


def axis_limit(problem: Problem, equation: Formula, index: int, exact: bool) -> AxisLimit | None:
    """The limit to take at the first (0) or last (-1) node, if the equation is singular there and has one."""
    variables, axis = problem.variables, problem.axes[0]
    value, slope, second = (variables.derivative(order) for order in range(3))
    if axis.name not in equation.tree.symbols or problem.order != 2:
        return None
    place, toward = float(axis.ends[index]), float(axis.step) * (1 if index == 0 else -1)
    offset = (place + toward * (2.0**-60 if place == 0 else 2.0**-24)) - place
    unknowns = {value, slope, second}
    whole, leading = (
        Field(equation.derived(tree), FLOATS, None, unknowns, scalar=True).trial
        for tree in (equation.tree, derivative(equation.tree, second))
    )

    def state(distance: float) -> dict[str, float]:
        """Any smooth state that is level on the axis would do."""
        return {"t": 0.0, axis.name: place + distance, value: 1.3, slope: 0.7 * distance, second: 0.7}

    vanishes = not variables.transient and leading(state(0)) == 0
    if not offset or (math.isfinite(whole(state(0))) and not vanishes):
        return None
    near, further = (whole(state(d)) / (d if vanishes else 1) for d in (offset, 2 * offset))
    if not math.isclose(near, further, rel_tol=1e-3, abs_tol=1e-6 * abs(whole(state(toward)))):
        return None
    condition = problem.ends[SIDES[0][index]][0]
    if not without(condition.tree, {slope}).equals(0):
        raise InputError(
            f"{condition.label}: the equation is singular at {axis.name} = {place:g}, as on the axis of a cylinder or "
            f'sphere, and there the slope must be zero. Write {SIDES[0][index]} = "insulated".'
        )
    distance = Fraction(1 if index == 0 else -1, 2**2000) if exact else offset
    return AxisLimit(distance, 1 / distance if vanishes else 1)


def without_offset(value: Fraction) -> Fraction:
    """An exact coefficient on the axis, rid of the trace that the offset leaves in it."""
    return value.limit_denominator(10**250)


def refuse_fractions_on_axis() -> InputError:
    return InputError(
        "on an axis, exact fractions need a linear problem and a difference method. Leave out --fractions."
    )
