"""Measured data, inline or from a file, as a function for formulas."""

from itertools import dropwhile
from pathlib import Path

from heatfd import limits
from heatfd.arithmetic import Real, plain
from heatfd.errors import InputError, counted, shortened
from heatfd.formula.functions import interpolation
from heatfd.formula.tree import Function
from heatfd.log import Log
from heatfd.problem.entry import Entry
from heatfd.text.decode import read_text
from heatfd.text.delimited import Row, Sheet, is_numeric


def read_table(name: str, entry: Entry, folder: Path, files: list[Path], log: Log) -> Function:
    """`files` gains the file that was read, if one was."""
    if entry.is_text:
        path = _locate(entry, folder)
        files.append(path)
        with entry.blamed():
            places, points = _from_file(Sheet(read_text(path, limits.DATA_BYTES, log), entry.value), log)
    elif isinstance(entry.value, list):
        pairs = [item.items(2, "an argument and its value") for item in entry.items()]
        points = [(argument.number(), result.number()) for argument, result in pairs]
        places = list(range(1, len(points) + 1))
    else:
        raise entry.fault('a table is a file name, "log.csv", or pairs, [[0, 1], [100, 2]].')
    if len(points) < 2:
        raise entry.fault(f"it has {counted(len(points), 'row')} of two numbers. A table needs two or more.")
    arguments, results = zip(*points, strict=True)
    word = "line" if entry.is_text else "pair"
    for i in range(1, len(points)):
        if float(arguments[i]) <= float(arguments[i - 1]):
            repeated = float(arguments[i]) == float(arguments[i - 1])
            fault = "repeats that" if repeated else f"is below the {plain(arguments[i - 1])}"
            remedy = "For a jump, move one of them a little." if repeated else "Sort the rows in rising order."
            raise entry.fault(f"{word} {places[i]}: {plain(arguments[i])} {fault} of {word} {places[i - 1]}. {remedy}")
    return interpolation(name, arguments, results, typed=entry.is_text)


def _locate(entry: Entry, folder: Path) -> Path:
    for spelling in (entry.value, entry.value.replace("\\", "/")):
        try:
            if (folder / spelling).is_file():
                return Path(folder / spelling)
        except OSError:
            break
    raise entry.fault(f"there is no such file in {folder.resolve()}. Give its path from there, with / between folders.")


def _from_file(sheet: Sheet, log: Log) -> tuple[list[int], list[tuple[Real, Real]]]:
    def is_heading(row: Row) -> bool:
        # A row that starts with a number is data, however broken: skipping it would be a silent misread.
        first = row.cells[0]
        heading = not is_numeric(first) if first else not any(map(is_numeric, row.cells))
        heading = heading or (len(row.cells) > 2 and row.cells[1].isalpha())  # as in "3 March 2024"
        if heading and len(row.cells) == 2 and is_numeric(row.cells[1]):
            log.note(f"{sheet.name}, line {row.line}: '{shortened(' '.join(row.cells))}' was skipped as a heading.")
        return heading

    rows = list(dropwhile(is_heading, sheet.rows))
    sheet.settle_decimal_mark(rows)
    return [row.line for row in rows], [_point(sheet, row) for row in rows]


def _point(sheet: Sheet, row: Row) -> tuple[Real, Real]:
    if len(row.cells) > 2:
        raise _wrong_width(sheet, row, "Keep two columns; with decimal commas, put semicolons between them.")
    if len(row.cells) < 2 or not all(row.cells):
        raise _wrong_width(sheet, row, "A value is missing: fill it in, or remove the line.")
    return sheet.number(row, row.cells[0]).value, sheet.number(row, row.cells[1]).value


def _wrong_width(sheet: Sheet, row: Row, remedy: str) -> InputError:
    return sheet.fault(row, f"two numbers are needed, not '{shortened(' | '.join(row.cells), 60)}'. {remedy}")
