"""A file of measurements: its headings, and its columns as numbers or times."""

import re
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array
from heatfd.errors import InputError, counted, shortened, suggestion
from heatfd.log import Log
from heatfd.text.delimited import Row, Sheet, is_numeric
from heatfd.text.stamps import StampError, Stamps, is_clock, is_date, is_stamp, read_stamps

_TIME = r"(t|(?i:time))( ?[(\[].*)?"  # a heading, with or without its unit
_PROBES = 2000  # rows, spread through the file, that settle its decimal mark


class Series(NamedTuple):
    """One column against another, without the gaps. `stamps` are those of every row, if the argument is a time."""

    lines: Array
    arguments: Array
    values: Array
    stamps: Stamps | None
    kept: Array


class DataFile:
    def __init__(self, text: str, name: str, log: Log, decimal: str | None = None, dates: str | None = None) -> None:
        self._sheet, self._log, self._dates, self.name = Sheet(text, name), log, dates, name
        self._headings: list[Row] = []
        first = self._skip_headings()
        self._lines, self._columns = self._sheet.columns_from(first.line) if first else ([], [])
        rows = range(0, len(self._lines), len(self._lines) // _PROBES + 1)
        probes = [Row(self._lines[i], [column[i].strip() for column in self._columns]) for i in rows]
        self._sheet.settle_decimal_mark(probes, log, decimal)
        self._times: dict[int, tuple[Stamps, int]] = {}

    def _skip_headings(self) -> Row | None:
        """A row that starts with a number is data, however broken: skipping it would be a silent misread."""
        doubtful: list[Row] = []
        for row, following in pairwise(chain(self._sheet.rows_from(), [None])):
            assert row
            if _starts_data(row, following):
                if doubtful:
                    more = f", and so were {len(doubtful) - 1:,} more like it" * (len(doubtful) > 1)
                    text = shortened(" ".join(doubtful[0].cells))
                    self._log.note(f"{self.name}, line {doubtful[0].line}: '{text}' was skipped as a heading{more}.")
                return row
            doubtful += [row] * (len(row.cells) == 2 and is_numeric(row.cells[1]))
            self._headings = [*self._headings[-5:], row]
        if len(doubtful) > 1:
            raise self._sheet.fault(
                doubtful[1],
                f"'{shortened(doubtful[1].cells[0], 40)}' is not a number, a date or a time. Mend that column.",
            )
        return None

    @property
    def rows(self) -> int:
        return len(self._lines)

    def _names(self) -> list[list[str]]:
        """The rows of headings. Where a date and a time share one, it stands over both."""
        width = len(self._columns)
        shared = width > 2 and self._is_split_stamp(0)
        return [
            [*row.cells[:1], *row.cells] if shared and len(row.cells) == width - 1 else row.cells
            for row in self._headings
            if len(row.cells) > 1
        ]

    def column(self, wanted: str | int) -> int:
        """By a heading, or by a number from 1."""
        if isinstance(wanted, str):
            for spelling in (str.strip, _folded, lambda text: _folded(re.split(r"[(\[]", text)[0])):
                for names in reversed(self._names()):
                    found = [i for i, name in enumerate(names) if spelling(name) == spelling(wanted)]
                    if len(found) > 1 and found != [0, 1]:
                        raise InputError(f"{self.name} has two columns headed {wanted}. Give its number, from 1.")
                    if found and found[0] >= len(self._columns):
                        raise InputError(f"{self.name} has no values under {wanted}. Fill them in, or pick another.")
                    if found:
                        return found[0]
        if str(wanted).isascii() and str(wanted).isdigit() and 1 <= int(wanted) <= len(self._columns):
            return int(wanted) - 1
        raise InputError(f"{self.name} has no column {shortened(str(wanted))}. {self._choices(str(wanted))}")

    def _choices(self, wanted: str = "") -> str:
        names = [name for name in max(self._names(), key=lambda row: len(set(row)), default=[]) if name]
        return shortened(suggestion(wanted, names), 300) if names else f"Give a number from 1 to {len(self._columns)}."

    def _is_split_stamp(self, column: int) -> bool:
        cells = [each[0].strip() for each in self._columns[column : column + 2]]
        return len(cells) == 2 and is_date(cells[0]) and is_clock(cells[1])

    def _stamps(self, column: int) -> tuple[Stamps, int]:
        """The times in a column, and the last column that they take up."""
        if column not in self._times:
            cells, last = self._columns[column], column
            joins = self._is_split_stamp(column)
            while joins or (last + 1 < len(self._columns) and self._columns[last + 1][0].lower() in ("am", "pm")):
                last, joins = last + 1, False
                cells = list(map("{} {}".format, cells, map(str.strip, self._columns[last])))
            try:
                self._times[column] = read_stamps(list(map(str.strip, cells)), self._dates), last
            except StampError as error:
                raise self._sheet.fault(Row(self._lines[error.row], []), str(error)) from None
        return self._times[column]

    def series(self, column: str | int | None = None, against: str | int | None = None) -> Series:
        """By default, the only other column against the first; or a column that is named, against the time."""
        named = None if column is None else self.column(column)
        if against is not None:
            key = self.column(against)
        elif named is not None:
            key = self._time_column(besides=named)
        else:
            key = 0
        key -= key > 0 and self._is_split_stamp(key - 1)
        stamps, last = self._stamps(key) if is_stamp(self._columns[key][0].strip()) else (None, key)
        arguments = stamps.seconds if stamps else self._sheet.numbers(self._lines, self._columns[key])
        own = self._only_other(range(key, last + 1)) if named is None else named
        values = self._sheet.numbers(self._lines, self._columns[own])
        for i in np.flatnonzero(np.isnan(arguments) & ~np.isnan(values))[:1]:
            raise self._sheet.fault(Row(self._lines[i], []), "its argument is missing. Fill it in, or remove the line.")
        kept = ~np.isnan(values)
        if not kept.all():
            first = self._lines[int(np.argmin(kept))]
            self._log.note(
                f"{self.name}: {counted(int((~kept).sum()), 'row')} with no value, the first on line {first:,}, "
                "left out; the gaps are bridged."
            )
        return Series(np.asarray(self._lines)[kept], arguments[kept], values[kept], stamps, kept)

    def _time_column(self, besides: int) -> int:
        """The first that holds timestamps or is headed as the time, since a logger may put a count before it."""
        stamped = [i for i, cells in enumerate(self._columns) if is_stamp(cells[0].strip())]
        headed = [i for names in self._names() for i, name in enumerate(names) if re.fullmatch(_TIME, name.strip())]
        found = min((i for i in stamped + headed if i < len(self._columns) and i != besides), default=0)
        if found:
            self._log.note(f"{self.name}: column {found + 1} holds the time, so it is the argument, and not the first.")
        return found

    def _only_other(self, taken: range) -> int:
        others = [i for i in range(len(self._columns)) if i not in taken]
        if len(others) == 1:
            return others[0]
        row = next((i for i, cell in enumerate(self._columns[-1]) if cell), 0)
        cells = shortened(" | ".join(column[row] for column in self._columns), 60)
        remedy = (
            f'Say which is wanted, as in {{ file = "{self.name}", column = 2 }}. {self._choices()} '
            "With decimal commas, put semicolons between the columns."
            if others
            else "A value is missing: fill it in, or remove the line."
        )
        raise self._sheet.fault(Row(self._lines[row], []), f"two numbers are needed, not '{cells}'. {remedy}")


def _folded(heading: str) -> str:
    return "".join(heading.lower().split())


def _starts_data(row: Row, following: Row | None) -> bool:
    cells = row.cells
    if is_stamp(" ".join(cells)) or (is_stamp(cells[0]) and not any(map(is_numeric, cells[1:]))):
        # A date with no reading beside it is a title, unless the rows after it are dated alike.
        return following is not None and is_stamp(following.cells[0]) and len(following.cells[0]) == len(cells[0])
    if is_stamp(cells[0]) or (not cells[0] and any(map(is_numeric, cells))):
        return True
    if is_numeric(cells[0]):
        is_prose = len(cells) > 2 and cells[1].isalpha() and not is_numeric(cells[-1])
        return not is_prose or bool(following and following.cells[1:2] == cells[1:2])
    return len(cells) > 2 and any(map(is_stamp, cells[1:])) and is_numeric(cells[-1])
