"""Making a table fit a width: first by tightening it, then by wrapping its words, and last by folding its columns."""

import re
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from heatfd.report.document import Table

_UNBROKEN = 8  # characters; a cell as short as "no limit" is never wrapped
_LEAST_TEXT = 11  # characters, in a column of wrapped words


class Laid(NamedTuple):
    """A table that fits, with `gap` spaces between columns and a `margin` beside each heading.

    A cell that is wrapped holds line breaks.
    """

    table: Table
    gap: int
    margin: int = 0

    @property
    def widths(self) -> list[int]:
        columns = zip(self.table.headers, *self.table.rows, strict=True)
        return [max(_longest_line(head) + self.margin, *map(_longest_line, cells), 0) for head, *cells in columns]

    @property
    def width(self) -> int:
        return sum(self.widths) + self.gap * (len(self.table.headers) - 1)

    def lines(self, cells: Sequence[str]) -> list[list[str]]:
        """One row, as so many lines of cells."""
        return [list(line) for line in zip_longest(*(cell.split("\n") for cell in cells), fillvalue="")]


def _longest_line(cell: str) -> int:
    return max(map(len, cell.split("\n")))


def fitted(table: Table, width: int | None, margin: int = 0) -> list[Laid]:
    """`margin` is what the headings get if there is room."""
    roomy = Laid(table, 2, margin)
    if width is None or roomy.width <= width:
        return [roomy]
    brief = table._replace(headers=_brief(table.headers))
    for laid in (Laid(table, 2), Laid(brief, 2), Laid(brief, 1), _wrapped(Laid(brief, 2), width)):
        if laid.width <= width:
            return [laid]
    # The columns that say which row is which stand in every block.
    keys = next((i for i, side in enumerate(table.alignment[:4]) if side == "right"), 1) or 1
    widths, groups = Laid(table, 2).widths, [list(range(keys))]
    for column in range(keys, len(widths)):
        if len(groups[-1]) > keys and sum(widths[i] + 2 for i in groups[-1]) + widths[column] > width:
            groups.append(list(range(keys)))
        groups[-1].append(column)
    return [_wrapped(Laid(_columns(table, group), 2), width) for group in groups]


def _brief(headers: Sequence[str]) -> list[str]:
    """A run of headings such as "x = 0.25" keeps the name in its first and last."""
    names = [match[0] if (match := re.match(r"\w+ = ", header)) else "" for header in headers]
    return [
        header.removeprefix(name) if 0 < i < len(headers) - 1 and names[i - 1] == name == names[i + 1] else header
        for i, (header, name) in enumerate(zip(headers, names, strict=True))
    ]


def _columns(table: Table, kept: Sequence[int]) -> Table:
    left = [place for place, i in enumerate(kept) if table.alignment[i] == "left"]
    return Table([table.headers[i] for i in kept], [[row[i] for i in kept] for row in table.rows], left)


def _wrapped(laid: Laid, width: int) -> Laid:
    """With its widest columns narrowed until it fits, as far as their words allow."""
    table, widths = laid.table, laid.widths
    least = [
        max(
            len(word)
            for cell in column
            for word in ([cell] if " = " in cell or len(cell) <= _UNBROKEN else cell.split() or [""])
        )
        for column in zip(table.headers, *table.rows, strict=True)
    ]
    least = [
        min(own, max(word, _LEAST_TEXT * (side == "left")))
        for own, word, side in zip(widths, least, table.alignment, strict=True)
    ]
    for _ in range(laid.width - width):
        widths[max(range(len(widths)), key=lambda i: widths[i] * (widths[i] > least[i]))] -= widths != least

    def wrap(cells: Sequence[str]) -> list[str]:
        pairs = zip(cells, widths, strict=True)
        return [
            cell if len(cell) <= most else textwrap.fill(cell, most, break_on_hyphens=False) for cell, most in pairs
        ]

    return Laid(Table(wrap(table.headers), [wrap(row) for row in table.rows], table.left), laid.gap)
