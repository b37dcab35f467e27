"""The working of a time scheme in one dimension."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from heatfd.arithmetic import Array, floats
from heatfd.discretize.stepping import Staged
from heatfd.linalg.newton import Iteration
from heatfd.linalg.system import Solve
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.methods.series import Summed
from heatfd.methods.three_level import Leap
from heatfd.report.document import Block, Heading, Maths, Text
from heatfd.report.explain.pen import Pen, lines_for, table_for
from heatfd.report.explain.solves import equation, from_neighbours, newton_iterations, row_terms, tridiagonal_solve


class StageWork:
    """One stage of the theta method or TR-BDF2. `inner` are the records of the solves within it."""

    def __init__(self, pen: Pen, stage: Staged, inner: Sequence[object], earlier: Staged | None) -> None:
        self.pen, self.stage, self.line = pen, stage, pen.setup.line
        self.solve = next((event for event in inner if isinstance(event, Solve)), None)
        self.iterations = [event for event in inner if isinstance(event, Iteration)]
        self.whole = stage.stop == stage.start + 1
        # A book clears Crank–Nicolson's halves.
        self.scale = 2 if self.whole and stage.old == stage.new and pen.scale < 1e250 else 1
        stepper, zeros = pen.setup.stepper, 0 * stage.before
        self.extra = stage.carry * (earlier.after - earlier.before) if earlier and stage.carry else zeros
        if self.line.linear:
            self.old_rows = stepper.matrix(zeros, stage.start if stage.old else stage.stop).scaled(stage.old, 1)
            self.new_rows = stepper.matrix(zeros, stage.stop).scaled(-stage.new, 1)
            weighted = ((stage.old, stage.start), (stage.new, stage.stop))
            self.source = sum((weight * stepper.rate(zeros, level) for weight, level in weighted if weight), zeros)

    def name(self, node: object, level: object = None) -> str:
        return (
            self.pen.at(node, self.stage.stop if level is None else level) if self.whole else f"{self.pen.u}*[{node}]"
        )

    def scheme(self) -> Iterator[Block]:
        """The scheme with this problem's numbers: once if the inner rows are alike, and for each end that differs."""
        if not self.line.linear or self.line.rows_vary or not self.whole:
            return
        pen, size = self.pen, len(self.line.x)
        inner = range(1, size - 1)
        alike = all(
            np.allclose(floats(band[1:-1]), float(band[1]), rtol=1e-12, atol=0)
            for rows in (self.old_rows, self.new_rows)
            for band in rows
        )

        def written(i: int, general: bool = False) -> str:
            def node(j: int) -> object:
                return {-1: "i-1", 0: "i", 1: "i+1"}[j - i] if general else j

            new = pen.symbolic(row_terms(self.new_rows, i, lambda j: pen.at(node(j), "j+1"), self.scale))
            varies = self.line.source_varies or any(end.varies and end.index % size == i for end in self.line.ends)
            varies |= general and not np.allclose(floats(self.source[1:-1]), float(self.source[1]), rtol=1e-12, atol=0)
            old = pen.symbolic(
                row_terms(self.old_rows, i, lambda j: pen.at(node(j), "j"), self.scale),
                0 if varies else self.scale * self.source[i],
            )
            return f"{new} = {old}" + f" + s[{node(i)},j]" * varies

        lines = [written(1, general=True)] if alike else list(lines_for(inner, written).lines)
        lines += [written(end.index % size) for end in self.line.ends if not end.held and not end.slope_varies]
        yield Text("With this problem's numbers" + ", and multiplied by 2" * (self.scale == 2) + ":")
        yield Maths(lines)
        if any(" + s[" in line for line in lines):
            yield Text("s is what the source, or the data of an end, adds in that step.")

    def node(self, i: int) -> list[str]:
        """The arithmetic that gives one node."""
        pen, stage = self.pen, self.stage
        if self.solve:
            row = i - self.solve.first
            _, rows, rhs, solution, _ = self.solve
            solved = from_neighbours(pen, rows, row, rhs[row], solution, self.name(i), self.scale)
            remark = f"solved with the other rows:  {solved}"
            return [self._right_side(i), equation(pen, self.solve, row, self.name, self.scale), remark]
        if self.iterations:
            return []
        if self.line.linear:
            working = pen.numeric(row_terms(self.old_rows, i, stage.before.item), self.source[i])
        else:
            working = pen.numeric(
                [(1, stage.before[i]), (stage.old, pen.setup.stepper.rate(stage.before, stage.start)[i])]
            )
        return [pen.result(self.name(i), working, stage.after[i])]

    def _right_side(self, i: int) -> str:
        assert self.solve
        pen, scale, stage = self.pen, self.scale, self.stage
        terms = row_terms(self.old_rows, i, stage.before.item, scale)
        for end, band in zip(self.line.ends, (self.new_rows.lower, self.new_rows.upper), strict=True):
            if end.held and end.inner % len(band) == i:  # the new end value, moved across
                terms.append((-scale * band[i], end.terms(pen.setup.clock.time(stage.stop))[0]))
        working = pen.numeric(terms, scale * self.source[i], scale * self.extra[i])
        return pen.result(f"d[{i}]", working, scale * self.solve.rhs[i - self.solve.first])

    def blocks(self) -> Iterator[Block]:
        pen, free = self.pen, range(len(self.line.x))[self.line.free]
        if self.stage.carry or not self.whole:
            yield Text(
                "Second stage: BDF2, to the end of the step."
                if self.whole
                else "First stage: the trapezoid rule, as far as γk."
            )
        if self.solve:
            yield Text("The right-hand sides, with any known end value moved across:")
            yield lines_for(free, self._right_side)
            yield Text("The system to solve:")
            yield from tridiagonal_solve(pen, self.solve, self.name, self.scale)
        elif self.iterations:
            yield Text("Newton's method: F is what the scheme leaves over at each node, J its Jacobian, and J Δ = -F.")
            yield from newton_iterations(pen, self.iterations)
        else:
            if not self.line.linear:
                yield Text("Each value gains k times the rate that the differences give at the old level:")
            yield lines_for(free, lambda i: self.node(i)[0])
        yield from _held_ends(pen, self.stage.after, self.name)


