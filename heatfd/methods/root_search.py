"""Finding the root of a steady problem's difference equations: the textbook's way first, then the remedies."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import FLOATS, Array, all_finite, largest
from heatfd.discretize.operator import Rate
from heatfd.discretize.setup import Setup
from heatfd.errors import HeatfdError, InputError, NumericalError
from heatfd.linalg.continuation import chains, follow
from heatfd.linalg.newton import Equations, NoConvergenceError, Root, newton, relative_residual
from heatfd.linalg.singular import SINGULAR
from heatfd.methods.guess import starting_values

_LARGE = 10_000  # nodes; above this, start from a coarser grid's answer
_COARSENING = 16
_LARGEST_RESCUE = 100_000
_CHAIN_BUDGET = 400  # iterations


class _Found(NamedTuple):
    root: Root
    remedy: str  # how the start was found, if the guess would not do
    events: list[object]


def find_root(setup: Setup) -> Root:
    line, log, guess = setup.line, setup.log, starting_values(setup)
    if not all_finite(line.rate(guess, 0.0)):
        # A fault in the data is the user's to mend; one that comes of the guess is not.
        with suppress(NumericalError):
            line.verify(guess, 0.0)
    found = _search(setup, line.rate, guess)
    if line.is_past_pole(found.root.values, guess, 0.0):
        with suppress(NumericalError):
            found = _search(setup, line.fenced_rate(guess), guess)
    if any(values.min() < 0 < values.max() for values in line.divisors(found.root.values, 0.0)):
        log.warn(
            "something that the equation divides by passes through zero between two nodes, so these values may "
            "mean nothing. Halve h and see whether they settle, or give another guess."
        )
    if found.remedy:
        log.note(f"Newton's method failed from the guess; it converged from a start found by {found.remedy}.")
    if log.trace:
        for event in found.events:
            log.trace(event)
    return found.root


def _search(setup: Setup, rate: Rate, guess: Array) -> _Found:
    line, options = setup.line, setup.options
    equations = Equations(lambda u: rate(u, 0.0), lambda u: line.jacobian(u, 0.0), line.held)
    failures: list[NoConvergenceError] = []
    spent, settled = 0, None
    for remedy, start, cost in _starts(setup, equations, guess):
        spent += cost
        events: list[object] = []
        trace = events.append if setup.log.trace else None
        try:
            root = newton(equations, start, options.tolerance, options.max_iterations, trace=trace)
            return _Found(root._replace(iterations=spent + root.iterations), remedy if failures else "", events)
        except NoConvergenceError as failure:
            failures.append(failure)
            spent += failure.iterations
            if failure.ran_out and options.max_iterations:
                raise NumericalError(
                    f"Newton's method did not converge within max_iterations = {options.max_iterations}. "
                    "Raise it, or give a closer guess."
                ) from None
        if settled is None and len(start) <= _LARGEST_RESCUE:
            # Where the Jacobian is singular to round-off, no update is small even at the root.
            miss = relative_residual(equations.jacobian(start), start, equations.residual(start), largest(start))
            if miss <= SINGULAR:
                settled = _Found(Root(start, spent, miss), remedy, [])
    if settled is None:
        raise _diagnosis(setup, guess, failures[0])
    return settled


def _starts(setup: Setup, equations: Equations, guess: Array) -> Iterator[tuple[str, Array, int]]:
    """Starting values, each with how it was found and the iterations that took."""
    size = len(guess)
    if size > _LARGE and not setup.line.linear:
        with suppress(HeatfdError):
            yield "solving on a coarser grid", _from_coarser_grid(setup), 0
    yield "the guess", guess, 0
    if size > _LARGEST_RESCUE:
        return
    usable = guess
    for start in _other_guesses(setup, guess):
        if all_finite(equations.residual(start)) and not all_finite(equations.residual(usable)):
            usable = start
    for chain in chains(equations, usable):
        for start, cost in follow(chain, usable, _CHAIN_BUDGET):
            yield chain.name, start, cost
    for start in _other_guesses(setup, guess):
        yield "bending the guess", start, 0


def _from_coarser_grid(setup: Setup) -> Array:
    (axis,) = setup.problem.axes
    coarse_axis = axis.coarsened(_COARSENING)
    coarse = Setup(setup.problem._replace(axes=(coarse_axis,)), FLOATS, setup.log.aside())
    values, start = find_root(coarse).values, np.empty(axis.size)
    for span, coarse_span in zip(axis.spans(), coarse_axis.spans(), strict=True):
        start[span] = np.interp(setup.nodes[0][span], coarse.nodes[0][coarse_span], values[coarse_span])
    return start


def _other_guesses(setup: Setup, guess: Array) -> Iterator[Array]:
    """For when the chord is a bad place to stand, as for y y'' = 1 at y = 0, or (y'')² = 1 anywhere straight."""
    x = setup.nodes[0]
    along = (x - x[0]) / (x[-1] - x[0])
    left, right = setup.line.ends
    bump = (along if left.given else 1) * (1 - along if right.given else 1) * np.ones(len(x))
    scale = largest(guess) or 1.0
    for size in (1, -1, 0.01, -0.01, 100, -100):
        yield guess + size * scale * bump
    yield guess + scale * (along - 0.5) * bump


def _diagnosis(setup: Setup, guess: Array, failure: NoConvergenceError) -> HeatfdError:
    try:
        setup.line.verify(guess, 0.0)
    except InputError as fault:
        return fault
    except NumericalError as fault:
        return NumericalError(f"Newton's method cannot start: {fault} Give a guess within it.")
    grid = "more intervals" if len(guess) <= _LARGEST_RESCUE else f"under {_LARGEST_RESCUE:,} intervals"
    return NumericalError(
        f"Newton's method did not converge: {failure}, and no other start did better. The problem may have no "
        f"solution. If it has one, give a guess near it, or use {grid}."
    )
