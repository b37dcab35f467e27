"""The sweeps of an iteration on a plate.

Sweeping node by node is forward substitution on the part of the matrix already visited, so each
sweep is one triangular solve, with the same iterates as by hand.
"""

import math
from typing import NamedTuple

import numpy as np

from heatfd import limits
from heatfd.arithmetic import FLOATS, Array, Real, Value, floats, largest, plain
from heatfd.discretize.plate import Stencil
from heatfd.discretize.setup import Setup
from heatfd.errors import InputError, NumericalError, counted
from heatfd.linalg.sparse import sparse_solver
from heatfd.linalg.tridiagonal import Solver
from heatfd.methods.direct import solve_directly, steady_source
from heatfd.methods.method import Steady

_TOLERANCE = 1e-11  # of the largest value, when the file sets none
_HIDDEN = 10  # an error this many times the last change is worth a warning
_COST = 20  # of a node in a sweep, beside one in a time step


class Swept(NamedTuple):
    """A record of one sweep."""

    stencil: Stencil
    source: Array
    omega: Value
    successive: bool
    before: Array
    after: Array


def iterate(setup: Setup, successive: bool, relaxed: bool) -> Steady:
    problem, options, plate, log = setup.problem, setup.options, setup.plate, setup.log
    jacobi_gap = _jacobi_gap(setup)
    omega: Real = (options.omega or _best_omega(setup, jacobi_gap)) if relaxed else 1
    most = _most_sweeps(setup, jacobi_gap, successive, omega)
    # Finds a singular problem before the sweeps wander, and afterwards tells how far off they are.
    answer = solve_directly(Setup(problem, FLOATS, log.aside()))
    stencil, source = plate.five_point(setup.zero), steady_source(plate)
    if not np.all(stencil.weights[0, 0]):
        raise NumericalError("a node's own coefficient is zero, so it cannot be swept. Use five-point.")
    u = setup.on_grid(problem.guess) if problem.guess else setup.arithmetic.full(plate.shape)
    plate.impose(u, setup.zero)
    weight = setup.arithmetic.number(omega, "omega")
    correct = _corrector(stencil, weight, successive, options.sweep == "top-down")
    tolerance = options.tolerance or _TOLERANCE * (largest(answer) or largest(u))
    for done in range(1, most + 1):
        change = correct(-(stencil.applied(u, plate.free) + source))
        before = u.copy() if log.trace else u
        u[plate.free] += change
        if log.trace:
            log.trace(Swept(stencil, source, weight, successive, before, u.copy()))
        setup.arithmetic.check_growth(u, f"in sweep {done}")
        moved = largest(change)
        if not moved < 1e290:
            raise NumericalError(f"the iteration diverges, and overflows in sweep {done}. Use five-point.")
        if moved <= tolerance and not options.sweeps:
            break
        log.progress(done / most)
    else:
        if not options.sweeps:
            raise NumericalError(
                f"the iteration did not converge in {counted(most, 'sweep')}: the last change, {plain(moved, 3)}, is "
                f"above the tolerance, {plain(tolerance, 3)}. Raise max_iterations or tolerance, or use five-point."
            )
    error = largest(floats(u) - answer)
    if error > _HIDDEN * moved and error > 1e-7 * largest(answer):
        log.warn(
            f"the last sweep changed no value by more than {plain(moved, 3)}, yet the values are still up to "
            f"{plain(error, 3)} from the solution of the equations. Sweep further, or use five-point."
        )
    return Steady(u, {**({"omega": omega} if relaxed else {}), "sweeps": done, "change": moved})


def _jacobi_gap(setup: Setup) -> float:
    """1 less the factor by which a Jacobi sweep shrinks the error; 0 if it does not."""
    spectrum = setup.plate.spectrum(setup.zero)
    own = abs(float(sum(np.median(line.matrix.diagonal) for line in spectrum.lines)))
    return min(-spectrum.slowest / own, 1) if own and -spectrum.slowest > 1e-14 * own else 0.0


def _best_omega(setup: Setup, gap: float) -> float:
    """Young's optimum."""
    if setup.arithmetic.exact:
        raise InputError("the optimum omega is not rational. Give omega, or leave out --fractions.")
    return 2 / (1 + math.sqrt(gap * (2 - gap))) if gap > 0 else 1.0


def _most_sweeps(setup: Setup, gap: float, successive: bool, omega: Real) -> int:
    options = setup.options
    # The error falls by about exp(-rate) each sweep.
    rate = min(2 * gap * omega / (2 - omega), 2 - omega) if successive else gap
    expected = math.ceil(25 / max(rate, 1e-12)) if gap > 0 else 100
    planned = options.sweeps or min(options.max_iterations or expected, expected)
    limits.require(planned, limits.STEPS // _COST, "sweeps", "Use five-point")
    limits.require(planned * setup.problem.node_count, limits.WORK // _COST, "node updates", "Use five-point")
    setup.check_fraction_work(options.sweeps or 1)
    return options.sweeps or options.max_iterations or 3 * expected + 1000


def _corrector(stencil: Stencil, omega: Value, successive: bool, top_down: bool) -> Solver:
    """From the residual to the change that one sweep makes."""
    own = stencil.weights[0, 0] / omega
    if not successive:
        return lambda residual: residual / own
    order = slice(None, None, -1 if top_down else 1)
    visited = {(0, 0): own, (0, -1): stencil.weights[0, -1], (-1, 0): stencil.weights[1 if top_down else -1, 0]}
    in_order = Stencil({at: weight[order] for at, weight in visited.items()}, stencil.shape)
    solve = sparse_solver(in_order.entries(), triangular=True)
    return lambda residual: solve(residual[order].ravel()).reshape(stencil.shape)[order]
