"""A data file as text, whether it was saved as text or as a spreadsheet."""

import re
from datetime import timedelta
from pathlib import Path

from heatfd.errors import InputError, missing_extra, shortened
from heatfd.log import Log
from heatfd.text.decode import read_text, require_size

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_CELLS = 20_000_000


def is_workbook(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in _SUFFIXES


def read_data(path: Path | None, most_bytes: int, log: Log) -> str:
    """A workbook gives its first sheet that holds numbers, with semicolons between the cells."""
    if path is None or not is_workbook(path) or not path.is_file():
        return read_text(path, most_bytes, log)
    require_size(path.stat().st_size, most_bytes, str(path))
    try:
        from python_calamine import CalamineError, CalamineWorkbook
    except ImportError:
        raise missing_extra(f"{path.name} is a spreadsheet, and reading one", "python-calamine", "excel") from None
    try:
        book = CalamineWorkbook.from_path(str(path))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            if sheet.total_height * sheet.total_width > _MOST_CELLS:
                raise InputError(f"{path.name} has over {_MOST_CELLS:,} cells. Save the columns that matter as CSV.")
            rows = sheet.to_python(skip_empty_area=False)
            if any(isinstance(cell, int | float) for row in rows for cell in row):
                if len(book.sheet_names) > 1:
                    log.note(f"{path.name} has several sheets; '{shortened(name)}' was read.")
                return "\n".join(";".join(map(_cell, row)) for row in rows)
    except (CalamineError, OSError) as error:
        raise InputError(f"{path.name} cannot be read as a spreadsheet: {error}. Save it again, or as CSV.") from None
    raise InputError(f"{path.name} holds no numbers. Check that it is the right file.")


def _cell(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        return f"{text}e0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # which cannot be taken for thousands
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).replace(";", ",").replace('"', "'").split())
