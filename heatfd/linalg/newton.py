"""Newton's method for a system with a tridiagonal Jacobian: full steps while they help, damped when not."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, all_finite, largest
from heatfd.errors import NumericalError
from heatfd.linalg.system import Held, System, Trace, free_nodes
from heatfd.linalg.tridiagonal import SingularError, Tridiagonal

TOLERANCE = 1e-10
ITERATIONS = 100  # far from the root, exp(y) moves by about 1 an iteration
_FINEST_TOLERANCE = 1e-14  # round-off allows no better
_BARELY = 1e-3  # of the solution; after a step this short, the Jacobian is as good as new
_LEAST_DAMPING = 1e-6  # a shorter step than this is a stall, not progress


class Equations(NamedTuple):
    residual: Callable[[Array], Array]
    jacobian: Callable[[Array], Tridiagonal]
    held: Held


class Iteration(NamedTuple):
    """A record of one iteration, which moves `values` by damping × update."""

    values: Array
    residual: Array
    jacobian: Tridiagonal
    update: Array
    damping: float
    free: slice


class Root(NamedTuple):
    values: Array
    iterations: int
    residual: float


class NoConvergenceError(NumericalError):
    def __init__(self, reason: str, values: Array, iterations: int, ran_out: bool = False) -> None:
        super().__init__(reason)
        self.values, self.iterations, self.ran_out = values, iterations, ran_out


def newton(
    equations: Equations,
    u: Array,
    tolerance: float | None = None,
    most: int | None = None,
    repeats: int = 1,
    trace: Trace = None,
) -> Root:
    """Converged means that the update and the residual are both small beside the solution, whatever the units.

    Neither would do alone: on a fine grid every smooth function has a small residual, and near a
    vertical tangent every update is small.
    """
    tolerance = max(tolerance or TOLERANCE, _FINEST_TOLERANCE)
    most = most or ITERATIONS
    least_scale = 1e-8 * largest(u)  # lets a solution that is zero everywhere be reached
    residual = equations.residual(u)
    if not all_finite(residual):
        raise NoConvergenceError("the equations have no value at the starting guess", u, 0)
    recent: System | None = None  # the last Jacobian, while u has barely moved from where it was taken
    for iteration in range(1, most + 1):
        if not residual.any():
            return Root(u, iteration - 1, 0.0)
        scale = max(largest(u), least_scale)
        # The last iteration only confirms the one before, which needs no new Jacobian.
        if not recent or largest(update := recent.solve(-residual)) > tolerance * scale:
            jacobian = equations.jacobian(u).each(_finite_part)
            try:
                system = System(jacobian, equations.held, uses=2, repeats=4 * repeats)
            except SingularError:
                raise NoConvergenceError("the Jacobian is singular", u, iteration) from None
            update = system.solve(-residual)
        small = (stride := largest(update)) <= tolerance * scale
        recent = system if not small and stride <= _BARELY * scale else None
        damping, moved, remaining = _damped(equations, system, jacobian, u, residual, update, small)
        if not damping:
            raise NoConvergenceError("no step, however short, brings the equations nearer", u, iteration)
        if trace:
            trace(Iteration(u, residual, jacobian, update, damping, free_nodes(equations.held, len(u))))
        u, residual = moved, remaining
        if small and (miss := relative_residual(jacobian, u, residual, scale)) <= tolerance:
            return Root(u, iteration, miss)
    raise NoConvergenceError(f"it was still moving after {most} iterations", u, most, ran_out=True)


def _damped(
    equations: Equations, system: System, jacobian: Tridiagonal, u: Array, residual: Array, update: Array, small: bool
) -> tuple[float, Array, Array]:
    """The longest step that helps, with the values and residual it leads to; 0 if there is none."""
    damping = 1.0
    weights = 1 / jacobian.row_sizes()
    while damping >= _LEAST_DAMPING:
        moved = u + damping * update
        remaining = equations.residual(moved)
        if all_finite(remaining) and (
            small
            or (damping == 1 and _length(weights * remaining) <= _length(weights * residual) / 2)
            # Deuflhard's test, which no scaling of the rows can sway: the next update must be shorter.
            or _length(system.solve(-remaining)) <= (1 - damping / 4) * _length(update)
        ):
            return damping, moved, remaining
        damping /= 2 if damping > 0.1 else 4
    return 0.0, u, residual


def relative_residual(jacobian: Tridiagonal, u: Array, residual: Array, scale: float) -> float:
    """The worst row's residual beside the size of that row's terms."""
    couplings = np.abs(jacobian.lower) + np.abs(jacobian.upper)
    terms = np.abs(jacobian.diagonal) * np.where(couplings > 0, np.abs(u), scale) + couplings * scale
    return largest(residual / np.maximum(terms, 1e-300))


def _length(vector: Array) -> float:
    peak = largest(vector)
    return peak * float(np.linalg.norm(vector / peak)) if 0 < peak < np.inf else peak


def _finite_part(band: Array) -> Array:
    """An infinite slope, as of sqrt(y) at 0, says nothing of where to go."""
    return band if all_finite(band) else np.where(np.isfinite(band), band, 0.0)
