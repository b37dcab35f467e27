"""The tridiagonal solvers against LAPACK's general one."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatfd.linalg.factor import factorise
from heatfd.linalg.thomas import SmallPivotError, Thomas
from heatfd.linalg.tridiagonal import SingularError, Tridiagonal

MANY = 10**9  # uses, which is what makes a library solver worth importing


def rows(lower, diagonal, upper):
    return Tridiagonal(lower, diagonal, upper).block(slice(None))


def dense(matrix):
    return np.diag(matrix.lower[1:], -1) + np.diag(matrix.diagonal) + np.diag(matrix.upper[:-1], 1)


def assert_solves(solver, matrix, rhs):
    expected = np.linalg.solve(dense(matrix), rhs)
    bound = 1e-11 * np.linalg.cond(dense(matrix)) * np.abs(expected).max()
    assert np.abs(solver(rhs.copy()) - expected).max() <= bound


@given(seed=st.integers(0, 10**6), size=st.integers(1, 40))
def test_thomas_on_dominant_rows(seed, size):
    lower, diagonal, upper, rhs = np.random.default_rng(seed).uniform(-1, 1, (4, size))
    matrix = rows(lower, diagonal + 2 * np.sign(diagonal), upper)
    assert_solves(Thomas(matrix), matrix, rhs)


@given(
    seed=st.integers(0, 10**6),
    size=st.integers(2, 40),
    pivot=st.sampled_from([0, 1e-300, 1e-14, 1e-8, 1e-3, 1]),
    uses=st.sampled_from([1, MANY]),
)
def test_any_rows_with_a_small_pivot(seed, size, pivot, uses):
    random = np.random.default_rng(seed)
    lower, diagonal, upper, rhs = random.uniform(-1, 1, (4, size))
    matrix, i = rows(lower, diagonal, upper), random.integers(size - 1)
    ratio = 0.0
    for a, b, c in list(zip(*matrix, strict=True))[:i]:
        ratio = c / (b - a * ratio)
    matrix.diagonal[i] = matrix.lower[i] * ratio + pivot
    assert_solves(factorise(matrix, uses), matrix, rhs)


@given(
    seed=st.integers(0, 10**6), size=st.integers(3, 300), r=st.sampled_from([1e-3, 1, 1e4]), layers=st.integers(1, 4)
)
def test_diffusion_rows_used_many_times(seed, size, r, layers):
    random = np.random.default_rng(seed)
    layer = np.arange(size + 1) * layers // (size + 1)
    conductance, capacity = (random.uniform(0.1, 10, layers)[layer] for _ in range(2))
    west, east = r * conductance[:-1] / capacity[1:], r * conductance[1:] / capacity[1:]
    matrix = rows(-west, 1 + west + east, -east)
    assert_solves(factorise(matrix, MANY), matrix, random.uniform(-1, 1, size))


def test_thomas_refuses_a_small_pivot():
    with pytest.raises(SmallPivotError):
        Thomas(rows(np.ones(3), np.array([1e-12, 1, 1]), np.ones(3)))


def test_fractions_pivot_too():
    matrix = rows(*(np.array([Fraction(value)] * 4) for value in (1, 0, 3)))
    assert factorise(matrix)(np.array([Fraction(1)] * 4)).tolist() == [-2, Fraction(1, 3), 1, Fraction(2, 9)]


@pytest.mark.parametrize("uses", [1, MANY])
def test_singular_rows(uses):
    with pytest.raises(SingularError):
        factorise(rows(np.ones(3), np.zeros(3), np.ones(3)), uses)
