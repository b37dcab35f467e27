"""The stages that time schemes are made of. Here the ends are dealt with, so that no scheme sees them."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeVar

from heatfd.arithmetic import Array, Value, all_finite
from heatfd.discretize.clock import Clock
from heatfd.discretize.ends import hold
from heatfd.discretize.operator import Operator, Rate
from heatfd.errors import InputError, NumericalError
from heatfd.linalg.newton import Equations, NoConvergenceError, newton
from heatfd.linalg.system import Trace
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.problem.model import Options

_Result = TypeVar("_Result")
_Key = TypeVar("_Key")


class Stage(Protocol):
    """From u at level `start` to v at level `stop`, such that v - u = old rate(u) + new rate(v) + extra.

    Levels may be fractional. Where the capacity varies, v - u stands for the operator's gain.
    """

    def __call__(self, u: Array, start: Value, stop: Value, extra: Array | None = None) -> Array: ...


class Staged(NamedTuple):
    """A record of one stage. `carry` is its extra, as a multiple of the stage before."""

    start: Value
    stop: Value
    old: Value
    new: Value
    carry: float
    before: Array
    after: Array


def by_level(compute: Callable[[_Key], _Result], varies: bool, any_level: _Key) -> Callable[[_Key], _Result]:
    """Something that depends on the time level, worked out no more often than it changes."""
    if varies:
        return lru_cache(maxsize=3)(compute)
    result = compute(any_level)
    return lambda level: result


class NewtonStepper:
    """Serves any operator."""

    def __init__(self, operator: Operator, clock: Clock, options: Options, trace: Trace) -> None:
        self.operator, self.clock, self._options, self._trace = operator, clock, options, trace

    def rate(self, u: Array, level: Value) -> Array:
        t = self.clock.time(level)
        rate = self.operator.rate(u, t)
        if not all_finite(rate) and all_finite(u):
            self.operator.verify(u, t)
        return rate

    def matrix(self, u: Array, level: Value) -> Tridiagonal:
        return self.operator.jacobian(u, self.clock.time(level))

    def impose(self, u: Array, level: Value) -> None:
        self.operator.impose(u, self.clock.time(level))

    def stage(self, old: Value, new: Value) -> Stage:
        operator = self.operator
        if operator.arithmetic.exact and (new or operator.capacity_varies):
            raise InputError(
                "each step of this nonlinear problem needs Newton's method, whose answer is not rational. "
                "Leave out --fractions."
            )

        def advance(u: Array, start: Value, stop: Value, extra: Array | None = None) -> Array:
            known: Array = old * self.rate(u, start) if old else 0 * u
            if extra is not None:
                known += extra
            if new or operator.capacity_varies:
                middle, t = self.clock.time(start + (stop - start) * new / (old + new)), self.clock.time(stop)
                v = self._solve(operator.rate, u, known, new, middle, t)
                if operator.is_past_pole(v, u, t):
                    with suppress(NumericalError):  # then it is no true pole, as in sin(u)/u
                        return self._solve(operator.fenced_rate(u), u, known, new, middle, t)
                return v
            known += u
            self.impose(known, stop)
            return known

        return advance

    def _solve(self, rate_of: Rate, u: Array, known: Array, new: Value, middle: Value, t: Value) -> Array:
        operator = self.operator
        held = [end for end in operator.ends if end.held]

        def equations(share: float) -> Equations:
            def residual(v: Array) -> Array:
                rate = rate_of(v, t)
                miss: Array = operator.gain(u, v, middle) - share * (known + new * rate)
                for end in held:
                    miss[end.index] = -rate[end.index]
                return miss

            def jacobian(v: Array) -> Tridiagonal:
                rows = operator.jacobian(v, t).scaled(-share * new, operator.capacity(v, middle))
                for end in held:
                    hold(rows, end, 1.0, -end.linearised(v, t)[1])
                return rows

            return Equations(residual, jacobian, operator.held)

        v = u.copy()
        operator.impose(v, t)
        if not all_finite(known):
            return known
        options = self._options
        # If the step is too far for Newton's method, shares of it lead up to the same equations.
        reached, stride = 0.0, 1.0
        while reached < 1:
            share = min(reached + stride, 1.0)
            try:
                trace = self._trace if share == 1 else None
                v = newton(
                    equations(share), v, options.tolerance, options.max_iterations, self.clock.steps, trace
                ).values
                reached, stride = share, 2 * stride
            except NoConvergenceError as failure:
                stride /= 4
                if stride < 1e-4 * max(reached, 1e-3) or (failure.ran_out and options.max_iterations):
                    operator.verify(v, t)
                    remedy = "Raise max_iterations, or try" if options.max_iterations else "Try"
                    raise NumericalError(
                        f"Newton's method did not converge: {failure}. {remedy} a smaller k, or laasonen; "
                        "if those fail too, the solution may blow up about now."
                    ) from None
        return v


def recorded(stage: Stage, old: Value, new: Value, carry: float, trace: Trace) -> Stage:
    if trace is None:
        return stage

    def advance(u: Array, start: Value, stop: Value, extra: Array | None = None) -> Array:
        v = stage(u, start, stop, extra)
        trace(Staged(start, stop, old, new, carry, u, v))
        return v

    return advance
