"""A steady plate solved directly, by the five-point or the diagonal stencil."""

from heatfd.arithmetic import nearly_equal
from heatfd.discretize.setup import Setup
from heatfd.formula.calculus import derivative
from heatfd.formula.exact import value_at
from heatfd.formula.tree import Formula
from heatfd.methods.method import Method, Steady
from heatfd.problem.model import SIDES, Kind, Problem


def _solve(setup: Setup, diagonal: bool) -> Steady:
    from heatfd.methods.direct import solve_directly

    return Steady(solve_directly(setup, diagonal))


def _diagonal_obstacle(problem: Problem) -> str | None:
    variables, equation = problem.variables, problem.physics
    assert isinstance(equation, Formula)
    if not nearly_equal(*(axis.step for axis in problem.axes)):
        return "it needs the same spacing along both axes"
    if not nearly_equal(*(value_at(derivative(equation.tree, variables.derivative(2, axis)), {}) for axis in (0, 1))):
        return "it needs the same conductivity along both axes"
    for axis, sides in enumerate(SIDES):
        for side in sides:
            if variables.derivative(1, axis) in problem.ends[side][0].tree.symbols:
                return f"it needs given values on every edge, and {side} has a derivative"
    return None


FIVE_POINT = Method(
    name="five-point",
    label="Five-point stencil (direct)",
    aliases=(),
    kinds=(Kind.STEADY_PLATE,),
    formula="(u[i-1,j] - 2u[i,j] + u[i+1,j])/h_x² + (u[i,j-1] - 2u[i,j] + u[i,j+1])/h_y² = f[i,j]",
    orders="h²",
    stability="",
    work=lambda setup: _solve(setup, diagonal=False),
)

DIAGONAL = Method(
    name="diagonal",
    label="Diagonal stencil (direct)",
    aliases=(),
    kinds=(Kind.STEADY_PLATE,),
    formula="(u[i-1,j-1] + u[i+1,j-1] + u[i-1,j+1] + u[i+1,j+1] - 4u[i,j])/(2h²) = f[i,j]",
    orders="h²",
    stability="",
    work=lambda setup: _solve(setup, diagonal=True),
    obstacle=_diagonal_obstacle,
)
