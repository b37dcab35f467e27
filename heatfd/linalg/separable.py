"""Rows on a rectangle that are the sum of one tridiagonal matrix along x and one along y, and their fast solution."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, largest
from heatfd.linalg.eigen import diagonalised
from heatfd.linalg.factor import factorise
from heatfd.linalg.matrix import Matrix, Reach
from heatfd.linalg.tridiagonal import Solver, Tridiagonal

_MANY = 10**9  # uses, so that the library's tridiagonal solver is chosen
_WORST_SCALING = 1e10  # of the weights that make a line symmetric; past it, the modes are too nearly parallel


class Separated(NamedTuple):
    """`lines` hold the rows along each axis, held ends included. `free` is the rectangle of free nodes, [y, x]."""

    lines: tuple[Tridiagonal, Tridiagonal]
    free: tuple[slice, slice]

    def block(self, axis: int) -> Tridiagonal:
        return self.lines[axis].block(self.free[1 - axis])


def separated(matrix: Matrix) -> Separated | None:
    """The two sets of rows, if the free nodes' rows split so."""
    pattern = matrix.pattern
    if len(pattern.shape) != 3 or matrix.diagonal.dtype == object:
        return None
    shape, strides = pattern.shape[:2], [pattern.columns(Reach(axis, 1)) for axis in (0, 1)]
    if not all(isinstance(stride, int) for stride in strides) or strides != [1, shape[1]]:
        return None
    held = pattern.held.reshape(shape)
    rows, columns = (np.flatnonzero(~held.all(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return None
    free = (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
    if held[free].any() or max(rows[0], columns[0], shape[0] - 1 - rows[-1], shape[1] - 1 - columns[-1]) > 1:
        return None
    across = matrix.tridiagonal(0).each(lambda band: band.reshape(shape))
    up = matrix.tridiagonal(1).each(lambda band: band.reshape(shape).T)
    for bands, inner in ((across, free), (up, free[::-1])):
        if not all((band[inner] == band[inner][0]).all() for band in (bands.lower, bands.upper)):
            return None
    j, i = rows[len(rows) // 2], columns[len(columns) // 2]
    along_x, along_y = across.each(lambda band: band[j].copy()), up.each(lambda band: band[i].copy())
    # The node at (i, j) is in both lines: x takes its own conduction and half of what is left of the diagonal.
    own = along_x.diagonal[i]
    conducted_x, conducted_y = -along_x.lower[i] - along_x.upper[i], -along_y.lower[j] - along_y.upper[j]
    share_x = conducted_x + (own - conducted_x - conducted_y) / 2
    along_x.diagonal[:] -= own - share_x
    along_y.diagonal[:] -= share_x
    misfit = across.diagonal[free] - along_x.diagonal[free[1]]
    misfit -= along_y.diagonal[free[0], None]
    if not max(misfit.max(), -misfit.min()) <= 1e-15 * (largest(along_x.diagonal) + largest(along_y.diagonal)):
        return None
    return Separated((along_x, along_y), free)


def separable_solver(parts: Separated) -> Solver | None:
    """Diagonalise along one axis; each of its modes then has a tridiagonal system along the other.

    The solver takes and gives the free nodes' values, shaped [y, x].
    """
    blocks = [parts.block(axis) for axis in (0, 1)]
    usable = [axis for axis in (0, 1) if _has_real_modes(blocks[axis])]
    if not usable:
        return None
    axis = min(usable, key=lambda axis: (not _is_even(blocks[axis]), len(blocks[axis].diagonal)))
    modes, forward, backward = _modes(blocks[axis])
    other = blocks[1 - axis]
    solver = factorise(other.scaled(np.ones((len(modes), 1)), modes[:, None]).each(np.ravel), repeats=_MANY)

    def solve(rhs: Array) -> Array:
        by_mode = forward(rhs.T if axis == 0 else rhs)
        values = backward(solver(by_mode.ravel()).reshape(by_mode.shape))
        return values.T if axis == 0 else values

    return solve


def _has_real_modes(rows: Tridiagonal) -> bool:
    ratios = rows.upper[:-1] / rows.lower[1:]
    if len(ratios) < 1 or not (np.isfinite(ratios) & (ratios > 0)).all():
        return False
    return bool(np.ptp(np.cumsum(np.log(np.append(1, ratios)))) < np.log(_WORST_SCALING))


def _is_even(rows: Tridiagonal) -> bool:
    """Whether all the rows are alike, as between two held ends on an even grid. Their modes are then sines."""
    couplings = np.concatenate([rows.lower[1:], rows.upper[:-1]])
    return all(np.ptp(band) <= 1e-15 * largest(band) for band in (couplings, rows.diagonal))


def sine_transform(array: Array, axis: int = 0) -> Array:
    """Its own inverse."""
    from scipy.fft import dst

    return np.asarray(dst(array, type=1, axis=axis, norm="ortho"))


def _modes(rows: Tridiagonal) -> tuple[Array, Callable[[Array], Array], Callable[[Array], Array]]:
    """The eigenvalues, and the transforms of an array's first index to and from the modes."""
    if not _is_even(rows):
        values, vectors, inverse = diagonalised(rows)
        return values, inverse.dot, vectors.dot
    size, coupling = len(rows.diagonal), rows.upper[0]
    angles = np.pi * np.arange(1, size + 1) / (2 * size + 2)
    return (rows.diagonal[0] + 2 * coupling) - 4 * coupling * np.sin(angles) ** 2, sine_transform, sine_transform
