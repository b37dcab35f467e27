"""A boundary value problem, linear or not, by three-point differences and Newton's method."""

from heatfd.discretize.setup import Setup
from heatfd.errors import InputError
from heatfd.methods.finite_difference import above_second_order
from heatfd.methods.method import Method, Steady
from heatfd.problem.model import Kind


def _solve(setup: Setup) -> Steady:
    from heatfd.methods.root_search import find_root
    from heatfd.methods.well_posed import linear_rows, require_isolated

    if setup.arithmetic.exact:
        remedy = "Use finite-difference, or leave" if setup.problem.linear else "Leave"
        raise InputError(
            f"Newton's method only approaches its answer, so it is not rational. {remedy} out --fractions."
        )
    if setup.line.linear:
        linear_rows(setup)
    root = find_root(setup)
    setup.line.verify(root.values, 0.0)
    if not setup.line.linear:
        require_isolated(setup, root.values)
    return Steady(root.values, {"iterations": root.iterations, "residual": root.residual})


NEWTON = Method(
    name="newton",
    label="Finite differences (Newton's method)",
    aliases=("newton-raphson",),
    kinds=(Kind.BOUNDARY_VALUE,),
    formula="F[i] = F(x[i], u[i], (u[i+1] - u[i-1])/(2h), δ²u[i]/h²); solve J Δ = -F and add Δ to u",
    orders="h²",
    stability="",
    work=_solve,
    obstacle=above_second_order,
)
