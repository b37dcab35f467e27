"""The working of a plate."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatfd.arithmetic import Array, Value, largest
from heatfd.discretize.plate import Stencil
from heatfd.discretize.stepping import Staged
from heatfd.linalg.system import Solve
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.methods.direct import Assembled
from heatfd.methods.half_steps import HalfStep
from heatfd.methods.sweeps import Swept
from heatfd.problem.model import SIDES
from heatfd.report.document import Block, Heading, Table, Text
from heatfd.report.explain.pen import Pen, lines_for
from heatfd.report.explain.solves import tridiagonal_solve
from heatfd.report.explain.statement import typed
from heatfd.report.layout import spread

_LINES_SHOWN = 3  # of an ADI half step


class PlateWork:
    """Free nodes are counted left to right from the bottom row up; (i, j) is a node's place on the whole plate."""

    def __init__(self, pen: Pen) -> None:
        self.pen, self.plate = pen, pen.setup.plate
        self.count = self.plate.free_shape[0] * self.plate.free_shape[1]

    def node(self, number: int, top_down: bool = False) -> tuple[int, int]:
        row, column = divmod(number, self.plate.free_shape[1])
        row = self.plate.free_shape[0] - 1 - row if top_down else row
        return column + self.plate.free[1].start, row + self.plate.free[0].start

    def local(self, values: Value, i: int, j: int) -> Value:
        return np.broadcast_to(values, self.plate.free_shape)[
            j - self.plate.free[0].start, i - self.plate.free[1].start
        ]

    def neighbours(self, stencil: Stencil, i: int, j: int) -> list[tuple[Value, tuple[int, int]]]:
        pairs = (
            (self.local(weight, i, j), (i + dx, j + dy)) for (dy, dx), weight in stencil.weights.items() if dx or dy
        )
        return [pair for pair in pairs if pair[0]]

    def is_free(self, i: int, j: int) -> bool:
        return all(each.start <= index < each.stop for each, index in zip(self.plate.free, (j, i), strict=True))

    def drawn(self, values: Array) -> Table:
        columns, rows = spread(values.shape[1], 11), spread(values.shape[0], 11)
        body = [[f"j = {j}", *(self.pen.value(values[j, i]) for i in columns)] for j in rows[::-1]]
        return Table(["", *(f"i = {i}" for i in columns)], body)

    def edges(self) -> Iterator[Block]:
        for sides, direction, axis in zip(SIDES, self.plate.directions, self.pen.setup.problem.axes, strict=True):
            for side, edge in zip(sides, direction.edges, strict=True):
                if not edge.held:
                    sign = "less" if edge.index == 0 else "plus"
                    yield Text(
                        f"The {side} edge ({typed(edge.condition)}) is unknown too. "
                        "Each fictitious node beyond it equals the "
                        f"node just inside, {sign} 2h times the slope in {axis.name}; so that inner node counts twice."
                    )

    def equations(self, assembled: Assembled) -> Iterator[Block]:
        pen, stencil, u = self.pen, assembled.stencil, assembled.solution
        across = self.plate.directions[0]
        scale = -(across.h**2) / across.alpha * (2 if (1, 1) in stencil.weights else 1)

        def equation(number: int) -> str:
            i, j = self.node(number)
            around = self.neighbours(stencil, i, j)
            unknown = [
                (self.local(stencil.weights[0, 0], i, j), (i, j)),
                *(each for each in around if self.is_free(*each[1])),
            ]
            known = [(-scale * weight, u[b, a]) for weight, (a, b) in around if not self.is_free(a, b)]
            source = -scale * self.local(assembled.source, i, j)
            left = pen.symbolic([(scale * weight, pen.at(*place)) for weight, place in unknown])
            return pen.result(left, pen.numeric(known, source), sum(weight * value for weight, value in known) + source)

        yield Heading("The equations")
        yield Text(
            "One for each unknown node, scaled so that a neighbour counts 1, with the known edge values on the right:"
        )
        yield lines_for(range(self.count), equation)
        yield Heading("Their solution")
        yield self.drawn(u)

    def sweep(self, number: int, swept: Swept) -> Iterator[Block]:
        pen, top_down = self.pen, self.pen.setup.options.sweep == "top-down"

        def update(count: int) -> str:
            i, j = self.node(count, top_down)
            around = self.neighbours(swept.stencil, i, j)
            unit = min(abs(weight) for weight, _ in around)

            def latest(a: int, b: int) -> Value:
                visited = a < i or (b > j if top_down else b < j)
                return (swept.after if swept.successive and visited else swept.before)[b, a]

            total = pen.numeric(
                [(weight / unit, latest(*place)) for weight, place in around], self.local(swept.source, i, j) / unit
            )
            divisor = pen.weight(-self.local(swept.stencil.weights[0, 0], i, j) / unit)
            working = f"({total})/{pen.factor(divisor, divisor=True)}"
            if swept.omega != 1:
                working = (
                    f"{pen.numeric([(1 - swept.omega, swept.before[j, i])])} + {pen.weight(swept.omega)} × {working}"
                )
            return pen.result(pen.at(i, j), working, swept.after[j, i])

        if number == 1:
            yield Heading("The start")
            yield self.drawn(swept.before)
        yield Heading(f"Sweep {number}")
        yield lines_for(range(self.count), update)
        yield Text(f"The largest change is {pen.value(largest(swept.after - swept.before))}.")

    def explicit_step(self, stage: Staged) -> Iterator[Block]:
        pen, plate, t = self.pen, self.plate, self.pen.setup.clock.time(stage.start)
        stencil, source = plate.five_point(t), plate.rate(0 * stage.before, t)

        def update(number: int) -> str:
            i, j = self.node(number)
            terms = [(1 + stage.old * self.local(stencil.weights[0, 0], i, j), stage.before[j, i])]
            terms += [(stage.old * weight, stage.before[b, a]) for weight, (a, b) in self.neighbours(stencil, i, j)]
            return pen.result(pen.at(i, j), pen.numeric(terms, stage.old * source[j, i]), stage.after[j, i])

        yield self.step_heading(stage.start)
        yield lines_for(range(self.count), update)
        yield self.drawn(stage.after)

    def step_heading(self, level: int) -> Heading:
        return Heading(f"Step {level + 1}: t = {self.pen.weight(self.pen.setup.clock.time(level + 1))}")

    def half_step(self, half: HalfStep, solve: Solve) -> Iterator[Block]:
        pen, axis = self.pen, half.axis
        names = pen.setup.problem.variables.space
        if axis == 0:
            yield self.step_heading(half.level)
        yield Text(
            f"{('First', 'Second')[axis]} half: implicit along {names[axis]}. "
            "Each right-hand side is the node's value plus "
            f"k/2 times its conduction along {names[1 - axis]} and its source, with any known edge value moved across."
        )
        first_line = self.plate.directions[1 - axis].free.start
        for line in range(min(len(solve.rhs), _LINES_SHOWN)):
            across = first_line + line

            def name(node: int, across: int = across) -> str:
                return f"{pen.u}*[{node},{across}]" if axis == 0 else pen.at(across, node)

            rows = Tridiagonal(*(band[line] for band in solve.matrix))
            own = Solve(solve.first, rows, solve.rhs[line], solve.solution[line], solve.solver)
            yield Text(f"{('Row j', 'Column i')[axis]} = {across}:")
            yield from tridiagonal_solve(pen, own, name, brief=line > 0)
        if len(solve.rhs) > _LINES_SHOWN:
            yield Text("The other lines go the same way.")
        if axis == 1:
            yield self.drawn(half.after)


def plate_working(pen: Pen, events: Sequence[object], final: Array | None) -> Iterator[Block]:
    """`final` is the steady answer, if there is one."""
    work = PlateWork(pen)
    yield from work.edges()
    if final is None:
        yield Heading("At t = 0")
        yield work.drawn(pen.setup.initial)
    for number, event in enumerate(events):
        if isinstance(event, Assembled):
            yield from work.equations(event)
        elif isinstance(event, Swept):
            yield from work.sweep(number + 1, event)
        elif isinstance(event, Staged):
            yield from work.explicit_step(event)
        elif isinstance(event, HalfStep) and isinstance(solve := events[number - 1], Solve):
            yield from work.half_step(event, solve)
    if final is not None and isinstance(events[-1], Swept):
        yield Heading("After the last sweep")
        yield work.drawn(final)
