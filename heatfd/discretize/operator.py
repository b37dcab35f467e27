"""The one-dimensional operator that every solver works from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Value, all_finite
from heatfd.discretize.ends import End, hold
from heatfd.errors import InputError, NumericalError
from heatfd.linalg.system import free_nodes
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.problem.model import Problem

Rate: TypeAlias = Callable[[Array, Value], Array]


class Operator(ABC):
    """capacity × du/dt = rate(u, t) at each free node; in a steady problem, rate = 0.

    At a held end, rate is what the condition asks for less the value there, so it too should be zero.
    The capacity is 1 unless it varies with u or t: a constant one is already divided out.
    """

    rows_vary = False  # with t, the ends aside
    source_varies = False
    capacity_varies = False

    def __init__(self, problem: Problem, arithmetic: Arithmetic, x: Array, ends: tuple[End, End]) -> None:
        self.arithmetic, self.x, self.ends = arithmetic, x, ends
        self.linear = problem.linear
        self.held = (ends[0].held, ends[1].held)
        self.free = free_nodes(self.held, len(x))
        self.no_flow = (arithmetic.number(0),) * 2
        # The rows that are plain three-point differences: not an end, nor an interface.
        self.regular = np.zeros(len(x), dtype=bool)
        for span in problem.axes[0].spans():
            self.regular[span.start + 1 : span.stop - 1] = True

    @abstractmethod
    def balance(self, u: Array, t: Value, flows: Sequence[Value]) -> Array:
        """The rate at the free nodes, given the flow at each end. Differences are taken first, for accuracy."""

    @abstractmethod
    def rows(self, u: Array, t: Value, flows: Sequence[Value]) -> tuple[Tridiagonal, list[Value]]:
        """The derivatives of `balance`: by u, and at each end by the flow."""

    @abstractmethod
    def verify_interior(self, u: Array, t: Value, flows: Sequence[Value]) -> None:
        """Raise the reason, if a formula has no value or breaks its bounds in this state."""

    @abstractmethod
    def diffusion(self, u: Array, t: Value) -> tuple[Value, Value]:
        """α and h where α/h² is largest."""

    def verify_bounds(self, u: Array, t: Value) -> None:  # noqa: B027 - an equation has no physical bounds
        """Raise the reason, if a material property is impossible in this state."""

    @abstractmethod
    def divisors(self, u: Array, t: Value) -> list[Array]:
        """The values of whatever the formulas divide by that depends on u."""

    def is_past_pole(self, u: Array, start: Array, t: Value) -> bool:
        """Whether a divisor has changed sign. Newton's method can leap a pole, to a root that means nothing."""
        pairs = zip(self.divisors(u, t), self.divisors(start, t), strict=True)
        return any((np.sign(now) * np.sign(then) < 0).any() for now, then in pairs)

    def fenced_rate(self, start: Array) -> Rate:
        """`rate`, with no value beyond the poles round `start`."""
        return lambda u, t: self.rate(u, t) * (np.nan if self.is_past_pole(u, start, t) else 1)

    def capacity(self, u: Array, t: Value) -> Value:
        return 1

    def gain(self, before: Array, after: Array, t: Value) -> Array:
        """The capacity integrated from one state to the other."""
        return after - before

    @property
    def varies(self) -> bool:
        return self.rows_vary or self.source_varies or self.capacity_varies or any(end.varies for end in self.ends)

    def flows(self, u: Array, t: Value) -> list[Value]:
        return [self.no_flow[0] if end.held else end.value(u, t) for end in self.ends]

    def rate(self, u: Array, t: Value) -> Array:
        rate = self.balance(u, t, self.flows(u, t))
        for end in self.ends:
            if end.held:
                rate[end.index] = end.value(u, t) - u[end.index]
        return rate

    def jacobian(self, u: Array, t: Value) -> Tridiagonal:
        closures = [end.linearised(u, t) for end in self.ends]
        flows = self.no_flow if self.linear else [value for value, _ in closures]
        rows, gains = self.rows(u, t, flows)
        for end, gain, (_, slope) in zip(self.ends, gains, closures, strict=True):
            if end.held:
                hold(rows, end, self.arithmetic.number(-1), slope)
            else:
                rows.diagonal[end.index] += gain * slope
        return rows

    def impose(self, u: Array, t: Value) -> None:
        """Set the held ends in place."""
        for end in self.ends:
            if end.held:
                u[end.index] = end.value(u, t)

    def verify(self, u: Array, t: Value) -> None:
        for end in self.ends:
            end.verify(u, t)
        self.verify_interior(u, t, self.flows(u, t))

    def verify_start(self, u: Array, t: Value) -> None:
        """A linear problem's data are checked when a scheme asks for them, and some never do at t = 0."""
        try:
            if not self.linear:
                self.verify(u, t)
        except NumericalError as error:
            raise InputError(f"{error} Check `initial`.") from None

    def require_finite(self, numbers: Value, t: Value) -> None:
        """For the rows or source of a linear problem."""
        if not self.arithmetic.exact and not all_finite(numbers):
            self.verify_interior(self.arithmetic.full(len(self.x)), t, self.no_flow)
            raise too_extreme()


def too_extreme() -> InputError:
    return InputError("the coefficients on this grid are too large or small for the arithmetic. Change the units.")
