"""Finding the root of a steady problem's difference equations: the textbook's way first, then the remedies."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from heatfd.arithmetic import FLOATS, Array, all_finite, largest
from heatfd.discretize.setup import Setup
from heatfd.errors import HeatfdError, InputError, NumericalError
from heatfd.linalg.continuation import chains, follow
from heatfd.linalg.newton import Equations, NoConvergenceError, Root, newton
from heatfd.methods.guess import starting_values

_LARGE = 10_000  # nodes; above this, start from a coarser grid's answer
_COARSENING = 16
_LARGEST_RESCUE = 100_000
_CHAIN_BUDGET = 400  # iterations


def find_root(setup: Setup) -> Root:
    line, options, log = setup.line, setup.options, setup.log
    equations = Equations(lambda u: line.rate(u, 0.0), lambda u: line.jacobian(u, 0.0), line.held)
    guess = starting_values(setup)
    if not all_finite(equations.residual(guess)):
        # A fault in the data is the user's to mend; one that comes of the guess is not.
        with suppress(NumericalError):
            line.verify(guess, 0.0)
    failures: list[NoConvergenceError] = []
    spent = 0
    for remedy, start, cost in _starts(setup, equations, guess):
        spent += cost
        attempt: list[object] = []
        try:
            root = newton(
                equations, start, options.tolerance, options.max_iterations, trace=log.trace and attempt.append
            )
        except NoConvergenceError as failure:
            failures.append(failure)
            spent += failure.iterations
            if failure.ran_out and options.max_iterations:
                raise NumericalError(
                    f"Newton's method did not converge within max_iterations = {options.max_iterations}. "
                    "Raise it, or give a closer guess."
                ) from None
            continue
        if failures:
            log.note(f"Newton's method failed from the guess; it converged from a start found by {remedy}.")
        for event in attempt if log.trace else ():
            log.trace(event)  # type: ignore[misc]
        return root._replace(iterations=spent + root.iterations)
    raise _diagnosis(setup, guess, failures[0])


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
    segments = tuple(part._replace(intervals=max(part.intervals // _COARSENING, 2)) for part in axis.segments)
    coarse_axis = axis._replace(segments=segments)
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
    return NumericalError(
        f"Newton's method did not converge: {failure}, and no other start did better. The problem may have no "
        "solution. If it has one, give a guess near it, or use more intervals."
    )
