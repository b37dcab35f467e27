"""Going over many levels of a linear problem at once, to the same values as stepping gives."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import accumulate
from typing import Protocol

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.balance.balance import Balance
from heatfd.balance.faces import Face
from heatfd.stepping.clock import Clock
from heatfd.stepping.linear import LinearStepper
from heatfd.stepping.stages import Step, Stepper

_TRUNCATION = 1e-15  # the weight of the Chebyshev polynomials that are left out
_SHORTEST = 150  # levels; a shorter leap saves nothing
_LONGEST = 4_000_000  # round-off grows with the degree
FEW_NODES = 200  # up to here, the step as a dense matrix is quicker than the step itself
_SIDE = 96  # a chunk is so many runs of so many levels


class Leaper(Protocol):
    def over(self, level: int, u: Array, target: int) -> tuple[int, Array] | None:
        """How many levels it goes on from `u`, up to the target, and the last of them; or None if it cannot.

        The last comes as rows, after those before it if they were worked out too.
        """


class ChebyshevLeap:
    """For a stable step S that does not vary in time and has a real spectrum.

    S^m is a binomial mix of the Chebyshev polynomials of S, and those past a degree of about 8√m weigh nothing. The
    weights add up to 1, so constant sources and ends come along.
    """

    def __init__(self, step: Step, clock: Clock, progress: Callable[[float], None]) -> None:
        self._step = step
        self._times = (clock.time(0), clock.time(1))
        self._progress = progress
        self._steps = clock.steps

    def over(self, level: int, u: Array, target: int) -> tuple[int, Array] | None:
        count = min(target - level, _LONGEST)
        if count < _SHORTEST:
            return None
        (start, stop), weights = self._times, _binomial_weights(count).tolist()
        before, now, total = u, u, 0 * u
        for degree, weight in enumerate(weights):
            if degree:
                stepped = self._step(start, stop, now, now)
                if degree > 1:
                    stepped += stepped
                    stepped -= before
                before, now = now, stepped
            if weight:
                total += weight * (now - u)
            if degree % 64 == 0:
                self._progress((level + count * degree / len(weights)) / self._steps)
        return count, (u + total)[None]


def _binomial_weights(power: int) -> Array:
    """Of each Chebyshev polynomial in x to this power, from degree 0."""
    highest = min(math.ceil(math.sqrt(2 * power * math.log(2 / _TRUNCATION))), power)
    degrees = np.arange(power % 2, highest + 1, 2)
    weights = np.zeros(highest + 1)
    weights[degrees] = np.cumprod(np.append(1, (power - degrees[:-1]) / (power + degrees[:-1] + 2)))
    weights[0] /= 2
    return np.asarray(weights / weights.sum())


class DenseLeap:
    """For a rod of few nodes whose rows do not vary, though the data at its ends may.

    The step is then one matrix, and a response to each datum. Many runs of levels are worked side by side as products
    of matrices: first each from zero, to find where the next starts, and then each from there.
    """

    def __init__(self, balance: Balance, clock: Clock, step_with: Callable[[Stepper], Step]) -> None:
        self._clock, self._first, self._levels = clock, 0, np.zeros((0, balance.grid.size))
        k, zeros = float(clock.k), balance.zeros()
        read: dict[tuple[Face, float], None] = {}  # each face that varies, and how far through a step it is read
        probed: tuple[Face, float] | None = None
        size = 2.0**200  # of each probe: so large that the constant is lost beside it, and costs no digits

        def data(face: Face) -> Callable[[Value], tuple[Value, Value]]:
            slope = face.terms(0.0)[1]

            def terms(t: Value) -> tuple[Value, Value]:
                datum = face, round(t / k, 13)
                read[datum] = None
                return size * (datum == probed), slope

            return terms

        def stand_in_step() -> Step:
            """A stepper remembers the data that it has read, so each probe of them takes a new one."""
            stand_ins = {face: data(face) for face in balance.faces if face.varies}
            return step_with(LinearStepper(balance, len(zeros), 1, None, stand_ins))

        plain = stand_in_step()
        self._constant = plain(0.0, k, zeros, zeros)
        self._matrix = np.array([plain(0.0, k, unit, unit) for unit in size * np.eye(len(zeros))]) / size
        self._whole_run = np.linalg.matrix_power(self._matrix, _SIDE)
        self._data, responses = list(read), []
        for probed in self._data:  # noqa: B007 - `terms` reads it
            responses.append((stand_in_step()(0.0, k, zeros, zeros) - self._constant) / size)
        self._responses = np.reshape(responses, (-1, len(zeros)))

    def over(self, level: int, u: Array, target: int) -> tuple[int, Array] | None:
        if not 0 <= level - self._first < len(self._levels):
            self._first, self._levels = level, self._chunk(level, u)
        levels = self._levels[level - self._first : target - self._first]
        return (len(levels), levels) if len(levels) else None

    def _chunk(self, level: int, u: Array) -> Array:
        count = min(_SIDE**2, self._clock.steps - level)
        times = self._clock.time(level + np.arange(count + 1.0))
        gains = np.tile(self._constant, (-(-count // _SIDE) * _SIDE, 1))
        if self._data:
            read_at = {
                share: times[1:] if share == 1 else times[:-1] + share * np.diff(times) for _, share in self._data
            }
            gains[:count] += (
                np.transpose([face.constants(read_at[share]) for face, share in self._data]) @ self._responses
            )
        gains = np.ascontiguousarray(gains.reshape(-1, _SIDE, len(u)).swapaxes(0, 1))
        ends = reduce(lambda states, gain: states @ self._matrix + gain, gains)
        states = np.array(list(accumulate(ends[:-1], lambda start, end: start @ self._whole_run + end, initial=u)))
        for gain in gains:
            gain += states @ self._matrix
            states = gain
        return gains.swapaxes(0, 1).reshape(-1, len(u))[:count]
