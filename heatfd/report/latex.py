"""Blocks as LaTeX, in ASCII and with no packages beyond the base, so that it compiles anywhere."""

import re
import unicodedata
from collections.abc import Sequence

from heatfd.formula.variables import is_greek, spelt_out
from heatfd.report.document import Block, Heading, Maths, Table, Text, Title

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
_SYMBOLS = {
    "°": r"{}^\circ", "×": r"\times", "·": r"\cdot", "−": "-", "≤": r"\le", "≥": r"\ge", "±": r"\pm",
    "∞": r"\infty", "√": r"\surd", "∂": r"\partial", "Σ": r"\sum", "²": "{}^2", "³": "{}^3", "⁴": "{}^4",
    "′": "'", "″": "''", "µ": r"\mu",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_OWN_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"
_COLUMNS = 8  # a wider table is continued below, to fit the page
_ROWS = 40
_MATHS_TOKEN = re.compile(
    r"(?P<fraction>(?<![\w.^/])\d+/\d+(?![\w.^/²]))|(?P<number>\d[\d.]*(?:e[-+]?\d+)?)"
    r"|(?P<name>[A-Za-z]+)(?:_(?P<sub>[A-Za-z0-9]+))?|_(?P<lone>[A-Za-z0-9]+)|\[(?P<index>[^][]+)\]|\^(?P<power>\d+)"
    r"|(?P<gap>\s{2,})|(?P<other>.)"
)
_PREAMBLE = r"""\documentclass{article}
\setlength{\textwidth}{17.5cm}
\setlength{\oddsidemargin}{-0.8cm}
\setlength{\textheight}{23cm}
\setlength{\topmargin}{-1.5cm}
\renewcommand{\arraystretch}{1.25}
"""


def _symbol(letter: str) -> str | None:
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    if is_greek(letter) and letter != "ο" and (letter.islower() or letter in _OWN_CAPITALS):
        return f"\\{spelt_out(letter)}"
    return None


def _letter(letter: str) -> str:
    if letter in _TEXT or letter.isascii():
        return _TEXT.get(letter, letter)
    if symbol := _symbol(letter):
        return f"${symbol}$"
    plain = unicodedata.normalize("NFKD", letter)
    base, marks = plain[0], plain[1:]
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return escaped(plain) if plain.isascii() else f"(U+{ord(letter):04X})"


def escaped(text: str) -> str:
    return "".join(map(_letter, text)).replace("$$", " ")


def _maths(line: str) -> str:
    def token(match: re.Match[str]) -> str:
        text = match[0]
        if match["fraction"]:
            return r"\frac{%s}{%s}" % tuple(text.split("/"))  # noqa: UP031 - braces abound
        if match["number"]:
            return re.sub(r"e\+?(-?)0*(\d+)", r"{\\cdot}10^{\1\2}{}", text)
        if name := match["name"]:
            name = name if len(name) == 1 else rf"\mathrm{{{name}}}" + (r"\ " if line[match.end() :][:1] == " " else "")
            return f"{name}{{}}_{{{match['sub']}}}{{}}" if match["sub"] else name
        if index := match["index"] or match["lone"]:
            return f"{{}}_{{{_maths(index)}}}"
        if match["power"]:
            return f"{{}}^{{{match['power']}}}"
        if match["gap"] or text == " ":
            spaced_word = re.match(r"[A-Za-z]{2}", line[match.end() :])
            return r"\quad " if match["gap"] else r"\ " if spaced_word else " "
        if text in "+-=/(),.<>:;|!*":
            return text
        return "{}'" if text == "'" else f"{_symbol(text)}{{}}" if _symbol(text) else rf"\mbox{{{_letter(text)}}}"

    return _MATHS_TOKEN.sub(token, line)


def _cell(text: str) -> str:
    return f"${_maths(text)}$" if re.fullmatch(r"-?[\d./]+(e[-+]?\d+)?", text) and text.strip(".") else escaped(text)


def _tabular(table: Table, columns: Sequence[int], rows: Sequence[Sequence[str]]) -> str:
    header, *body = (" & ".join(_cell(row[i]) for i in columns) + r" \\" for row in (table.headers, *rows))
    alignment = "".join(table.alignment[i][0] for i in columns)
    return "\n".join(
        [
            rf"\noindent\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            header,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
        ]
    )


def _written(block: Block) -> str:
    if isinstance(block, Title):
        detail = r"\noindent " + r"\quad ".join(map(escaped, block.detail.split("   ")))
        return rf"\noindent\textbf{{{escaped(block.text)}}}" + f"\n\n{detail}" if block.text else detail
    if isinstance(block, Heading):
        return rf"\subsection*{{{escaped(block.text)}}}"
    if isinstance(block, Text):
        return rf"\noindent {escaped(block.text)}"
    if isinstance(block, Maths):
        lines = "\\\\[3pt]\n".join(f"${_maths(line)}$" for line in block.lines if line)
        return f"\\begin{{quote}}\\raggedright\n{lines}\n\\end{{quote}}"
    width = len(block.headers)
    return "\n\n\\medskip\n".join(
        _tabular(block, [0, *range(first, min(first + _COLUMNS, width))], block.rows[top : top + _ROWS])
        for first in range(1, max(width, 2), _COLUMNS)
        for top in range(0, max(len(block.rows), 1), _ROWS)
    )


def as_latex(blocks: Sequence[Block], standalone: bool) -> str:
    body = "\n\n\\medskip\n".join(map(_written, blocks)) + "\n"
    return f"{_PREAMBLE}\\begin{{document}}\n\n{body}\n\\end{{document}}\n" if standalone else body
