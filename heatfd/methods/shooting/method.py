"""Shooting: integrate from the left end, and adjust the missing initial values until the right end is met."""

from heatfd.formula.calculus import brackets_jump
from heatfd.methods.method import Method
from heatfd.methods.shooting.search import shoot
from heatfd.problem.model import Kind, Problem


def _obstacle(problem: Problem) -> str | None:
    if problem.body:
        return "it takes an equation, not layers"
    if any(brackets_jump(equation.terms.tree) for equation in problem.equations):
        return "a conductivity jumps, and the slope with it"
    return None


SHOOTING = Method(
    name="shooting",
    label="Shooting (Runge–Kutta 4)",
    aliases=(),
    kinds=(Kind.BOUNDARY_VALUE,),
    formula="z[i+1] = z[i] + (k[1] + 2 k[2] + 2 k[3] + k[4])/6, for z = (u, u', ...)",
    orders="h⁴",
    stability="",
    algorithm=shoot,
    obstacle=_obstacle,
    space_order=4,
)
