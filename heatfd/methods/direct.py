"""Solving a steady plate's equations outright."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heatfd import limits
from heatfd.arithmetic import Array, floats, largest
from heatfd.discretize.plate import Plate, Stencil, lines
from heatfd.discretize.setup import Setup
from heatfd.errors import InputError
from heatfd.linalg.eigen import diagonalised
from heatfd.linalg.factor import factorise
from heatfd.linalg.singular import NEAR_RESONANCE, is_consistent, singular_problem, weakest_mode
from heatfd.linalg.sparse import DENSE_SIZE, sparse_solver
from heatfd.linalg.tridiagonal import SingularError, Solver, Tridiagonal

_EXACT_SIZE = 400  # unknowns; elimination in fractions slows as the fourth power of the side


class Assembled(NamedTuple):
    """A record of the equations: at each free node, the stencil applied to `solution`, plus `source`, is zero."""

    stencil: Stencil
    source: Array
    solution: Array


def steady_source(plate: Plate) -> Array:
    """At the free nodes: the source, and what the derivative edges bring."""
    zero = plate.arithmetic.number(0)
    return plate.rate(plate.arithmetic.full(plate.shape), zero)[plate.free]


def solve_directly(setup: Setup, diagonal: bool = False) -> Array:
    plate = setup.plate
    u = setup.arithmetic.full(plate.shape)
    plate.impose(u, setup.zero)
    stencil = plate.diagonal() if diagonal else plate.five_point(setup.zero)
    known = stencil.applied(u, plate.free) + steady_source(plate)
    u[plate.free] = _checked_solver(setup, stencil, diagonal, known)(-known.ravel()).reshape(plate.free_shape)
    if setup.log.trace:
        setup.log.trace(Assembled(stencil, steady_source(plate), u))
    return u


def _checked_solver(setup: Setup, stencil: Stencil, diagonal: bool, known: Array) -> Solver:
    plate = setup.plate
    # Halved on a derivative edge, these weights make the rows symmetric.
    weights = np.ones(plate.free_shape)
    # How each derivative edge and the reaction term feed on u: negative draws heat off.
    feedback = [floats(plate.reaction)]
    for axis, direction in enumerate(plate.directions):
        for edge, gain, (_, slope) in zip(direction.edges, direction.gains, direction.terms(setup.zero), strict=True):
            feedback.append(floats(-1 if edge.held else gain * slope))
            lines(weights, axis)[:, edge.index] /= 1 if edge.held else 2
    if not any(each.any() for each in feedback):
        raise singular_problem(is_consistent(weights, known))
    if all((each <= 0).all() for each in feedback):
        return _solver(setup, stencil, diagonal)
    size = largest(stencil.weights[0, 0]) or largest(plate.reaction)
    nudged = Stencil(
        {at: floats(weight) + (at == (0, 0)) * 1e-14 * size for at, weight in stencil.weights.items()}, stencil.shape
    )
    try:
        solver = _solver(setup, stencil, diagonal)
        strength, mode = weakest_mode(sparse_solver(nudged.entries()) if setup.arithmetic.exact else solver, known.size)
    except SingularError:
        strength, mode = weakest_mode(sparse_solver(nudged.entries()), known.size)
    if strength < 1e-13 * size:
        raise singular_problem(is_consistent(weights * mode.reshape(weights.shape), known))
    if (
        plate.reaction > 0
        and strength < max(plate.reaction**2 * each.h**2 / each.alpha for each in plate.directions) / 12
    ):
        setup.log.warn(NEAR_RESONANCE)
    return solver


def _solver(setup: Setup, stencil: Stencil, diagonal: bool) -> Solver:
    plate, size = setup.plate, stencil.shape[0] * stencil.shape[1]
    rows = [direction.rows(setup.zero) for direction in plate.directions]
    if setup.arithmetic.exact and size > _EXACT_SIZE:
        raise InputError(
            f"--fractions solves plates of up to {_EXACT_SIZE} unknowns, and this has {size:,}. Leave it out."
        )
    if size <= DENSE_SIZE or any(each.diagonal.ndim > 1 for each in rows):
        limits.require(
            size, limits.NODES // 10, "nodes with an edge whose coefficient varies along it", "Use a larger h"
        )
        return sparse_solver(stencil.entries())
    return _separated(
        plate, [each.block(direction.free) for each, direction in zip(rows, plate.directions, strict=True)], diagonal
    )


def _separated(plate: Plate, rows: list[Tridiagonal], diagonal: bool) -> Solver:
    """Diagonalise along one axis; each of its modes then has a tridiagonal system along the other."""
    axis = min((0, 1), key=lambda axis: (not all(plate.directions[axis].held), len(rows[axis].diagonal)))
    modes, forward, backward = _modes(plate, axis, rows[axis])
    other, half = rows[1 - axis], plate.reaction / 2
    weight: Array = np.ones((len(modes), 1))
    if diagonal:  # it is δx² + δy² + δx²δy²/2
        direction = plate.directions[axis]
        weight += (modes[:, None] - half) * direction.h**2 / (2 * direction.alpha)
    solver = factorise(other.scaled(weight, modes[:, None] + (1 - weight) * half).each(np.ravel), repeats=limits.NODES)

    def solve(rhs: Array) -> Array:
        by_mode = forward(lines(rhs.reshape(plate.free_shape), 1 - axis))
        return lines(backward(solver(by_mode.ravel()).reshape(by_mode.shape)), 1 - axis).ravel()

    return solve


def _modes(
    plate: Plate, axis: int, rows: Tridiagonal
) -> tuple[Array, Callable[[Array], Array], Callable[[Array], Array]]:
    """The eigenvalues along an axis, and the transforms of an array's first index to and from its modes."""
    direction, size = plate.directions[axis], len(rows.diagonal)
    if not all(direction.held):
        values, vectors, inverse = diagonalised(rows)
        return values, inverse.dot, vectors.dot
    from scipy.fft import dst

    def sine_transform(array: Array) -> Array:
        return dst(array, type=1, axis=0, norm="ortho")  # type: ignore[no-any-return]

    angles = np.pi * np.arange(1, size + 1) / (2 * size + 2)
    return (
        plate.reaction / 2 - 4 * direction.alpha * (np.sin(angles) / direction.h) ** 2,
        sine_transform,
        sine_transform,
    )
