"""A report for people to read, as blocks."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

OPEN, CLOSE = "\x02", "\x03"  # round mathematics within a text; no user's text holds them


class Title(NamedTuple):
    """The problem's title, which may be empty, and the line under it, whose parts are three spaces apart."""

    text: str
    detail: str


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    """The `hint` is about the command line, and so is left out of anything that is handed on."""

    text: str
    hint: str = ""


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


def inline(maths: str) -> str:
    return f"{OPEN}{maths}{CLOSE}"


def with_inline(text: str, prose: Callable[[str], str], maths: Callable[[str], str]) -> str:
    """Each part of a text, written out in its own way."""
    return "".join((maths if i % 2 else prose)(part) for i, part in enumerate(re.split(f"[{OPEN}{CLOSE}]", text)))
