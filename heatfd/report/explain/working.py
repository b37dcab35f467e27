"""The report of `explain`."""

import re
from collections.abc import Iterator

import numpy as np

from heatfd.arithmetic import Arithmetic
from heatfd.errors import InputError, counted
from heatfd.log import Log
from heatfd.methods import registry
from heatfd.methods.method import Method
from heatfd.methods.relaxation.sweeps import Swept
from heatfd.problem.model import Problem
from heatfd.report.document import Block, Heading, Text, Title
from heatfd.report.explain.boundary_value import boundary_value
from heatfd.report.explain.notation import Notation
from heatfd.report.explain.plate import steady_plate
from heatfd.report.explain.statement import mesh_ratio, the_ends, the_problem
from heatfd.report.explain.transient import time_steps
from heatfd.report.formats import Prose
from heatfd.report.scales import Scales
from heatfd.solving.run import Run


class Working(Prose):
    """`steps` is how many time steps or sweeps to show."""

    standalone = True

    def __init__(
        self, problem: Problem, method: Method, arithmetic: Arithmetic, steps: int, digits: int | None, log: Log
    ) -> None:
        if problem.variables.others:
            raise InputError(
                "explain works one equation by hand, and this is a system. `heatfd solve` gives its table."
            )
        self._events: list[object] = []

        def keep(event: object) -> None:
            if not isinstance(event, Swept) or len(self._events) < steps:
                self._events.append(event)

        log.trace = keep
        self._run = run = Run(problem, method, log, arithmetic)
        self._write = Notation(run, digits)
        # Level by level, since the series would otherwise leap to the last.
        for level in range(min(steps, run.last) + 1):
            self._write.note_scale(run.level(level))

    def blocks(self) -> list[Block]:
        with np.errstate(all="ignore"):
            return list(self._blocks())

    def _blocks(self) -> Iterator[Block]:
        run, write = self._run, self._write
        problem, method, march = run.problem, run.method, run.march
        yield Title(problem.title, Scales(problem).heading(method.label, run.parameters, run.arithmetic.exact))
        yield from the_problem(write)
        if march and not method.scheme.closed_form:
            yield from mesh_ratio(write)
        if (march and not method.scheme.closed_form) or not write.is_rod:
            yield from the_ends(write)
        if march or not problem.body:
            yield from self._scheme()
        if not march and not write.is_rod:
            yield from steady_plate(write, self._events)
        elif not march:
            yield from boundary_value(write, self._events, run.steady)
        elif self._events:
            yield from time_steps(
                write, self._events, registry.first_step(problem).name if method.scheme.three_level else None
            )
        if march and march.level < march.last:
            yield Text(
                f"The run goes on the same way for {counted(march.last - march.level, 'more step')}. "
                "See more of them with --steps."
            )

    def _scheme(self) -> Iterator[Block]:
        run, write = self._run, self._write
        u = write.u
        yield Heading("The scheme")
        if not write.is_rod:
            yield Text(f"For the plain {'heat' if run.march else 'Poisson'} equation, with i along x and j along y:")
        elif run.march and not run.method.scheme.closed_form:
            yield Text(f"For {u}_t = α {u}_xx, with j the time level and δ²{u}[i] = {u}[i-1] - 2{u}[i] + {u}[i+1]:")
        formula = run.method.formula
        if not write.is_rod and run.march and len(run.method.kinds) > 1:
            formula = _on_a_plate(formula)
        yield write.formula(formula)


def _on_a_plate(formula: str) -> str:
    """A rod's scheme, with n for the level and the second differences along both axes."""
    formula = formula.replace("2r (u[i-1,j] + u[i+1,j])", "2 (r δ²u[i,j] + 2r u[i,j])").replace("u*[i]", "u*")
    formula = re.sub(r"u\[i,j([-+]1)?\]", r"u[n\1]", formula)
    return formula + "; r δ² = r_x δ_x² + r_y δ_y²,  r = r_x + r_y"
