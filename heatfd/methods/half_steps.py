"""The two halves of an ADI step, and the edge values between them."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.discretize.ends import hold
from heatfd.discretize.plate import lines
from heatfd.discretize.setup import Setup
from heatfd.discretize.stepping import by_level
from heatfd.linalg.system import System


class HalfStep(NamedTuple):
    """A record of the half step from `level` that is implicit along `axis`."""

    level: int
    axis: int
    after: Array


class HalfSteps:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._plate, self._trace = setup, setup.plate, setup.log.trace
        self._half: Value = setup.clock.k / 2
        self._systems = [
            by_level(partial(self._system, axis), direction.rows_vary, setup.zero)
            for axis, direction in enumerate(self._plate.directions)
        ]

    def _system(self, axis: int, t: Value) -> System:
        """Every free line along this axis, as one system."""
        setup, own, other = self._setup, self._plate.directions[axis], self._plate.directions[1 - axis]
        shape = self._plate.shape[:: 1 - 2 * axis]
        rows = own.rows(t).scaled(-self._half, 1).each(lambda band: setup.arithmetic.full(shape, band)[other.free])
        for edge in own.edges:
            if edge.held:
                hold(rows, edge, setup.zero + 1, setup.zero)
        return System(rows, own.held, uses=2 * setup.clock.steps, trace=self._trace)

    def _between(self, u: Array, start: Value, stop: Value) -> list[Array]:
        """The data of the left and right edges for u*.

        u* is not u at mid-step: the two halves make it the mean of the levels less (k/4) times the change
        in the conduction along y. Edges that vary in time must follow suit, or lose accuracy.
        """
        across, up = self._plate.directions
        data = []
        for edge, (old, _), (new, _) in zip(across.edges, across.terms(start), across.terms(stop), strict=True):
            change, curvature = new - old, np.diff(new - old, 2)
            conducted = up.alpha / up.h**2 * np.concatenate([curvature[:1], curvature, curvature[-1:]])
            mean = ((u[:, edge.index] if edge.held else old) + new) / 2
            data.append(mean - self._half / 2 * (conducted + self._plate.reaction / 2 * change))
        return data

    def _solve(self, axis: int, known: Array, data: list[Array], t: Value) -> Array:
        """Solve along an axis, in place."""
        own, other = self._plate.directions[axis], self._plate.directions[1 - axis]
        rhs = np.ascontiguousarray(lines(known, axis)[other.free])
        for edge, gain, values in zip(own.edges, own.gains, data, strict=True):
            given = values[other.free]
            rhs[:, edge.index] = given if edge.held else rhs[:, edge.index] + self._half * gain * given
        lines(known, axis)[other.free] = self._systems[axis](t).solve(rhs)
        return known

    def step(self, level: int, previous: Array, u: Array) -> Array:
        plate, time, half = self._plate, self._setup.clock.time, self._half
        start, stop = time(level), time(level + 1)
        middle = time(level + self._setup.arithmetic.number(Fraction(1, 2)))
        pushed = half * plate.conducted(1, u, start)
        known = u + pushed
        known[plate.free] += half * plate.source(middle)
        between = self._solve(0, known, self._between(u, start, stop), middle)
        if self._trace:
            self._trace(HalfStep(level, 0, between))
        # The conduction along x and the source need not be worked out again: they are u* - u - pushed.
        v = self._solve(1, 2 * between - u - pushed, [values for values, _ in plate.directions[1].terms(stop)], stop)
        plate.impose(v, stop)
        if self._trace:
            self._trace(HalfStep(level, 1, v))
        return v
