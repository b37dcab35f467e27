"""Whether the difference equations of a steady problem have one solution."""

import numpy as np

from heatfd.arithmetic import ROUND_OFF, Array, floats, largest
from heatfd.balance.balance import Balance
from heatfd.errors import InputError
from heatfd.linalg.matrix import Matrix
from heatfd.linalg.singular import NEAR_RESONANCE, SINGULAR, is_consistent, singular_problem, weakest_of_rows
from heatfd.log import Log


def linear_equations(balance: Balance, log: Log) -> tuple[Matrix, Array]:
    """The rows and source of a linear problem, once it is known that rows × u + source = 0 has one solution."""
    t, leading = balance.zero, balance.contents.leading
    (rows, feeds), source = balance.linear_rows(t), balance.source(t)
    for feed in feeds:
        source[feed.rows] += feed.gain * feed.face.terms(t)[0]
    balance.hold(source, [face.terms(t)[0] for face in balance.held_faces])
    balance.require_finite(source.sum(), t)
    if leading:
        _require_elliptic(balance, leading(balance.zeros(), t, balance.no_flows))
    if not _is_plainly_regular(balance, rows):
        _require_regular(balance, rows, source, log)
    return rows, source


def _require_elliptic(balance: Balance, leading: list[Array]) -> None:
    if not all(np.any(each) for each in leading):
        raise InputError("equation: the coefficient of a second derivative is 0 at every node. Check the constants.")
    opposed = floats(leading[0]) * floats(leading[-1]) < 0
    if opposed.any() and (opposed := np.broadcast_to(opposed, balance.grid.layout[:-1]).ravel() & ~balance.held).any():
        raise InputError(
            "equation: the second derivatives have opposite signs at "
            f"{balance.grid.place_of(int(np.argmax(opposed)))}: a wave (hyperbolic) equation. Check the signs."
        )


def _is_plainly_regular(balance: Balance, rows: Matrix) -> bool:
    """The test by inverse iteration costs several solves. On more than one axis, the signs can often spare it.

    They do if each node draws on its neighbours and none feeds itself, and each piece of the body is held or loses
    heat.
    """
    if rows.pattern.axes == 1 or balance.arithmetic.exact or any(band.min() < 0 for band in rows.bands.values()):
        return False
    excess = rows.row_sums()
    excess /= np.abs(rows.diagonal)
    if not excess.max() <= 1e-14:
        return False
    anchored = excess < -1e-9
    uncut = balance.grid.keys is None and len(balance.grid.boxes) == 1
    if uncut and all(band[balance.contents.regular].min(initial=1) > 0 for band in rows.bands.values()):
        return bool(anchored.any())
    from scipy.sparse.csgraph import connected_components

    count, pieces = connected_components(rows.entries().compressed(), directed=False)
    return len(np.unique(pieces[anchored])) == int(count)


def _require_regular(balance: Balance, rows: Matrix, source: Array, log: Log) -> None:
    sizes = rows.row_sizes()
    unit_rows = rows.each(floats).scaled(1 / sizes)
    strength, _ = weakest_of_rows(unit_rows)
    if strength < SINGULAR * (1 if rows.pattern.is_line else 30):
        _, weights = weakest_of_rows(unit_rows, transposed=True)
        layout = balance.grid.layout
        raise singular_problem(is_consistent(weights.reshape(layout), (floats(source) / sizes).reshape(layout)))
    regular = balance.contents.regular
    coupling, sums = unit_rows.coupling()[regular], unit_rows.row_sums()[regular]
    # h² times the coefficient of u; the grid moves each eigenvalue by about its square over 12.
    reaction = 2 * sums * np.sign(sums - unit_rows.diagonal[regular]) / np.maximum(coupling, 1e-300)
    if len(reaction) and reaction.max() > 0 and 2 * strength < coupling.max() * min(reaction.max(), 2) ** 2 / 6:
        log.warn(NEAR_RESONANCE)


def require_isolated(balance: Balance, u: Array, log: Log) -> None:
    """A root of nonlinear equations belongs to a family if a whole step along the null vector changes nothing."""
    rows = balance.jacobian(u, 0.0)
    sizes = rows.row_sizes()
    if not np.isfinite(sizes).all() or _is_plainly_regular(balance, rows):
        return
    strength, direction = weakest_of_rows(rows.scaled(1 / sizes))
    step = largest(u) or 1.0
    if strength < SINGULAR and largest(balance.rate(u + step * direction, 0.0) / sizes) < 1e-14 * step:
        raise singular_problem(consistent=True)
    if strength < SINGULAR and np.ptp(u) > ROUND_OFF * step:
        log.warn(
            "the equations hold, but are so nearly singular that round-off cannot tell this solution from others "
            "near it, as when a shock could stand anywhere. Check it against a symmetry, or a milder problem."
        )
