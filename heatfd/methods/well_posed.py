"""Whether the difference equations of a steady problem have one solution."""

import numpy as np

from heatfd.arithmetic import ROUND_OFF, Array, floats, largest
from heatfd.discretize.equation import EquationOperator
from heatfd.discretize.setup import Setup
from heatfd.errors import InputError
from heatfd.linalg.singular import NEAR_RESONANCE, SINGULAR, is_consistent, singular_problem, weakest_of_rows
from heatfd.linalg.tridiagonal import Tridiagonal


def linear_rows(setup: Setup) -> tuple[Tridiagonal, Array]:
    """The rows and source of a linear problem, once it is known that rows × u + source = 0 has one solution."""
    line, t = setup.line, setup.zero
    zeros = setup.arithmetic.full(len(line.x))
    for end in line.ends:
        end.terms(t)
    line.verify_bounds(zeros, t)
    rows, source = line.jacobian(zeros, t), line.rate(zeros, t)
    line.require_finite(rows.lower + rows.diagonal + rows.upper + source, t)
    if isinstance(line, EquationOperator) and not np.any(line.leading_coefficient(zeros, t)):
        raise InputError("equation: the coefficient of the second derivative is 0 at every node. Check the constants.")
    sizes = rows.row_sizes()
    unit_rows = rows.each(floats).scaled(1 / sizes)
    strength, _ = weakest_of_rows(unit_rows)
    if strength < SINGULAR:
        _, weights = weakest_of_rows(unit_rows.transposed())
        raise singular_problem(is_consistent(weights, floats(source) / sizes))
    lower, diagonal, upper = (band[line.regular] for band in unit_rows)
    coupling = np.abs(lower) + np.abs(upper)
    # h² times the coefficient of u; the grid moves each eigenvalue by about its square over 12.
    reaction = 2 * (lower + diagonal + upper) * np.sign(lower + upper) / np.maximum(coupling, 1e-300)
    if len(reaction) and reaction.max() > 0 and 2 * strength < coupling.max() * min(reaction.max(), 2) ** 2 / 6:
        setup.log.warn(NEAR_RESONANCE)
    return rows, source


def require_isolated(setup: Setup, u: Array) -> None:
    """A root of nonlinear equations belongs to a family if a whole step along the null vector changes nothing."""
    line = setup.line
    rows = line.jacobian(u, 0.0)
    sizes = rows.row_sizes()
    if not np.isfinite(sizes).all():
        return
    strength, direction = weakest_of_rows(rows.scaled(1 / sizes))
    step = largest(u) or 1.0
    if strength < SINGULAR and largest(line.rate(u + step * direction, 0.0) / sizes) < 1e-14 * step:
        raise singular_problem(consistent=True)
    if strength < SINGULAR and np.ptp(u) > ROUND_OFF * step:
        setup.log.warn(
            "the equations hold, but are so nearly singular that round-off cannot tell this solution from others "
            "near it, as when a shock could stand anywhere. Check it against a symmetry, or a milder problem."
        )
