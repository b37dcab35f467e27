"""Shooting: integrate from the left end, and adjust the missing initial values until the right end is met."""

from heatfd.discretize.setup import Setup
from heatfd.methods.method import Method, Steady
from heatfd.problem.model import Body, Kind


def _solve(setup: Setup) -> Steady:
    from heatfd.methods.aiming import aim

    return aim(setup)


SHOOTING = Method(
    name="shooting",
    label="Shooting (Runge–Kutta 4)",
    aliases=(),
    kinds=(Kind.BOUNDARY_VALUE,),
    formula="z[i+1] = z[i] + (k[1] + 2 k[2] + 2 k[3] + k[4])/6, for z = (u, u', ...)",
    orders="h⁴",
    stability="",
    work=_solve,
    obstacle=lambda problem: "it takes an equation, not layers" if isinstance(problem.physics, Body) else None,
    space_order=4,
)
