"""Dates and clock times, as loggers and spreadsheets write them."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, floats
from heatfd.errors import InputError, shortened

DAY = 86_400
ORDERS = ("day-first", "month-first")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?(?:/\d\d?/|-\d\d?-|\.\d\d?\.)(?:\d{4}|\d\d)"
    rf"|\d\d?[-/. ]+{_MONTH}[-/, ]+(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}"
)
_CLOCK = r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)? ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?"
_STAMP = rf"(?:{_DATE})(?:[ T,]+{_CLOCK})?|{_CLOCK}"
_FLAGS = re.IGNORECASE | re.ASCII
_PASSED_MIDNIGHT = 4 * 3600  # a clock that goes back further than this has begun another day


class StampError(InputError):
    """`row` counts from 0."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


class Stamps(NamedTuple):
    """Seconds since the calendar began, or, if they are not `dated`, since the midnight before the first."""

    seconds: Array
    dated: bool

    def since(self, origin: "Stamps") -> Array:
        """Where only one of the two has a date, they are taken to start within half a day of each other."""
        seconds = self.seconds - origin.seconds[0]
        days = 0 if self.dated and origin.dated else round(seconds[0] / DAY)
        return floats(np.round(seconds - DAY * days, 5))


def is_date(cell: str) -> bool:
    return len(cell) < 40 and bool(re.fullmatch(_DATE, cell, _FLAGS))


def is_clock(cell: str) -> bool:
    return len(cell) < 40 and bool(re.fullmatch(_CLOCK, cell, _FLAGS))


def is_stamp(cell: str) -> bool:
    return len(cell) < 70 and bool(re.fullmatch(_STAMP, cell, _FLAGS))


def read_stamps(cells: list[str], order: str | None = None) -> Stamps:
    """Each distinct date and clock time is parsed once, so a million rows take little longer than splitting them."""
    if is_clock(cells[0]):
        seconds = _each(cells, _clock_seconds)
        return Stamps(seconds + DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_PASSED_MIDNIGHT), False)
    # The clock time begins one or two digits before the first colon.
    cuts = [colon - 2 if (colon := cell.find(":")) > 0 else len(cell) for cell in cells]
    dates = [cell[:cut] for cell, cut in zip(cells, cuts, strict=True)]
    clocks = [cell[cut:] for cell, cut in zip(cells, cuts, strict=True)]
    day_first = _is_day_first(dates, order)
    days = _each(dates, lambda text: _day_number(text.rstrip(" T,"), day_first))
    return Stamps(DAY * days + _each(clocks, lambda text: _clock_seconds(text.lstrip(" T") or "0:00")), True)


def _each(cells: list[str], parse: Callable[[str], float]) -> Array:
    known = {}
    for cell in dict.fromkeys(cells):
        try:
            known[cell] = parse(cell)
        except ValueError:
            message = f"'{shortened(cell.strip(), 40)}' is not a date or a time. Write it as in 2024-03-01 14:30."
            raise StampError(cells.index(cell), message) from None
    return np.fromiter(map(known.__getitem__, cells), float, len(cells))


def _clock_seconds(text: str) -> float:
    match = re.fullmatch(_CLOCK, text, _FLAGS)
    if not match or (match[4] and int(match[1]) > 12):
        raise ValueError
    hours, minutes, seconds, half, zone = match.groups()
    hour = int(hours) % 12 + 12 * (half[0] in "pP") if half else int(hours)
    total = 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", ".") if seconds else 0)
    if zone and zone[0] in "+-":
        total -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
    return total


def _is_day_first(dates: list[str], order: str | None) -> bool:
    if order:
        return order == ORDERS[0]
    matches = (re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", text) for text in dict.fromkeys(dates))
    pairs = [(int(match[1]), int(match[2]), match.string) for match in matches if match]
    decided = next((first > 12 for first, second, _ in pairs if max(first, second) > 12), None)
    doubtful = next((text for first, second, text in pairs if first != second), None)
    if decided is None and doubtful:
        raise StampError(
            dates.index(doubtful),
            f"the date {doubtful.strip()} reads two ways. In the table's entry, as in "
            '{ file = "log.csv", dates = "day-first" }, say "day-first" or "month-first".',
        )
    return bool(decided)


def _day_number(text: str, day_first: bool) -> float:
    if not is_date(text):
        raise ValueError
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    if name := re.search("[a-z]{3}", text.lower()):
        month, (day, year) = _MONTHS.index(name[0]) + 1, numbers
    elif text[:4].isdigit():
        year, month, day = numbers
    else:
        day, month, year = numbers if day_first else (numbers[1], numbers[0], numbers[2])
    return date(year + 2000 * (year < 70) + 1900 * (70 <= year < 100), month, day).toordinal()
