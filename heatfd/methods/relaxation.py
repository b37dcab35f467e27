"""A steady plate by iteration: Jacobi, Gauss–Seidel and successive over-relaxation."""

from collections.abc import Callable

from heatfd.discretize.setup import Setup
from heatfd.methods.method import Method, Steady
from heatfd.problem.model import Kind


def _sweeping(successive: bool, relaxed: bool) -> Callable[[Setup], Steady]:
    def solve(setup: Setup) -> Steady:
        from heatfd.methods.sweeps import iterate

        return iterate(setup, successive, relaxed)

    return solve


JACOBI = Method(
    name="jacobi",
    label="Jacobi iteration",
    aliases=(),
    kinds=(Kind.STEADY_PLATE,),
    formula="u[i,j] = (u[i-1,j] + u[i+1,j] + u[i,j-1] + u[i,j+1] - h² f[i,j])/4, all from the sweep before",
    orders="h²",
    stability="",
    work=_sweeping(successive=False, relaxed=False),
)

GAUSS_SEIDEL = JACOBI._replace(
    name="gauss-seidel",
    label="Gauss–Seidel iteration",
    aliases=("liebmann",),
    formula="u[i,j] = (u[i-1,j] + u[i+1,j] + u[i,j-1] + u[i,j+1] - h² f[i,j])/4, from the newest values",
    work=_sweeping(successive=True, relaxed=False),
)

SOR = JACOBI._replace(
    name="sor",
    label="Successive over-relaxation",
    formula="u[i,j] = (1 - ω) u[i,j] + ω (u[i-1,j] + u[i+1,j] + u[i,j-1] + u[i,j+1] - h² f[i,j])/4",
    work=_sweeping(successive=True, relaxed=True),
)
