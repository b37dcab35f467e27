"""How each time scheme would behave on this problem."""

from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import FLOATS, ROUND_OFF
from heatfd.discretize.setup import Setup
from heatfd.errors import InputError
from heatfd.log import Log
from heatfd.methods import registry
from heatfd.methods.method import Method
from heatfd.problem.model import Problem
from heatfd.solving.cautions import is_past, spectra


class Stability(NamedTuple):
    method: Method
    limit: float  # the largest stable k
    amplification: float
    oscillates: bool
    stable: bool

    @property
    def verdict(self) -> str:
        return "stable" if self.stable else "unstable"


def stability_of(setup: Setup, method: Method) -> Stability:
    with np.errstate(all="ignore"):
        found = spectra(setup)
        limit = min(method.scheme.limit(setup, spectrum) for spectrum in found)
        factors = np.concatenate([method.scheme.amplification(setup, spectrum) for spectrum in found])
    # A factor that is negative or complex turns a mode's sign from step to step.
    oscillates = bool(((factors.real < -ROUND_OFF) | (np.abs(factors.imag) > ROUND_OFF)).any())
    return Stability(
        method, limit, float(np.nanmax(np.abs(factors), initial=0)), oscillates, not is_past(setup.clock.k, limit)
    )


def survey(problem: Problem, log: Log) -> tuple[Setup, list[Stability]]:
    if not problem.variables.transient:
        raise InputError("stability is a matter of time steps, and this problem is steady. Try `heatfd converge`.")
    registry.choose(problem)
    setup = Setup(problem, FLOATS, log)
    if not problem.linear:
        log.note("the problem is nonlinear: these figures are for its initial state, and may change as it runs.")
    return setup, [stability_of(setup, method) for method in registry.applicable(problem) if not method.scheme.jumps]
