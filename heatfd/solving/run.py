"""One method on one problem."""

import numpy as np

from heatfd.arithmetic import FLOATS, Arithmetic, Array, Real, all_finite
from heatfd.discretize.setup import Setup
from heatfd.errors import NumericalError
from heatfd.log import Log
from heatfd.methods.method import Method, Scheme, Steady
from heatfd.problem.model import Problem
from heatfd.solving.cautions import warn_after_steady
from heatfd.solving.march import March


class Run:
    """A steady problem is solved at once, and has the single level 0. A transient one goes on as it is asked."""

    def __init__(self, problem: Problem, method: Method, log: Log, arithmetic: Arithmetic = FLOATS) -> None:
        self.problem, self.method, self.log = problem, method, log
        self.march: March | None = None
        self.steady = Steady(np.zeros(0))
        with np.errstate(all="ignore"):
            self.setup = Setup(problem, arithmetic, log)
            if isinstance(method.work, Scheme):
                self.march = March(self.setup, method)
                return
            self.steady = method.work(self.setup)
            arithmetic.check_growth(self.steady.values, "in the solution")
            if not all_finite(self.steady.values):
                raise NumericalError("the solution overflows. Check the equation, or change the units.")
            warn_after_steady(self.setup, method, self.steady.values)

    @property
    def last(self) -> int:
        return self.march.last if self.march else 0

    def level(self, number: int) -> Array:
        """The values at a level, or at the last if the run stops before it. Levels are asked for in order."""
        if not self.march:
            return self.steady.values
        self.march.advance(number)
        return self.march.values

    @property
    def parameters(self) -> dict[str, Real | int]:
        """What the heading states. A stop time is there once the run has reached it."""
        found = self.setup.step_sizes | dict(self.steady.facts)
        if self.march:
            found |= self.method.scheme.facts(self.problem)
            if self.march.stopper and self.march.stopper.time is not None:
                found["stop_time"] = self.march.stopper.time
        return found
