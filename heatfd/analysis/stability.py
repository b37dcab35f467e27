"""How each time scheme would behave on this problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import FLOATS, ROUND_OFF
from heatfd.errors import InputError
from heatfd.log import Log
from heatfd.methods import registry
from heatfd.methods.method import Method
from heatfd.problem.model import Problem
from heatfd.solving.cautions import is_past, spectra
from heatfd.stepping.clock import Clock
from heatfd.stepping.spectrum import Spectrum
from heatfd.stepping.start import start_of


class Stability(NamedTuple):
    method: Method
    limit: float  # the largest stable k
    amplification: float
    oscillates: bool
    stable: bool

    @property
    def verdict(self) -> str:
        return "stable" if self.stable else "unstable"


class StabilityStudy(NamedTuple):
    problem: Problem
    clock: Clock
    methods: list[Stability]


def stability_of(problem: Problem, method: Method, k: float, found: Sequence[Spectrum]) -> Stability:
    scheme, options = method.scheme, problem.options
    with np.errstate(all="ignore"):
        limit = min(scheme.limit(options, spectrum) for spectrum in found)
        factors = np.concatenate([scheme.amplification(options, k, spectrum) for spectrum in found])
    # A factor that is negative or complex turns a mode's sign from step to step.
    oscillates = bool(((factors.real < -ROUND_OFF) | (np.abs(factors.imag) > ROUND_OFF)).any())
    return Stability(method, limit, float(np.nanmax(np.abs(factors), initial=0)), oscillates, not is_past(k, limit))


def study_stability(problem: Problem, log: Log) -> StabilityStudy:
    if not problem.variables.transient:
        raise InputError("stability is a matter of time steps, and this problem is steady. Try `heatfd converge`.")
    registry.choose(problem)
    start = start_of(problem, FLOATS, log)
    if not problem.linear:
        log.note("the problem is nonlinear: these figures are for its initial state, and may change as it runs.")
    found, k = spectra(problem, start), float(start.clock.k)
    schemes = [method for method in registry.applicable(problem) if not method.scheme.closed_form]
    return StabilityStudy(problem, start.clock, [stability_of(problem, method, k, found) for method in schemes])
