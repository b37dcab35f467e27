"""Stages of a linear problem, with everything that stays the same kept from step to step."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.balance.balance import Balance
from heatfd.balance.faces import Face
from heatfd.linalg.line_system import LineSystem, Trace
from heatfd.linalg.matrix import Matrix
from heatfd.linalg.system import System, factored
from heatfd.stepping.stages import Stage, Stepper, by_time


class LinearStepper(Stepper):
    """The rate is rows × u + source + what the faces feed in. Each is built only when it changes, and factored once.

    On a rod, a film that varies in time is kept out of the rows, so that they still need factoring only once.
    """

    def __init__(
        self,
        balance: Balance,
        steps: int,
        sizes: int,
        trace: Trace,
        stand_ins: Mapping[Face, Callable[[Value], tuple[Value, Value]]] = {},
    ) -> None:
        """`sizes` is how many different steps the run has. `stand_ins` take the place of some faces' `terms`."""
        super().__init__(balance, steps, None, None, trace)
        self._sizes = sizes
        varying = [face for face in balance.faces if face.slope_varies]
        separable = balance.pattern.is_line and not balance.massless and all(face.is_film for face in varying)
        self.films = varying if separable and not balance.rows_vary else []
        self.rows_vary = balance.rows_vary or varying != self.films
        zero = balance.zero
        self._rows = by_time(partial(balance.linear_rows, without=self.films), self.rows_vary, zero)
        self._source = by_time(self._nonzero_source, balance.source_varies, zero)
        self._terms = {face: by_time(stand_ins.get(face, face.terms), face.varies, zero) for face in balance.faces}
        self._feeds = by_time(self._feeding, balance.rows_vary, zero)
        self._matrix = by_time(self._with_films, self.rows_vary or bool(self.films), zero)
        self._hold = self._holder()
        self._solvers = lru_cache(maxsize=1)(self._backward)  # the stages of one step may share their weight
        self.all_given = not balance.massless and all(face.given for face in balance.held_faces)

    def _nonzero_source(self, t: Value) -> Array | None:
        source = self.balance.source(t)
        return source if source.any() else None

    def _feeding(self, t: Value) -> list[tuple[Value, Value, Callable[[Value], tuple[Value, Value]], bool]]:
        """For each face that feeds anything in: the rows, the gain, its terms, and whether it is one of the films."""
        balance = self.balance
        feeds = balance.rows(balance.zeros(), t, balance.no_flows)[1] if self.rows_vary else self._rows(t)[1]
        return [
            (feed.rows, feed.gain, self._terms[feed.face], feed.face in self.films)
            for feed in feeds
            if feed.face.varies or np.any(self._terms[feed.face](t)[0])
        ]

    def _with_films(self, t: Value) -> Matrix:
        matrix = self._rows(t)[0].scaled(1) if self.films else self._rows(t)[0]
        for rows, gain, terms, is_film in self._feeds(t):
            if is_film:
                matrix.diagonal[rows] += gain * terms(t)[1]
        return matrix

    def _holder(self) -> Callable[[Array, Value], None]:
        """Writes the held faces' data into a vector."""
        balance, terms = self.balance, [self._terms[face] for face in self.balance.held_faces]

        def hold(v: Array, t: Value) -> None:
            balance.hold(v, [each(t)[0] for each in terms])

        if any(face.varies for face in balance.held_faces):
            return hold
        nodes, values = balance.on_held_faces, balance.zeros()
        hold(values, balance.zero)
        values = values[nodes]

        def hold_constant(v: Array, t: Value) -> None:
            v[nodes] = values

        return hold_constant

    def matrix(self, u: Array, t: Value) -> Matrix:
        return self._matrix(t)

    def rate(self, u: Array, t: Value) -> Array:
        rate, source = self._rows(t)[0].times(u), self._source(t)
        if source is not None:
            rate += source
        for rows, gain, terms, is_film in self._feeds(t):
            constant, slope = terms(t)
            rate[rows] += gain * (constant + slope * u[rows] if is_film else constant)
        return rate

    def impose(self, u: Array, t: Value) -> None:
        (self._hold if self.all_given else self.balance.impose)(u, t)

    def unrecorded_stage(self, explicit: Value, implicit: Value) -> Stage:
        balance, feeds, hold, massless = self.balance, self._feeds, self._hold, self.balance.massless
        forward = by_time(partial(self._forward, explicit), self.rows_vary, balance.zero) if explicit else None
        backward = self._solvers(implicit) if implicit else None
        heated = balance.source_varies or self._source(balance.zero) is not None
        fed = balance.rows_vary or bool(feeds(balance.zero))
        zeros = (balance.zero, balance.zero)
        source = by_time(lambda times: self._heating(explicit, implicit, *times), balance.source_varies, zeros)

        def advance(u: Array, start: Value, stop: Value, extra: Array | None = None) -> Array:
            v = forward(start)(u) if forward else u.copy()
            if heated:
                v += source((start, stop))
            if extra is not None:
                v += extra
            for rows, gain, terms, is_film in feeds(start) if fed and explicit else ():
                constant, slope = terms(start)
                v[rows] += explicit * gain * (constant + slope * u[rows] if is_film else constant)
            if massless:
                v[massless] = balance.zero
            for rows, gain, terms, _ in feeds(stop) if fed and implicit else ():
                v[rows] += implicit * gain * terms(stop)[0]
            hold(v, stop)
            if backward:
                return backward(v, stop)
            if not self.all_given:
                balance.impose(v, stop)
            return v

        return advance

    def _heating(self, explicit: Value, implicit: Value, start: Value, stop: Value) -> Value:
        sources = ((weight, self._source(t)) for weight, t in ((explicit, start), (implicit, stop)) if weight)
        return sum(weight * source for weight, source in sources if source is not None)

    def _forward(self, weight: Value, t: Value) -> Callable[[Array], Array]:
        rows = self._rows(t)[0].scaled(weight, 1)
        if self.rows_vary:
            return rows.times
        rows.clear(self.balance.on_held_faces)
        return rows.multiplier()

    def implicit_rows(self, rows: Matrix, weight: Value) -> Matrix:
        """Those that multiply the new level. A held face's row is its condition, and a massless node stores nothing."""
        factors = self.balance.arithmetic.full(len(rows.diagonal), -weight)
        factors[self.balance.on_held_faces] = -weight / weight
        return rows.scaled(factors, 1 * ~self.balance.held)

    def _backward(self, weight: Value) -> Callable[[Array, Value], Array]:
        """Solves for the new level."""
        uses, repeats = (1, self.steps) if self.rows_vary else (self.steps // self._sizes, self._sizes)

        def system_at(t: Value) -> System:
            return factored(self.implicit_rows(self._rows(t)[0], weight), uses, repeats, self.trace)

        system = by_time(system_at, self.rows_vary, self.balance.zero)
        if not self.films:
            return lambda rhs, t: system(t).solve(rhs)
        line = system(self.balance.zero)
        assert isinstance(line, LineSystem)

        def with_films(rhs: Array, t: Value) -> Array:
            losses = [0, 0]
            for row, gain, terms, is_film in self._feeds(t):
                if is_film:
                    losses[row > 0] -= weight * gain * terms(t)[1]
            return line.solve(rhs, losses)

        return with_films
