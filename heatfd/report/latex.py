"""Blocks as LaTeX, in ASCII and with no packages beyond the base, so that it compiles anywhere."""

import re
import unicodedata
from collections.abc import Sequence

from heatfd.report.characters import SUBSCRIPTS, SUPERSCRIPTS, VULGAR
from heatfd.report.document import Block, Heading, Maths, Text, Title, with_inline
from heatfd.report.folding import Laid, fitted
from heatfd.report.maths import SYMBOLS, as_tex, with_names_marked

_TEXT = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # after \\ these would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\`{}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    **{
        letter: f"\\{name}{{}}"
        for letter, name in zip("ßæÆøØłŁœŒ", ("ss", "ae", "AE", "o", "O", "l", "L", "oe", "OE"), strict=True)
    },
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
# In characters of the smallest type used: across the page of a whole document, and across a plain article's.
_PAGE, _ARTICLE = 115, 80
_ROWS = 40
_PREAMBLE = r"""\documentclass{article}
\setlength{\textwidth}{17.5cm}
\setlength{\oddsidemargin}{-0.8cm}
\setlength{\textheight}{23cm}
\setlength{\topmargin}{-1.5cm}
\renewcommand{\arraystretch}{1.25}
"""


def _letter(letter: str) -> str:
    if letter in _TEXT or letter.isascii():
        return _TEXT.get(letter, letter)
    if letter in SYMBOLS:
        return rf"\ensuremath{{{SYMBOLS[letter]}}}"
    plain = unicodedata.normalize("NFKD", letter)
    base, marks = plain[0], plain[1:]
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return (
        escaped(plain)
        if plain != letter and all(each.isascii() or each in SYMBOLS for each in plain)
        else f"(U+{ord(letter):04X})"
    )


def _maths(line: str) -> str:
    return as_tex(line, _letter)


def escaped(text: str) -> str:
    parts = re.split(f"([{SUPERSCRIPTS}]+|[{SUBSCRIPTS}]+|[{VULGAR}])", text)
    return "".join(
        rf"\ensuremath{{{_maths(part)}}}" if i % 2 else "".join(map(_letter, part)) for i, part in enumerate(parts)
    )


def _prose(text: str) -> str:
    return with_inline(text, escaped, lambda maths: f"${_maths(maths)}$")


def _cell(text: str) -> str:
    return (
        f"${_maths(text)}$"
        if re.fullmatch(r"-?[\d./]+(e[-+]?\d+)?", text) and text.strip(".")
        else _prose(with_names_marked(text))
    )


def _tabular(laid: Laid, rows: Sequence[Sequence[str]], width: int) -> str:
    def written(row: Sequence[str]) -> list[str]:
        return [" & ".join(map(_cell, line)) + r" \\" for line in laid.lines(row)]

    alignment = "".join(side[0] for side in laid.table.alignment)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", *written(laid.table.headers), r"\hline"]
    lines += [*(line for row in rows for line in written(row)), r"\hline", r"\end{tabular}"]
    if any(r"\frac" in line for line in lines):  # or the fractions of one row would touch those of the next
        lines = [r"{\renewcommand{\arraystretch}{1.35}" + lines[0], *lines[1:-1], lines[-1] + "}"]
    if sum(laid.widths) + 2.4 * len(laid.widths) < 0.85 * width:
        return r"\noindent" + "\n".join(lines)
    return rf"\noindent{{\footnotesize\setlength{{\tabcolsep}}{{{2.1 * laid.gap}pt}}" + "\n".join(lines) + "}"


def _written(block: Block, width: int) -> str:
    if isinstance(block, Title):
        detail = r"\noindent " + r"\quad ".join(map(escaped, block.detail.split("   ")))
        return rf"\noindent\textbf{{{escaped(block.text)}}}" + f"\n\n{detail}" if block.text else detail
    if isinstance(block, Heading):
        return rf"\subsection*{{{escaped(block.text)}}}"
    if isinstance(block, Text):
        return block.text and rf"\noindent {_prose(block.text)}"
    if isinstance(block, Maths):
        lines = "\\\\[3pt]\n".join(f"${_maths(line)}$" for line in block.lines if line)
        return f"\\begin{{quote}}\\raggedright\n{lines}\n\\end{{quote}}"
    return "\n\n\\medskip\n".join(
        _tabular(laid, laid.table.rows[top : top + _ROWS], width)
        for laid in fitted(block, width)
        for top in range(0, max(len(block.rows), 1), _ROWS)
    )


def as_latex(blocks: Sequence[Block], standalone: bool) -> str:
    body = (
        "\n\n\\medskip\n".join(filter(None, (_written(block, _PAGE if standalone else _ARTICLE) for block in blocks)))
        + "\n"
    )
    return f"{_PREAMBLE}\\begin{{document}}\n\n{body}\n\\end{{document}}\n" if standalone else body
