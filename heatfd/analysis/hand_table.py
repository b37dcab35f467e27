"""A hand-worked table, as people type it: which level and node each of its numbers belongs to."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from heatfd.arithmetic import floats, plain
from heatfd.errors import InputError, counted, shortened
from heatfd.solving.run import Run
from heatfd.text.delimited import Row, Sheet, Typed, is_numeric

_COUNTERS = ("i", "j", "n", "step", "level", "node")
_BLANKS = ("", "-", "–", "—", "...", "…", "?")
_Found: TypeAlias = tuple[Row, int, int, str]  # a cell's row, level, node and text


class Cell(NamedTuple):
    level: int
    node: int
    typed: Typed


def _place_in(label: str) -> str | None:
    """The number in a heading such as ".25", "x = .25", "u(0.25)" or "x = 4 cm"."""
    if is_numeric(label):
        return label
    match = re.search(r"[=(]\s*([-+−]?[\d.,/]*\d(?:[eE][-+]?\d+)?)\s*(?:,\s*t\s*)?\)?\s*[^\W\d_]*\s*$", label)
    return match[1] if match and is_numeric(match[1]) else None


def _node_in(label: str) -> int | None:
    """The index in a heading such as "i = 2", "u2" or "u[2]"."""
    match = re.fullmatch(r"(?:i|node)\s*=?\s*([0-9]{1,9})|[uUTyY]_?\[?([0-9]{1,9})\]?", label)
    return int(match[1] or match[2]) if match else None


def _word(label: str) -> str:
    return re.split(r"[\W_]", label.strip().lower())[0]


class HandTable:
    def __init__(self, text: str, name: str, run: Run) -> None:
        self._sheet, self._run = Sheet(text, name), run
        self._x, self._name = floats(run.grid.nodes[0]), run.problem.axes[0].name
        rows = list(self._sheet.rows_from())
        first = next((i for i, row in enumerate(rows) if self._is_data(row)), len(rows))
        while first > 1 and self._is_spoilt_data(rows[first - 1], rows[: first - 1]):
            first -= 1
        header, data = rows[first - 1] if first else None, rows[first:]
        if header and (len(header.cells) < 2 or not data or len(header.cells) < len(data[0].cells) - 1):
            header = None  # a title
        if not data:
            raise InputError(f"{name} holds no rows of numbers. Give a heading row, then a row for each level or node.")
        labels = [Row(row.line, [_place_in(cell) or "" for cell in row.cells]) for row in filter(None, [header])]
        self._sheet.settle_decimal_mark([*labels, *data], run.log)
        read = self._transient if run.problem.variables.transient else self._steady
        self.cells = self._without_repeats(read(header, data))
        if not self.cells:
            raise InputError(f"{name} holds no values to mark. Fill in at least one cell.")

    @staticmethod
    def _is_data(row: Row) -> bool:
        first = row.cells[0]
        labelled = is_numeric(first) or (_place_in(first) is not None and "=" in first)
        return len(row.cells) > 1 and labelled and any(map(is_numeric, row.cells[1:]))

    def _is_spoilt_data(self, row: Row, above: list[Row]) -> bool:
        """Numbers under a heading are data whatever their first cell holds, unless it marks a second heading."""
        headed = any(len(each.cells) >= len(row.cells) for each in above)
        labelled = _word(row.cells[0]) in (*_COUNTERS, "t", "time", self._name.lower()) and row.cells[0] != "n/a"
        return headed and not labelled and any(map(is_numeric, row.cells[1:]))

    def _without_repeats(self, found: Sequence[_Found]) -> list[Cell]:
        lines: dict[tuple[int, int], int] = {}
        cells = []
        for row, level, node, text in found:
            if text in _BLANKS:
                continue
            if (level, node) in lines:
                raise self._sheet.fault(
                    row, f"a value here is for the same node and time as one on line {lines[level, node]}. Keep one."
                )
            lines[level, node] = row.line
            cells.append(Cell(level, node, self._sheet.number(row, text)))
        return sorted(cells, key=lambda cell: cell[:2])

    def _label(self, row: Row, text: str) -> Typed:
        return self._sheet.number(row, _place_in(text) or text)

    def _level(self, row: Row, text: str, counted_in_steps: bool = False) -> int:
        """A typed time may be rounded, cut short, or a multiple of a rounded k."""
        clock, typed = self._run.clock, self._label(row, text)
        k = 1.0 if counted_in_steps or _word(text) in _COUNTERS else float(clock.k)
        position = min(max(float(typed.value) / k, -1), 2.0 * clock.steps + 1)
        level = round(position)
        slack = max(level, 1) * (typed.unit if k != 1 or typed.unit < 1 else 0) + 1e-9 * k
        if not 0 <= level <= clock.steps or abs(float(typed.value) - level * k) > min(slack, 0.45 * k):
            raise self._sheet.fault(
                row,
                f"{text} is not a time level of this problem, which has k = {plain(clock.k)} and ends at "
                f"t = {plain(clock.time(clock.steps))}. Check it, or change the problem with --set.",
            )
        return level

    def _node(self, row: Row, text: str, counted_in_nodes: bool = False) -> int:
        node = int(text) if counted_in_nodes and text.isascii() and text.isdigit() else _node_in(text)
        if node is None and _place_in(text):
            typed = self._label(row, text)
            gaps = np.abs(self._x - float(typed.value))
            h = float(self._run.problem.axes[0].step)
            node = int(np.argmin(gaps)) if gaps.min() <= min(typed.unit * 0.999, 0.3 * h) + 1e-9 * h else None
        if node is None or node >= len(self._x):
            nodes = ", ".join(map(plain, self._x[:3]))
            raise self._sheet.fault(
                row,
                f"'{shortened(text, 40)}' is not a node of this problem, whose {self._name} runs {nodes}... "
                "Check it and h.",
            )
        return node

    def _unlabelled_nodes(self, row: Row, count: int) -> range:
        """With no headings, the values must be for all the nodes, or for all the unknown ones."""
        nodes = range(len(self._x))
        first, last = self._run.balance.pattern.held_ends if self._run.balance else (True, True)
        for candidate in (nodes, nodes[first : len(nodes) - last], nodes[1:-1]):
            if len(candidate) == count:
                return candidate
        raise self._sheet.fault(
            row,
            f"there is no telling which nodes {counted(count, 'value')} are for. Add a heading row, as in: t, "
            f"x = {plain(self._x[1])}",
        )

    @staticmethod
    def _holds_remarks(header: Row, data: list[Row], column: int) -> bool:
        cells = [cell for row in (header, *data) for cell in row.cells[column : column + 1]]
        return not any(is_numeric(cell) or _place_in(cell) for cell in cells)

    def _transient(self, header: Row | None, data: list[Row]) -> list[_Found]:
        width = max(len(row.cells) for row in data)
        if header is None or not any(_place_in(cell) or _node_in(cell) is not None for cell in header.cells):
            words = [_word(cell) for cell in header.cells] if header else []
            if len(words) == 3 and words[1] == self._name.lower():  # one value to a row
                return [
                    (row, self._level(row, row.cells[0]), self._node(row, row.cells[1]), "".join(row.cells[2:3]))
                    for row in data
                ]
            nodes = self._unlabelled_nodes(data[0], width - 1)
            return [
                (row, self._level(row, row.cells[0]), *pair)
                for row in data
                for pair in zip(nodes, row.cells[1:], strict=False)
            ]
        if len(header.cells) < width and _place_in(header.cells[0]):
            header = Row(header.line, ["", *header.cells])
        labels = header.cells
        lead = next((i for i, cell in enumerate(labels) if i and (_place_in(cell) or _node_in(cell) is not None)), 1)
        key = next((i for i in range(lead) if _word(labels[i]) not in _COUNTERS), 0)
        if _word(labels[key]) == self._name.lower() and is_numeric(labels[lead]):
            with suppress(InputError):  # an x in the corner may name the first column, or else the first row
                return self._grid(header, data, key, lead, sideways=not re.search(r"[/\\]", labels[key]))
        return self._grid(header, data, key, lead, sideways=_word(labels[lead]) in ("t", "j"))

    def _grid(self, header: Row, data: list[Row], key: int, lead: int, sideways: bool) -> list[_Found]:
        """Column `key` labels the rows, and the values start at column `lead`. Time runs down unless `sideways`."""
        labels = header.cells
        counts = _word(labels[key]) in _COUNTERS
        read_row, read_column = (self._node, self._level) if sideways else (self._level, self._node)
        labels_in_use = labels[lead:]
        while len(labels_in_use) > 1 and self._holds_remarks(header, data, lead + len(labels_in_use) - 1):
            labels_in_use.pop()
        columns = [read_column(header, label) for label in labels_in_use]
        found = []
        for row in data:
            if len(row.cells) > len(labels):
                raise self._sheet.fault(
                    row, f"it has {len(row.cells)} cells under {len(labels)} headings. Check the separators."
                )
            own = read_row(row, row.cells[min(key, len(row.cells) - 1)], counts)
            for column, text in zip(columns, row.cells[lead:], strict=False):
                found.append((row, column, own, text) if sideways else (row, own, column, text))
        return found

    def _steady(self, header: Row | None, data: list[Row]) -> list[_Found]:
        unknown = self._run.problem.variables.unknown
        if (len(data) <= 2 and len(data[-1].cells) > 3) or (
            header and sum(map(bool, map(_place_in, header.cells))) > 1
        ):
            raise self._sheet.fault(data[0], f"give a row for each node, with {self._name} and {unknown} in columns.")
        words = [cell.lower() if "'" in cell else _word(cell) for cell in header.cells] if header else []
        width = max(len(row.cells) for row in data)
        counts = bool(words) and words[0] in _COUNTERS
        place = (
            words.index(self._name.lower()) if self._name.lower() in words else int(width > 2 and (counts or not words))
        )
        value = words.index(unknown.lower()) if unknown.lower() in words[place + 1 :] else place + 1
        return [
            (
                row,
                0,
                self._node(row, row.cells[min(place, len(row.cells) - 1)], counts and not place),
                "".join(row.cells[value : value + 1]),
            )
            for row in data
        ]
