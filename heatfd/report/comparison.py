"""The report of `compare`."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from heatfd.analysis.compare import Comparison, Entrant
from heatfd.arithmetic import Array, largest, native
from heatfd.errors import shortened
from heatfd.report.document import Block, Heading, Table, Title
from heatfd.report.formats import Report, Rows, heading, text_cell
from heatfd.report.layout import MOST_COLUMNS, spread, thinning_notice
from heatfd.report.numbers import coordinate, in_full, json_ready, labels, readable
from heatfd.report.solution import Places
from heatfd.solving.sampling import Selection


class ComparisonReport(Report):
    def __init__(self, comparison: Comparison, digits: int | None, selection: Selection) -> None:
        self._comparison, self._digits = comparison, digits
        self._picked = [bool(places) for places in selection.places[: len(comparison.problem.axes)]]
        self._variables = comparison.problem.variables

    def _columns(self) -> tuple[list[str], tuple[Array, ...]]:
        """The headings of the places shown, and their indices. A plate shows up to nine nodes inside it."""
        coordinates, names = self._comparison.points.coordinates, self._variables.space
        if len(names) == 1:
            kept = spread(len(coordinates[0]), None if self._picked[0] else MOST_COLUMNS)
            return [f"{names[0]} = {x}" for x in labels(coordinates[0][kept].tolist())], (kept,)
        i, j = (
            np.arange(len(nodes))
            if picked
            else np.unique(np.round(np.linspace(0, len(nodes) - 1, 5)[1:-1]).astype(int))
            for nodes, picked in zip(coordinates, self._picked, strict=True)
        )
        xs, ys = labels(coordinates[0][i].tolist()), labels(coordinates[1][j].tolist())
        return [f"({x}, {y})" for y in ys for x in xs], np.ix_(j, i)

    def _error(self, entrant: Entrant, at: int) -> float | None:
        known = self._comparison.reference
        return largest(entrant.values[at] - known[at]) if known and at < len(entrant.values) else None

    def blocks(self) -> list[Block]:
        comparison, transient = self._comparison, self._variables.transient
        headers, shown = self._columns()
        failed = any(entrant.failure for entrant in comparison.entrants)
        last = ["stability"] if transient else ["outcome"] * failed
        blocks: list[Block] = [Title(comparison.problem.title, heading("Methods compared", comparison.parameters))]
        for at, t in enumerate(labels(time or 0 for time in comparison.times)):
            rows = []
            for entrant in comparison.entrants:
                if at < len(entrant.values):
                    error = self._error(entrant, at)
                    cells = [
                        *readable(entrant.values[at][shown], self._digits),
                        "" if error is None else f"{error:.2e}",
                    ]
                    rows.append([entrant.method.name, *cells, *[entrant.stability] * len(last)])
                else:
                    outcome = f"failed: {shortened(str(entrant.failure).split('. ')[0], 70)}"
                    rows.append(
                        [
                            entrant.method.name,
                            *[""] * (len(headers) + 1),
                            ", ".join(filter(None, [entrant.stability, outcome])),
                        ]
                    )
            if comparison.reference:
                cells = readable(comparison.reference[at][shown], self._digits)
                rows.append([f"reference ({comparison.reference_label})", *cells, "", *[""] * len(last)])
            blocks += [Heading(f"t = {t}")] * transient
            blocks.append(Table(["method", *headers, "max error", *last], rows, left=(0, -1) if last else (0,)))
        count = np.prod([len(nodes) for nodes in comparison.points.coordinates])
        return blocks + thinning_notice(["node"] * bool(len(headers) < count))

    def records(self) -> Iterator[Rows]:
        """A method that failed keeps its rows, with the value and the error left empty."""
        comparison, variables = self._comparison, self._variables
        names = ["method", *["t"] * variables.transient, *variables.space, variables.unknown, "reference", "error"]
        yield [map(text_cell, names)]
        places = Places(comparison.points)
        for entrant in comparison.entrants:
            for at, time in enumerate(comparison.times):
                values = entrant.values[at].ravel() if at < len(entrant.values) else None
                known = comparison.reference[at].ravel() if comparison.reference else None
                error = None if values is None or known is None else values - known
                lead = [entrant.method.name, *([coordinate(time)] if variables.transient else [])]
                for rows, where in places.batches():
                    cells = (
                        repeat("") if each is None else in_full(each[rows], self._digits)
                        for each in (values, known, error)
                    )
                    yield zip(*map(repeat, lead), *where, *cells, strict=False)

    def data(self) -> dict[str, Any]:
        comparison, variables = self._comparison, self._variables

        def over_time(arrays: list[Any]) -> Any:
            ready = [json_ready(array, self._digits) for array in arrays]
            ready += [None] * (len(comparison.times) - len(ready))
            return ready if variables.transient else ready[0]

        entrants = comparison.entrants
        return {
            "title": comparison.problem.title,
            "method": [entrant.method.name for entrant in entrants],
            "parameters": native(comparison.parameters),
            **({"t": comparison.times} if variables.transient else {}),
            **{
                name: json_ready(nodes)
                for name, nodes in zip(variables.space, comparison.points.coordinates, strict=True)
            },
            variables.unknown: [over_time(entrant.values) for entrant in entrants],
            "reference": over_time(comparison.reference),
            "reference_kind": comparison.reference_label,
            "max_error": [over_time([self._error(each, at) for at in range(len(each.values))]) for each in entrants],
            "stability": [entrant.stability or None for entrant in entrants],
            "failure": [entrant.failure for entrant in entrants],
        }