class LeapWork:
    """One step of a three-level scheme."""

    def __init__(self, pen: Pen, leap: Leap) -> None:
        self.pen, self.leap, self.line = pen, leap, pen.setup.line
        setup, zeros = pen.setup, 0 * leap.before
        k, averaged = setup.clock.k, leap.averaged + zeros
        divisor = self.line.capacity(leap.before, setup.clock.time(leap.level)) - k * averaged
        self.push = 2 * k / divisor
        self.back = 1 + self.push * averaged
        if self.line.linear:
            self.rows = setup.stepper.matrix(zeros, leap.level).scaled(self.push, -self.push * averaged)
            self.source = self.push * setup.stepper.rate(zeros, leap.level)
        else:
            self.rows, self.source = Tridiagonal(zeros, -self.push * averaged, zeros), self.push * leap.rate

    def name(self, node: object) -> str:
        return self.pen.at(node, self.leap.level + 1)

    def scheme(self) -> Iterator[Block]:
        pen = self.pen
        if self.line.linear and not self.line.rows_vary:
            terms = [(self.back[1], pen.at(1, "j-1")), *row_terms(self.rows, 1, lambda j: pen.at(j, "j"))]
            yield Text("With this problem's numbers, at node 1 for example:")
            yield Maths([f"{pen.at(1, 'j+1')} = {pen.symbolic(terms, self.source[1])}"])

    def node(self, i: int) -> list[str]:
        leap = self.leap
        terms = [(self.back[i], leap.previous[i]), *row_terms(self.rows, i, leap.before.item)]
        return [self.pen.result(self.name(i), self.pen.numeric(terms, self.source[i]), leap.after[i])]

    def blocks(self) -> Iterator[Block]:
        yield lines_for(range(len(self.line.x))[self.line.free], lambda i: self.node(i)[0])
        yield from _held_ends(self.pen, self.leap.after, self.name)


