"""Rows of cells, as spreadsheets save them and people type them."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, floats
from heatfd.errors import InputError, shortened
from heatfd.log import Log
from heatfd.text.stamps import is_date, is_stamp

# In order of trust: a comma may be a decimal mark, and a space may be padding.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE = 200
_SPELLING = {ord("−"): "-", ord("–"): "-", ord("⁄"): "/", ord("’"): "'"} | dict.fromkeys((0xA0, 0x202F, 0x2009), " ")
_SPELLING |= {ord("D"): "e", ord("d"): "e"}  # Fortran's exponent
_SPELLING |= {ord(letter) + 0xFEE0: letter for letter in "0123456789.-"}  # their full-width forms
# A comment, a spreadsheet's separator hint or a Markdown fence; but not a spreadsheet's #REF! or #N/A.
_REMARK = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|sep=|```)")
_NUMERIC = re.compile(r"[-+]?(?:\d{1,3}(?:[ ']\d{3})+|\d|[.,]\d)[\d.,]*(?:[eEdD][-+]?\d{1,3})?(?: ?/ ?\d+)?", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(?:\d+\.?(\d*)|\.(\d+))(?:[eE]([-+]?\d{1,3}))?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}


_GAPS = {"", "-", "--", "---", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "?"}
_PLAIN_DIGITS = {mark: dict.fromkeys(map(ord, f"0123456789eE+- \n{mark}")) for mark in ".,"}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Typed(NamedTuple):
    """A number as it was typed. `unit` is the place value of its last digit; a fraction has none."""

    text: str
    value: Fraction | float
    unit: float


def is_numeric(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMERIC.fullmatch(cell.translate(_SPELLING)))


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


def _holds_anything(line: str) -> bool:
    return bool(line.strip(' \t,;|:-+="')) and not _REMARK.match(line)


def _has_data(cells: list[str]) -> bool:
    """Whether it is a row of two cells or more that starts as data do."""
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and (is_numeric(filled[0]) or is_stamp(filled[0])) and any(map(is_numeric, filled[1:]))


class Sheet:
    """The rows that hold anything, and the way this file writes its numbers."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self._lines = name, text.rstrip("\n").split("\n")
        last = [line for line in self._lines[-3 * _SAMPLE :] if _holds_anything(line)][-_SAMPLE:]
        self._separator = max(_SEPARATORS, key=lambda separator: _fit(last, separator))
        self._decimal_mark = "."
        sample = [row for row in self._split_rows(len(self._lines) - 3 * _SAMPLE) if _has_data(row.cells)]
        headings = [
            row for row in islice(self._split_rows(0), _SAMPLE) if len(row.cells) > 1 and not _has_data(row.cells)
        ]
        self._margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in sample), default=0)
        # Tabs that only line the columns up leave every row, and the headings, with as many cells that are not empty.
        filled = {sum(map(bool, row.cells)) for row in (*sample, *headings[:1])}
        self._padded = self._separator == "\t" and len(filled) == 1 and filled != {1}

    def _split_rows(self, first: int) -> Iterator[Row]:
        for index in range(max(first, 0), len(self._lines)):
            if _holds_anything(self._lines[index]):
                cells = _split(self._lines[index], self._separator)
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(index + 1, cells)

    def rows_from(self, line: int = 1) -> Iterator[Row]:
        """Without the empty columns on the left, or empty cells at the end. A title may stand in that margin."""
        for number, cells in self._split_rows(line - 1):
            if self._padded and _has_data(cells):
                yield Row(number, [cell for cell in cells if cell])
            else:
                own = cells if any(cells[: self._margin]) else cells[self._margin :]
                yield Row(number, own[:1] + [cell for cell in own[1:] if cell] if self._padded else own)

    def columns_from(self, line: int) -> tuple[Sequence[int], list[list[str]]]:
        """The lines' numbers, and the cells by column. Plain rows of one width are split all at once, for speed."""
        lines, separator = self._lines[line - 1 :], self._separator
        if len(lines) > _SAMPLE and separator != " " and not self._margin:
            cells = (separator + "\n" + separator).join(lines).replace('"', "").split(separator)
            width = lines[0].count(separator) + 1
            is_even = len(cells) == len(lines) * (width + 1) - 1 and set(cells[width :: width + 1]) == {"\n"}
            columns = [cells[i :: width + 1] for i in range(width)] if is_even else []
            probe = next(self.rows_from(line)).cells
            starts = {line[:1] for line in lines}
            if [column[0].strip() for column in columns[: len(probe)]] == probe and starts <= set('0123456789-+." '):
                kept = [column for i, column in enumerate(columns) if i < len(probe) or any(column)]
                return range(line, line + len(lines)), kept
        rows = list(self.rows_from(line))
        return [row.line for row in rows], [
            list(each) for each in zip_longest(*(row.cells for row in rows), fillvalue="")
        ]

    def fault(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.name}, line {row.line}: {message}")

    @property
    def is_spaced(self) -> bool:
        return self._separator == " "

    def settle_decimal_mark(self, rows: Iterable[Row], log: Log, given: str | None = None) -> None:
        """Decide between 1.5 and 1,5 from the cells of these rows that can be read only one way."""
        if given:
            self._decimal_mark = given
            return
        hundreds: set[int] = set()  # the columns that hold whole numbers of three figures
        certain: dict[str, tuple[Row, str]] = {}
        doubtful: dict[str, tuple[Row, str]] = {}
        for row in rows:
            for column, cell in enumerate(row.cells):
                if len(cell) == 3 and cell.isdigit():
                    hundreds.add(column)
                mark = "," if cell.rfind(",") > cell.rfind(".") else "."
                if mark in cell and mark not in certain and is_numeric(cell) and not is_date(cell):
                    grouped = _GROUPED[mark].fullmatch(cell.translate(_SPELLING))
                    if grouped and cell.count(mark) > 1:
                        mark, grouped = "." if mark == "," else ",", None
                    (doubtful if grouped else certain).setdefault(mark, (row, cell))
        if len(certain) == 2:
            (row, comma), (other, point) = certain[","], certain["."]
            raise self.fault(row, f"{comma} has a decimal comma, but {point} on line {other.line} a point. Use one.")
        for mark, (row, cell) in doubtful.items():
            if not certain and (mark == "," or self._separator == ";"):
                raise self.fault(
                    row,
                    f"{cell} may be {cell.replace(mark, '')} or a decimal. "
                    f"Remove the thousands separators, or write {cell}0; "
                    'a [tables] entry can say decimal = "," or ".".',
                )
            if not certain and row.cells.index(cell) in hundreds:
                log.warn(
                    f"{self.name}, line {row.line}: {cell} was read as a decimal, but among whole numbers it may be "
                    f'{cell.replace(mark, "")}. Remove the thousands separators, or say decimal = "," or "." in the '
                    "table's entry."
                )
        self._decimal_mark = next(iter(certain), ".")

    def number(self, row: Row, cell: str) -> Typed:
        match = _DECIMAL.fullmatch(cell) if self._decimal_mark == "." else None
        top, slash, bottom = (cell, "", "") if match else self._plain(cell).partition("/")
        match = match or (_DECIMAL.fullmatch(top) if is_numeric(cell) else None)
        if not match or (slash and not int(bottom)) or abs(float(top)) > 1e308:
            raise self.fault(row, f"'{shortened(cell, 40)}' is not a number. Write digits only, with no units.")
        if slash:
            return Typed(cell, Fraction(top) / int(bottom), 0.0)
        place = int(match[3] or 0) - len(match[1] or match[2] or "")
        return Typed(cell, float(top), 10.0 ** min(place, 308))

    def numbers(self, lines: Sequence[int], cells: list[str]) -> Array:
        """A whole column, with NaN for each gap."""
        values = np.empty(len(cells))
        for start in range(0, len(cells), _SAMPLE):
            batch = cells[start : start + _SAMPLE]
            text = "\n".join(batch)
            with suppress(ValueError):
                if not text.translate(_PLAIN_DIGITS[self._decimal_mark]):
                    found = values[start : start + _SAMPLE] = floats(text.replace(",", ".").split("\n"))
                    if np.isfinite(found).all():
                        continue
            for i, cell in enumerate(map(str.strip, batch), start):
                values[i] = np.nan if is_gap(cell) else self.number(Row(lines[i], []), cell).value
        return values

    def _plain(self, cell: str) -> str:
        cell = cell.translate(_SPELLING).replace(" ", "").replace("'", "")
        thousands = "," if self._decimal_mark == "." else "."
        whole, mark, decimals = cell.partition(self._decimal_mark)
        if thousands in cell:
            if not _GROUPED[thousands].fullmatch(whole):
                return ""
            whole = whole.replace(thousands, "")
        return f"{whole}.{decimals}" if mark else whole


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.sub(" ?= ?", "=", " ".join(line.split())).split(" ")]
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    # A spreadsheet marks a number kept as text with an apostrophe.
    return [cell.strip().removeprefix("'") for cell in cells]


def _fit(lines: list[str], separator: str) -> float:
    """How many lines this separator turns into two values or more and nothing else. Headings break a tie."""

    def is_value(cell: str) -> bool:
        return is_numeric(cell) or is_stamp(cell)

    fit = 0.0
    for line in lines:
        cells = [cell for cell in _split(line, separator) if cell]
        if len(cells) > 1 and any(map(is_value, cells)):
            # In 500 372,5 the comma is a decimal mark: those who space their thousands do not split cells at commas.
            spaced = separator == "," and '"' not in line and any(" " in cell and is_numeric(cell) for cell in cells)
            fit += 1 if not all(map(is_value, cells)) else 2 - spaced / (4 * len(lines))
        elif len(cells) > 1 and separator != " " and line is lines[0]:
            fit += 0.5
    return fit
