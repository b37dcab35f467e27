"""A solution as it would be worked by hand."""

from collections.abc import Iterator

import numpy as np

from heatfd import limits
from heatfd.analysis.results import Results
from heatfd.arithmetic import Array, Real, largest, plain
from heatfd.report.document import Block, Heading, Table, Text, Title
from heatfd.report.formats import heading
from heatfd.report.layout import MOST_COLUMNS, MOST_ROWS, plate_table, spread, thinning_notice
from heatfd.report.numbers import labels, readable
from heatfd.solving.places import Picks
from heatfd.solving.sampling import Frame

_MOST_PLATES = 11
_MOST_CELLS = limits.KEPT_VALUES // 50


class SolutionTable:
    def __init__(self, results: Results, digits: int | None, long: bool) -> None:
        self._results, self._digits, self._long = results, digits, long
        problem, selection = results.problem, results.request.selection
        self._names, self._unknown = problem.variables.space, problem.variables.unknown
        self._transient, self._plate = problem.variables.transient, len(problem.axes) == 2
        most = MOST_COLUMNS if self._transient or self._plate else MOST_ROWS
        chosen = [bool(places) or bool(selection.every and not self._transient) for places in selection.places]
        full = results.sampler.coordinates
        self._kept = [spread(len(nodes), None if picked else most) for nodes, picked in zip(full, chosen, strict=False)]
        self._coordinates = [nodes[kept] for nodes, kept in zip(full, self._kept, strict=True)]
        self._thinned = any(len(kept) < len(nodes) for nodes, kept in zip(full, self._kept, strict=True))
        self._worst = 0.0
        self._frames = list(self._thin(results.frames(_MOST_PLATES if self._plate else MOST_ROWS)))
        self._noise = 1e-14 * largest(self._frames[0].values)

    def _thin(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        grid = np.ix_(*reversed(self._kept))
        for count, frame in enumerate(frames, start=1):
            self._worst = max(self._worst, largest(frame.columns.get("error", 0)))
            frame = frame._replace(
                values=frame.values[grid], columns={name: column[grid] for name, column in frame.columns.items()}
            )
            limits.require(count * frame.values.size, _MOST_CELLS, "cells in one table", "Use --format csv")
            yield frame

    def blocks(self) -> list[Block]:
        results = self._results
        clock = results.run.clock if self._transient else None
        remarks = {"r": " (the default)"} if clock and clock.ratio_is_default else {}
        if (
            len(results.problem.axes[0].segments) > 1
            and len({part.step for part in results.problem.axes[0].segments}) > 1
        ):
            remarks["h"] = " (the largest)"
        detail = heading(results.method.label, results.parameters, results.request.arithmetic.exact, remarks)
        body = (
            self._by_value()
            if self._long or not (self._transient or self._plate)
            else self._plates()
            if self._plate
            else self._levels()
        )
        blocks: list[Block] = [Title(results.problem.title, detail), *body]
        blocks += thinning_notice(["level"] * results.sampler.thinned + ["node"] * self._thinned)
        if results.reference:
            blocks.append(Text(f"Reference: {results.reference.label}. Largest error: {plain(self._worst, 3)}."))
        return blocks + self._balance()

    def _quantities(self, frame: Frame) -> dict[str, Array]:
        return {self._unknown: frame.values, **frame.columns}

    def _cells(self, values: Array) -> list[str]:
        return readable(values, self._digits, self._noise)

    def _totals(self, frame: Frame) -> list[str]:
        return readable(np.array(list(frame.totals.values())), self._digits) if frame.totals else []

    def _levels(self) -> Iterator[Block]:
        """Time down and position across; the reference and the error follow in tables of the same shape."""
        times = labels(frame.time for frame in self._frames)
        headers = ["t", *(f"{self._names[0]} = {x}" for x in labels(self._coordinates[0].tolist()))]
        rows = [
            [t, *self._cells(frame.values), *self._totals(frame)] for t, frame in zip(times, self._frames, strict=True)
        ]
        yield Table([*headers, *self._frames[0].totals], rows)
        for name in self._frames[0].columns:
            yield Heading(name.capitalize())
            yield Table(
                headers, [[t, *self._cells(frame.columns[name])] for t, frame in zip(times, self._frames, strict=True)]
            )

    def _plates(self) -> Iterator[Block]:
        times = labels(frame.time or 0 for frame in self._frames)
        for t, frame in zip(times, self._frames, strict=True):
            for name, values in self._quantities(frame).items():
                parts = [f"t = {t}"] * self._transient + [name] * (name != self._unknown)
                if parts:
                    yield Heading(", ".join(parts))
                yield plate_table(self._names, self._coordinates, values, self._digits, self._noise)

    def _by_value(self) -> Iterator[Block]:
        """A row for each node, as a boundary value problem is always shown."""
        along = [labels(nodes.tolist()) for nodes in self._coordinates]
        places = [[x, y] for y in along[1] for x in along[0]] if self._plate else [[x] for x in along[0]]
        lead = ["t"] if self._transient else [] if self._plate else ["i"]
        rows = []
        for t, frame in zip(labels(frame.time or 0 for frame in self._frames), self._frames, strict=True):
            first = (
                [[t]] * len(places) if self._transient else [[]] * len(places) if self._plate else self._node_numbers()
            )
            columns = zip(*map(self._cells, self._quantities(frame).values()), strict=True)
            totals = self._totals(frame) if self._transient else []
            rows += [[*key, *place, *cells, *totals] for key, place, cells in zip(first, places, columns, strict=True)]
        frame = self._frames[0]
        headers = [*lead, *self._names, *self._quantities(frame), *(frame.totals if self._transient else ())]
        yield Table(headers, rows, left=range(len(lead) + len(self._names)))
        if frame.totals and not self._transient:
            fluxes = (f"{name} = {text}" for name, text in zip(frame.totals, self._totals(frame), strict=True))
            yield Text(f"Per unit area: {', '.join(fluxes)}")

    def _node_numbers(self) -> list[list[str]]:
        """On the file's own grid; a place between its nodes has none."""
        nodes, arithmetic = self._results.problem.axes[0], self._results.request.arithmetic
        picks = Picks.at(nodes.nodes(arithmetic), self._coordinates[0].tolist(), nodes.name, arithmetic)
        on_nodes = np.ones(len(picks.coordinates), dtype=bool) if picks.share is None else picks.share == 0
        numbers = zip(picks.coordinates.tolist(), np.asarray(picks.below).tolist(), on_nodes, strict=True)
        by_place: dict[Real, list[str]] = {}
        for place, number, is_node in numbers:
            by_place.setdefault(place, []).append(str(number) if is_node else "")
        return [[by_place[place].pop(0) if by_place.get(place) else ""] for place in self._coordinates[0].tolist()]

    def _balance(self) -> list[Block]:
        if not self._results.meter:
            return []
        balance, run = self._results.meter.account(), self._results.run
        span = f"from t = 0 to {plain(run.clock.time(run.march.level))}" if run.march else "per unit time"
        amounts = {f"in at {name}": heat for name, heat in balance.entering.items()}
        amounts |= {"generated": balance.generated, "stored": balance.stored}
        rows = [
            list(row) for row in zip(amounts, readable(np.array(list(amounts.values())), self._digits), strict=True)
        ]
        rows.append(["imbalance", f"{balance.imbalance + 0.0:.1e}"])
        return [Text(f"Heat balance, {balance.basis}, {span}:"), Table(["", "heat"], rows)]
