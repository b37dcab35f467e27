"""Blocks as plain text, no wider than the terminal."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from heatfd.report.document import Block, Heading, Maths, Table, Text, Title, with_inline
from heatfd.report.folding import Laid, fitted

_PROSE = 100  # characters, however wide the terminal is
_INDENT = "    "


def _table(table: Table, width: int | None) -> str:
    return "\n\n".join(map(_drawn, fitted(table, width, margin=2)))


def _drawn(laid: Laid) -> str:
    table, widths = laid.table, laid.widths
    lines = [
        *laid.lines(table.headers),
        ["-" * width for width in widths],
        *(line for row in table.rows for line in laid.lines(row)),
    ]
    pads = [str.ljust if side == "left" else str.rjust for side in table.alignment]
    return "\n".join(
        (" " * laid.gap).join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)).rstrip()
        for line in lines
    )


def _filled(text: str, width: int | None) -> str:
    if width is None:
        return text
    is_wide = any(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return textwrap.fill(text, width // 2 if is_wide else width, break_on_hyphens=False)


def _packed(pieces: Sequence[str], width: int | None, first: str = "", later: str = "") -> str:
    """As many pieces to a line as fit. Each piece begins with the spaces that part it from the one before."""
    lines = [first]
    for piece in pieces:
        if width and lines[-1].strip() and len(lines[-1] + piece) > width:
            lines.append(later + piece.lstrip())
        else:
            lines[-1] += piece
    if width is None:
        return lines[0].rstrip()
    return "\n".join(
        line if len(line) <= width else textwrap.fill(line, width, subsequent_indent=later) for line in lines
    ).rstrip()


def _terms(line: str, width: int | None) -> list[str]:
    """The pieces between which a line of mathematics may break: a list's items, or a sum's terms with
    their brackets.
    """
    room = (width or len(line)) - 2 * len(_INDENT)
    pieces: list[str] = []
    for item in re.split("(?<=,)(?=  )", line):
        first, *rest = [item] if len(item) <= room else re.split("(?= [-+=] )", item)
        pieces.append(first)
        for term in rest:
            if pieces[-1].count("(") > pieces[-1].count(")") and len(pieces[-1] + term) <= room:
                pieces[-1] += term
            else:
                pieces.append(term)
    return pieces


def as_text(blocks: Sequence[Block], width: int | None = None) -> str:
    """With no `width`, only prose is wrapped."""

    def written(block: Block) -> str:
        if isinstance(block, Title):
            return "\n".join(
                filter(None, [_filled(block.text, width), _packed(re.split("(?=   )", block.detail), width)])
            )
        if isinstance(block, Heading):
            return f"{_filled(block.text, width)}\n{'=' * min(len(block.text), width or _PROSE)}"
        if isinstance(block, Text):
            return _filled(with_inline(f"{block.text} {block.hint}", str, str).strip(), min(width or _PROSE, _PROSE))
        if isinstance(block, Maths):
            return "\n".join(_packed(_terms(line, width), width, _INDENT, 2 * _INDENT) for line in block.lines)
        return _table(block, width)

    return "\n\n".join(map(written, blocks)) + "\n"