class SeriesWork:
    """One level of the series."""

    def __init__(self, pen: Pen, summed: Summed) -> None:
        self.pen, self.summed = pen, summed

    def scheme(self) -> Iterator[Block]:
        pen, summed = self.pen, self.summed
        steady, shape = summed.description
        yield Text("s meets the end conditions. Each X meets them with the data set to zero, which fixes the μ:")
        yield Maths([f"s = {steady}", f"X[m] = {shape}"])
        yield Text("Each c is the integral of (initial - s) X over the domain, divided by that of X²:")
        yield table_for(
            ["m", "μ", "α μ²", "c"],
            range(min(len(summed.rates), 10)),
            lambda m: [
                str(m + 1),
                pen.weight(summed.wavenumbers[m]),
                pen.weight(summed.rates[m]),
                pen.value(summed.coefficients[m]),
            ],
        )
        if summed.wavenumbers[0] < 0:
            yield Text("A negative μ marks a mode that grows: for it, read cosh and sinh of |μ| x.")

    def node(self, i: int) -> list[str]:
        return []

    def blocks(self) -> Iterator[Block]:
        pen, summed = self.pen, self.summed
        amplitudes = summed.coefficients * np.exp(-summed.rates * pen.setup.clock.time(summed.level + 1))
        terms = [
            (float(pen.value(amplitude)), f"X[{m}]")
            for m, amplitude in enumerate(amplitudes, start=1)
            if abs(amplitude) > 1e-6 * pen.scale
        ]
        yield Maths([f"{pen.u} = {pen.symbolic([(1, 's'), *terms[:6]])}" + " + ..." * (len(terms) > 6)])
        yield lines_for(
            range(len(summed.after)), lambda i: f"{pen.at(i, summed.level + 1)} = {pen.value(summed.after[i])}"
        )


Work = StageWork | LeapWork | SeriesWork


def _held_ends(pen: Pen, u: Array, name: Callable[[int], str]) -> Iterator[Block]:
    ends = [end.index % len(u) for end in pen.setup.line.ends if end.held]
    if ends:
        yield Maths(
            [
                ",  ".join(f"{name(i)} = {pen.value(u[i])}" for i in ends)
                + f"  from the end condition{'s' * (len(ends) > 1)}"
            ]
        )


def works(pen: Pen, events: Sequence[object]) -> Iterator[tuple[int, Work]]:
    """Each piece of work, with the level that its step starts from."""
    inner: list[object] = []
    earlier = None
    for event in events:
        if isinstance(event, Staged):
            yield event.start, StageWork(pen, event, inner, earlier)
            inner, earlier = [], event
        elif isinstance(event, Leap):
            yield event.level, LeapWork(pen, event)
        elif isinstance(event, Summed):
            yield event.level, SeriesWork(pen, event)
        else:
            inner.append(event)


def time_steps(pen: Pen, events: Sequence[object], first_step: str | None) -> Iterator[Block]:
    setup, found = pen.setup, list(works(pen, events))
    for _, work in found[-1:] if not isinstance(found[0][1], SeriesWork) else found[:1]:
        if not (isinstance(work, StageWork) and work.stage.carry):
            yield from work.scheme()
    yield Heading("At t = 0")
    yield lines_for(range(len(setup.initial)), lambda i: f"{pen.at(i, 0)} = {pen.value(setup.initial[i])}")
    headed = -1
    for level, work in found:
        if level > headed:
            headed = level
            yield Heading(f"Step {level + 1}: t = {pen.weight(setup.clock.time(level + 1))}")
            if first_step and not level:
                yield Text(f"There is no level before the first, so this step is taken by {first_step}.")
        yield from work.blocks()
