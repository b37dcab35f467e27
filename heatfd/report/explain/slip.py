"""The arithmetic that gives the right value where a table first goes wrong."""

from collections.abc import Iterator

import numpy as np

from heatfd.analysis.check import Mark
from heatfd.arithmetic import FLOATS
from heatfd.discretize.setup import Setup
from heatfd.log import Log
from heatfd.methods.method import Method
from heatfd.problem.model import Problem
from heatfd.report.document import Block, Maths, Text
from heatfd.report.explain.boundary_value import node_equation
from heatfd.report.explain.pen import Pen
from heatfd.report.explain.solves import from_neighbours
from heatfd.report.explain.statement import typed
from heatfd.report.explain.transient import works
from heatfd.solving.march import step_of
from heatfd.solving.run import Run


def slip_working(problem: Problem, method: Method, mark: Mark, digits: int | None) -> list[Block]:
    log = Log()
    events: list[object] = []
    log.trace = events.append
    pen = Pen(Setup(problem, FLOATS, log), digits)
    pen.note_scale(mark.correct)
    with np.errstate(all="ignore"):
        working = list(_working(pen, method, mark, events))
    return [*working, Text(f"The right value is {pen.value(mark.correct)}; you have {mark.cell.typed.text}.")]


def _working(pen: Pen, method: Method, mark: Mark, events: list[object]) -> Iterator[Block]:
    setup, (level, node, _) = pen.setup, mark.cell
    problem = setup.problem
    pointer = Text("`heatfd explain` shows the whole working.")
    if method.space_order > 2:
        yield pointer
        return
    held = [end for end in setup.line.ends if end.held and end.index % problem.node_count == node]
    if problem.initial and not level:
        yield Text(
            "This is the first row, which comes from the initial values" + " and the corner rule" * bool(held) + ":"
        )
        place = f"{problem.axes[0].name} = {pen.weight(setup.nodes[0][node])}"
        yield Maths(
            [f"{typed(problem.initial.formula)}  at  {place}" + f"  gives  {pen.value(mark.correct)}" * (not held)]
        )
    elif held:
        yield Text(f"This value comes from the end condition, {held[0].condition.label}.")
    elif mark.before is not None:
        step_of(setup, method)(level - 1, *mark.before)
        _, work = list(works(pen, events))[-1]
        lines = work.node(node)
        yield from (
            (Text("From the level before, with your own values where you gave them:"), Maths(lines))
            if lines
            else [pointer]
        )
    elif problem.linear and not problem.initial:
        u, line = Run(problem, method, Log()).steady.values, setup.line
        rows, zeros = line.jacobian(0 * u, 0.0), 0 * u
        yield Text("The node's own equation, and the same with the right values of its neighbours:")
        yield Maths(
            [node_equation(pen, node), from_neighbours(pen, rows, node, -line.rate(zeros, 0.0)[node], u, pen.at(node))]
        )
    else:
        yield pointer
