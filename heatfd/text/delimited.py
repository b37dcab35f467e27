"""Rows of cells, as spreadsheets save them and people type them."""

import csv
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from heatfd.errors import InputError, shortened

# In order of trust: a comma may be a decimal mark, and a space may be padding.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE = 200
_SPELLING = {ord("−"): "-", ord("–"): "-", ord("⁄"): "/", ord("’"): "'"} | dict.fromkeys((0xA0, 0x202F, 0x2009), " ")
_SPELLING |= {ord(letter) + 0xFEE0: letter for letter in "0123456789.-"}  # their full-width forms
# A comment, a spreadsheet's separator hint or a Markdown fence; but not a spreadsheet's #REF! or #N/A.
_REMARK = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|sep=|```)")
_NUMERIC = re.compile(r"[-+]?(?:\d{1,3}(?:[ ']\d{3})+|\d|[.,]\d)[\d.,]*(?:[eE][-+]?\d{1,3})?(?: ?/ ?\d+)?", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(?:\d+\.?(\d*)|\.(\d+))(?:[eE]([-+]?\d{1,3}))?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}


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


class Sheet:
    """The rows that hold anything, and the way this file writes its numbers."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        lines = [
            (number, line)
            for number, line in enumerate(text.split("\n"), start=1)
            if line.strip(' \t,;|:-+="') and not _REMARK.match(line)
        ]
        sample = [line for _, line in lines[-_SAMPLE:]]
        self._separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
        self.rows = _without_margins([Row(number, _split(line, self._separator)) for number, line in lines])
        self._decimal_mark = "."

    def fault(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.name}, line {row.line}: {message}")

    def settle_decimal_mark(self, rows: Iterable[Row]) -> None:
        """Decide between 1.5 and 1,5 from the cells of these rows that can be read only one way."""
        certain: dict[str, tuple[Row, str]] = {}
        doubtful: dict[str, tuple[Row, str]] = {}
        for row in rows:
            for cell in row.cells:
                mark = "," if cell.rfind(",") > cell.rfind(".") else "."
                if mark in cell and mark not in certain and is_numeric(cell):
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
                    f"Remove the thousands separators, or write {cell}0.",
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


def _fit(lines: list[str], separator: str) -> int:
    """How many lines this separator turns into two numbers or more and nothing else."""
    rows = ([cell for cell in _split(line, separator) if cell] for line in lines)
    return sum(2 if all(map(is_numeric, row)) else 1 for row in rows if len(row) > 1 and any(map(is_numeric, row)))


def _without_margins(rows: list[Row]) -> list[Row]:
    """Drop empty columns on the left, and empty cells at the end of each row."""
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    rows = [row for row in rows if row.cells]
    while rows and not any(row.cells[0] for row in rows):
        for row in rows:
            del row.cells[0]
    return rows
