"""The output formats, for any report."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from heatfd.log import Log
from heatfd.report.document import Block
from heatfd.report.numbers import BETWEEN
from heatfd.report.text import as_text

FORMATS = ("table", "csv", "tsv", "json", "markdown", "latex", "html")
SUFFIXES = {
    ".txt": "table",
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".md": "markdown",
    ".markdown": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".htm": "html",
}

Rows: TypeAlias = Iterable[Iterable[str]]


class Prose(ABC):
    """Something to read."""

    standalone = False  # whether its LaTeX is a whole document

    @abstractmethod
    def blocks(self) -> list[Block]: ...


class Report(Prose):
    """Something to read that is also data."""

    @abstractmethod
    def records(self) -> Iterator[Rows]:
        """The header and the rows for CSV, in batches. Text that is not a number goes through `text_cell`."""

    @abstractmethod
    def data(self) -> dict[str, Any]: ...


def text_cell(text: str) -> str:
    """Text that no separator can split and no spreadsheet will run as a formula."""
    text = " ".join(text.split())
    text = f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
    return quoted(text)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


def rendered(report: Prose, output_format: str, log: Log, width: int | None = None) -> Iterator[str]:
    """The output in pieces, so that CSV can be written as it is computed. `width` is the terminal's."""
    if output_format in ("csv", "tsv"):
        assert isinstance(report, Report)
        for batch in report.records():
            text = "\n".join(map(BETWEEN.join, batch)) + "\n"
            yield text.replace(BETWEEN, ",") if output_format == "csv" else text
    elif output_format == "json":
        import json

        assert isinstance(report, Report)
        yield json.dumps({**report.data(), "warnings": log.warnings, "notes": log.notes}, allow_nan=False) + "\n"
    else:
        yield _for_reading(report.blocks(), output_format, report.standalone, width)


def _for_reading(blocks: Sequence[Block], output_format: str, standalone: bool, width: int | None) -> str:
    if output_format == "latex":
        from heatfd.report.latex import as_latex

        return as_latex(blocks, standalone)
    if output_format == "html":
        from heatfd.report.html import as_page

        return as_page(blocks)
    if output_format == "markdown":
        from heatfd.report.markdown import as_markdown

        return as_markdown(blocks)
    return as_text(blocks, width)
