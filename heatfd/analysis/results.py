"""What `solve` was asked for: a run, the frames picked from it, and whatever goes beside them."""

from collections.abc import Iterator
from typing import NamedTuple

from heatfd.analysis.accuracy import refine_until
from heatfd.analysis.reference import Reference, reference
from heatfd.analysis.refinement import with_fixed_end
from heatfd.arithmetic import FLOATS, Arithmetic, Real, floats
from heatfd.log import Log
from heatfd.methods.method import Method
from heatfd.problem.model import Problem
from heatfd.solving.heat import HeatMeter
from heatfd.solving.run import Run
from heatfd.solving.sampling import Frame, Sampler, Selection


class Request(NamedTuple):
    selection: Selection = Selection()
    arithmetic: Arithmetic = FLOATS
    error: bool = False
    flux: bool = False
    accuracy: float | None = None


class Results:
    def __init__(self, problem: Problem, method: Method, request: Request, log: Log) -> None:
        self.problem, self.method, self.request, self.log = problem, method, request, log
        self.estimate: float | None = None
        self.meter: HeatMeter | None = None
        self.reference: Reference | None = None
        selection = request.selection
        if request.accuracy is not None:
            problem, selection, self.estimate = refine_until(problem, method, request.selection, request.accuracy, log)
        if request.flux:
            self.meter = HeatMeter(problem, method, log)
        self.run = Run(problem, method, log, request.arithmetic)
        self.sampler = Sampler(self.run, selection)
        if self.meter:
            self.meter.attach(self.run)
            self.sampler.totals_of = self.meter.fluxes
        if request.error:
            self.reference = self._reference(problem)

    def _reference(self, solved: Problem) -> Reference:
        return reference(with_fixed_end(solved, self.log.aside(), self.method), self.sampler, self.log)

    @property
    def parameters(self) -> dict[str, Real | int]:
        return self.run.parameters | ({} if self.estimate is None else {"estimated_error": self.estimate})

    def frames(self, at_most: int | None = None) -> Iterator[Frame]:
        for frame in self.sampler.frames(at_most):
            if self.reference:
                expected = self.reference.at(frame.time)
                extra = {"reference": expected, "error": floats(frame.values) - expected}
                frame = frame._replace(columns={**frame.columns, **extra})
            yield frame
