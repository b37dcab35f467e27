"""The report of `check`."""

from itertools import groupby

import numpy as np

from heatfd.analysis.check import Marking
from heatfd.arithmetic import native, plain
from heatfd.errors import counted
from heatfd.report.document import Block, Heading, Table, Text, Title
from heatfd.report.explain.slip import slip_working
from heatfd.report.listing import Column, Listing
from heatfd.report.numbers import labels, readable
from heatfd.report.scales import Scales

_SIGNS = {"ok": "  ", "carried": " ~", "slip": " !"}


class MarkingReport(Listing):
    def __init__(self, marking: Marking, digits: int | None) -> None:
        run, marks = marking.run, marking.marks
        self._marking, self._name, self._transient = (
            marking,
            run.problem.axes[0].name,
            run.problem.variables.transient,
        )
        times = [run.clock.time(mark.cell.level) for mark in marks] if self._transient else []
        places, correct = (
            [run.grid.nodes[0].item(mark.cell.node) for mark in marks],
            [float(mark.correct) for mark in marks],
        )
        columns = [
            *([Column("t", times, labels(times))] if self._transient else []),
            Column(self._name, places, labels(places)),
            Column("yours", [mark.cell.typed.text for mark in marks], verbatim=True),
            Column("correct", correct, readable(np.array(correct), digits), rounds=True),
            Column("verdict", [mark.verdict for mark in marks]),
        ]
        facts = {
            "title": run.problem.title,
            "method": marking.run.method.name,
            "parameters": native(run.step_sizes),
        }
        super().__init__(columns, facts=facts, digits=digits)
        self._decimals = digits

    def blocks(self) -> list[Block]:
        marking, listed = self._marking, self.table()
        run = marking.run
        blocks: list[Block] = [
            Title(run.problem.title, Scales(run.problem).heading(marking.run.method.label, run.step_sizes))
        ]
        slips, carried = marking.faults
        blocks.append(self._grid() if self._transient else listed)
        if not slips and not carried:
            return [*blocks, Text(f"All correct: {counted(len(marking.marks), 'value')}, allowing for rounding.")]
        summary = f"{counted(slips, 'slip')}, {carried} carried, {marking.count('ok')} ok."
        if self._transient:
            key = " A slip is marked !. A value marked ~ is wrong, but follows from your own earlier rows."
            blocks += [Text(summary + key), listed._replace(rows=[row for row in listed.rows if row[-1] != "ok"])]
        else:
            blocks.append(Text(summary))
        for first in [mark for mark in marking.marks if mark.verdict == "slip"][:1]:
            when = f"t = {plain(run.clock.time(first.cell.level))}, " if self._transient else ""
            blocks.append(Heading(f"The first slip: {when}{self._name} = {plain(run.grid.nodes[0][first.cell.node])}"))
            blocks += slip_working(run.problem, run.method, first, self._decimals)
        return blocks

    def _grid(self) -> Table:
        """The user's own table, marked."""
        run, marks = self._marking.run, self._marking.marks
        nodes = sorted({mark.cell.node for mark in marks})
        rows = []
        for level, group in groupby(marks, key=lambda mark: mark.cell.level):
            cells = {mark.cell.node: mark.cell.typed.text + _SIGNS[mark.verdict] for mark in group}
            rows.append([plain(run.clock.time(level)), *(cells.get(node, "") for node in nodes)])
        headers = ["t", *(f"{self._name} = {x}" for x in labels(run.grid.nodes[0][nodes].tolist()))]
        return Table(headers, rows, left=range(len(headers)))
