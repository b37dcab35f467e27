"""A report for people to read, as blocks, and its plain-text and Markdown forms."""

import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from tabulate import tabulate

_WIDTH = 100


class Title(NamedTuple):
    """The problem's title, which may be empty, and the line under it."""

    text: str
    detail: str


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    text: str


class Maths(NamedTuple):
    """Lines such as "u[i,j+1] = 1/2 × 3", where square brackets hold subscripts."""

    lines: Sequence[str]


class Table(NamedTuple):
    """Columns are aligned right, but for those in `left`."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)

    @property
    def alignment(self) -> list[str]:
        width = len(self.headers)
        return ["left" if i in self.left or i - width in self.left else "right" for i in range(width)]


Block: TypeAlias = Title | Heading | Text | Maths | Table


def _tabulated(table: Table, style: str) -> str:
    alignment = table.alignment if table.rows else None
    text = tabulate(table.rows, table.headers, style, disable_numparse=True, colalign=alignment)
    return "\n".join(line.rstrip() for line in text.split("\n"))


def as_text(blocks: Sequence[Block]) -> str:
    def written(block: Block) -> str:
        if isinstance(block, Title):
            return "\n".join(filter(None, block))
        if isinstance(block, Heading):
            return f"{block.text}\n{'=' * len(block.text)}"
        if isinstance(block, Text):
            return textwrap.fill(block.text, _WIDTH, break_on_hyphens=False, break_long_words=False)
        if isinstance(block, Maths):
            return "\n".join(f"    {line}".rstrip() for line in block.lines)
        return _tabulated(block, "simple")

    return "\n\n".join(map(written, blocks)) + "\n"


def _escaped(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|#$~!])", r"\\\1", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def as_markdown(blocks: Sequence[Block]) -> str:
    def written(block: Block) -> str:
        if isinstance(block, Title):
            detail = _escaped(block.detail.replace("   ", ", "))
            return f"# {_escaped(block.text)}\n\n{detail}" if block.text else detail
        if isinstance(block, Heading):
            return f"## {_escaped(block.text)}"
        if isinstance(block, Text):
            return _escaped(block.text)
        if isinstance(block, Maths):
            # Indented rather than fenced, so that no text inside can end the block.
            return as_text([block]).rstrip()
        rows = [[_escaped(cell) for cell in row] for row in block.rows]
        return _tabulated(Table([_escaped(cell) for cell in block.headers], rows, block.left), "pipe")

    return "\n\n".join(map(written, blocks)) + "\n"
