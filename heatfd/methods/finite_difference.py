"""A linear boundary value problem by three-point differences and the Thomas algorithm."""

from heatfd.arithmetic import largest
from heatfd.discretize.setup import Setup
from heatfd.linalg.system import System
from heatfd.methods.method import Method, Steady
from heatfd.problem.model import Kind, Problem

# Rounding the diagonal costs about n² ulps. Below this size it cannot show; above, refinement wins it back.
_REFINE_ABOVE = 200
_REFINEMENTS = 12


def above_second_order(problem: Problem) -> str | None:
    return f"the equation is of order {problem.order}, and differences are for order 2" if problem.order > 2 else None


def _solve(setup: Setup) -> Steady:
    from heatfd.methods.well_posed import linear_rows

    line = setup.line
    rows, source = linear_rows(setup)
    system = System(rows, line.held, uses=3, repeats=2, trace=setup.log.trace)
    u = system.solve(-source)
    if len(u) > _REFINE_ABOVE and not setup.arithmetic.exact:
        for _ in range(_REFINEMENTS):
            correction = system.solve(-line.rate(u, setup.zero))
            u += correction
            if largest(correction) <= 1e-11 * largest(u):
                break
        if largest(correction) > 1e-6 * largest(u):
            setup.log.warn(
                "the equations are so nearly singular that round-off spoils the answer. Use fewer intervals."
            )
    return Steady(u)


FINITE_DIFFERENCE = Method(
    name="finite-difference",
    label="Finite differences (Thomas algorithm)",
    aliases=("fd", "tdma", "thomas"),
    kinds=(Kind.BOUNDARY_VALUE,),
    formula="(P/h² - Q/(2h)) u[i-1] + (R - 2P/h²) u[i] + (P/h² + Q/(2h)) u[i+1] = S",
    orders="h²",
    stability="",
    work=_solve,
    obstacle=lambda problem: above_second_order(problem) or (None if problem.linear else "the problem is nonlinear"),
)
