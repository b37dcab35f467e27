"""The report of `explain`."""

from collections.abc import Iterator

import numpy as np

from heatfd.arithmetic import Arithmetic
from heatfd.errors import counted
from heatfd.log import Log
from heatfd.methods import registry
from heatfd.methods.method import Method
from heatfd.methods.sweeps import Swept
from heatfd.problem.model import Body, Problem
from heatfd.report.document import Block, Heading, Maths, Text, Title
from heatfd.report.explain.boundary_value import boundary_value
from heatfd.report.explain.pen import Pen
from heatfd.report.explain.plate import plate_working
from heatfd.report.explain.statement import mesh_ratio, the_ends, the_problem
from heatfd.report.explain.transient import time_steps
from heatfd.report.formats import Prose, heading
from heatfd.solving.run import Run


class Working(Prose):
    """`steps` is how many time steps or sweeps to show."""

    standalone = True

    def __init__(
        self, problem: Problem, method: Method, arithmetic: Arithmetic, steps: int, digits: int | None, log: Log
    ) -> None:
        self._events: list[object] = []

        def keep(event: object) -> None:
            if not isinstance(event, Swept) or len(self._events) < steps:
                self._events.append(event)

        log.trace = keep
        self._run = run = Run(problem, method, log, arithmetic)
        self._pen = Pen(run.setup, digits)
        # Level by level, since the series would otherwise leap to the last.
        for level in range(min(steps, run.last) + 1):
            self._pen.note_scale(run.level(level))

    def blocks(self) -> list[Block]:
        with np.errstate(all="ignore"):
            return list(self._blocks())

    def _blocks(self) -> Iterator[Block]:
        run, pen = self._run, self._pen
        problem, method, march = run.problem, run.method, run.march
        yield Title(problem.title, heading(method.label, run.parameters, run.setup.arithmetic.exact))
        yield from the_problem(pen)
        if march and not method.scheme.jumps:
            yield from mesh_ratio(pen)
            yield from () if run.setup.is_plate else the_ends(pen)
        if march or not isinstance(problem.physics, Body):
            yield from self._scheme()
        if run.setup.is_plate:
            yield from plate_working(pen, self._events, None if march else run.steady.values)
        elif not march:
            yield from boundary_value(pen, self._events, run.steady)
        elif self._events:
            yield from time_steps(
                pen, self._events, registry.first_step(problem).name if method.scheme.three_level else None
            )
        if march and march.level < march.last:
            yield Text(
                f"The run goes on the same way for {counted(march.last - march.level, 'more step')}. "
                "See more of them with --steps."
            )

    def _scheme(self) -> Iterator[Block]:
        run, pen = self._run, self._pen
        u = pen.u
        yield Heading("The scheme")
        if run.setup.is_plate:
            yield Text(f"For the plain {'heat' if run.march else 'Poisson'} equation, with i along x and j along y:")
        elif run.march and not run.method.scheme.jumps:
            yield Text(f"For {u}_t = α {u}_xx, with j the time level and δ²{u}[i] = {u}[i-1] - 2{u}[i] + {u}[i+1]:")
        if run.setup.is_plate and run.march and len(run.method.kinds) > 1:
            yield Maths([f"{u}[n+1] = {u}[n] + r_x δ_x²{u}[n] + r_y δ_y²{u}[n]"])
        else:
            yield pen.formula(run.method.formula)
