"""A line of the working, such as "u[i,j+1] = 1/2 × sin(pi x)", set as mathematics in TeX or MathML."""

import re
from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

from heatfd.formula.variables import spelt_out
from heatfd.report.characters import SUBSCRIPTS, SUPERSCRIPTS, VULGAR, unscripted
from heatfd.report.document import inline

_TOKEN = re.compile(
    r"(?P<fraction>(?<![\w.^/])\d+/\d+(?![\w.^/²]))|(?P<number>[0-9][0-9.]*(?:e[-+]?[0-9]+)?)"
    r"|(?P<name>heat_flux_in|[A-Za-z]+|[Α-ω])"
    r"|(?P<gap>\s{2,})|_(?P<below>[A-Za-z0-9∞]+)|(?<=[\w')*])\[(?P<index>[^][]+)\]|(?<=T)(?P<far>∞)"
    rf"|(?P<raised>[{SUPERSCRIPTS}]+)|(?P<lowered>[{SUBSCRIPTS}]+)|(?P<vulgar>[{VULGAR}])|(?P<power>\^|\*\*)|(?P<other>.)"
)
_GREEK = {spelt_out(letter): letter for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}
SYMBOLS = {
    **{letter: f"\\{name}" for name, letter in _GREEK.items()},
    "°": r"{}^\circ",
    "×": r"\times",
    "·": r"\cdot",
    "−": "-",
    "≤": r"\le",
    "≥": r"\ge",
    "±": r"\pm",
    "∞": r"\infty",
    "√": r"\surd",
    "∂": r"\partial",
    "∇": r"\nabla",
    "≈": r"\approx",
    "′": "'",
    "″": "''",
    "µ": r"\mu",
}


class Atom(NamedTuple):
    """`kind` is "number", "name", "word", "mark" or "gap"; or, with `parts`, "fraction", "below", "above" or "root"."""

    kind: str
    text: str = ""
    parts: tuple[list["Atom"], ...] = ()


def with_names_marked(cell: str) -> str:
    """A table's cell, with a name such as k[1] marked as mathematics."""
    return inline(cell) if re.fullmatch(r"\w\[[\w,+-]+\]", cell) else cell


def _bracketed(line: str, start: int) -> int:
    """Just past the bracket that closes the one at `start`."""
    depth = 0
    for i in range(start, len(line)):
        depth += (line[i] == "(") - (line[i] == ")")
        if not depth:
            return i + 1
    return len(line) + 1


def atoms(line: str) -> list[Atom]:
    found, position = [], 0
    line = line.replace("<=", "≤").replace(">=", "≥")
    while match := _TOKEN.match(line, position):
        kind, position = match.lastgroup or "", match.end()
        text = match[kind]
        if (kind == "power" or text == "sqrt") and line[position : position + 1] == "(":
            start, position = position, _bracketed(line, position)
            found.append(Atom("above" if kind == "power" else "root", parts=(atoms(line[start + 1 : position - 1]),)))
        elif kind == "power" and (exponent := re.compile(r"-?(?:[0-9.]+|\w+)").match(line, position)):
            position = exponent.end()
            found.append(Atom("above", parts=(atoms(exponent[0]),)))
        elif kind in ("fraction", "vulgar"):
            found.append(Atom("fraction", parts=tuple([Atom("number", each)] for each in unscripted(text).split("/"))))
        elif kind in ("below", "index", "far", "lowered", "raised"):
            inner = (
                [Atom("name", each) for each in text]
                if kind == "below" and len(text) < 3 and text.isalpha() and text not in _GREEK
                else atoms(unscripted(text))
            )
            found.append(Atom("above" if kind == "raised" else "below", parts=(inner,)))
        elif kind == "number" and "e" in text:
            digits, _, power = text.partition("e")
            found += [
                Atom("number", digits),
                Atom("mark", "·"),
                Atom("number", "10"),
                Atom("above", parts=(atoms(str(int(power))),)),
            ]
        elif kind == "name":
            text = _GREEK.get(text, text)
            found.append(Atom("name" if len(text) == 1 else "word", text))
        elif text == "*":
            is_product = re.match(r" ?[\w(]", line[position:]) and not re.match(r" [-+=]", line[position:])
            found.append(Atom("mark", "·") if is_product else Atom("above", parts=([Atom("mark", "*")],)))
        elif text == " ":
            beside_a_word = (found and found[-1].kind == "word") or re.match("[A-Za-z]{2}", line[position:])
            found += [Atom("gap", " ")] * bool(
                beside_a_word and line[position : position + 1] not in "=+-×" and line[position - 2] not in "=+-×"
            )
        else:
            found.append(Atom(kind if kind in ("number", "gap") else "mark", text))
    return found


def as_tex(line: str, as_text: Callable[[str], str]) -> str:
    """`as_text` writes a character that is no part of mathematics."""

    def written(listed: Sequence[Atom]) -> str:
        pieces = []
        for i, (kind, text, parts) in enumerate(listed):
            inner = [f"{{{written(part)}}}" for part in parts]
            if kind in ("below", "above"):
                is_second = not i or any(
                    each.kind == kind or each.text in ("'", "′", "″", "°")
                    for each in listed[max(i - 2, 0) : i]
                    if each is listed[i - 1] or listed[i - 1].parts
                )
                pieces.append("{}" * is_second + ("_" if kind == "below" else "^") + inner[0])
            elif parts:
                pieces.append((r"\frac" if kind == "fraction" else r"\sqrt") + "".join(inner))
            elif kind == "gap":
                pieces.append(r"\quad " if len(text) > 1 else r"\ ")
            elif kind == "word":
                pieces.append(rf"\mathrm{{{text}}}".replace("_", r"\_"))
            elif text in SYMBOLS or text in "{}":
                pieces.append(f"{SYMBOLS[text]} " if text in SYMBOLS else f"\\{text}")
            elif text.isascii() and (kind != "mark" or text in "+-=/(),.<>:;|!*[]'"):
                pieces.append("{}" * (text == "'" and bool(i) and bool(listed[i - 1].parts)) + text)
            else:
                pieces.append(rf"\mbox{{{as_text(text)}}}")
        return "".join(pieces)

    return written(atoms(line))


def as_mathml(line: str) -> str:
    def written(listed: Sequence[Atom]) -> str:
        pieces: list[str] = []
        for kind, text, parts in listed:
            inner = "".join(f"<mrow>{written(part)}</mrow>" for part in parts)
            if kind in ("below", "above"):
                tag = "msub" if kind == "below" else "msup"
                pieces.append(f"<{tag}>{pieces.pop() if pieces else '<mrow/>'}{inner}</{tag}>")
            elif parts:
                pieces.append(f"<mfrac>{inner}</mfrac>" if kind == "fraction" else f"<msqrt>{inner}</msqrt>")
            elif kind == "gap":
                pieces.append(f'<mspace width="{1 if len(text) > 1 else 0.25}em"/>')
            elif kind == "mark":
                pieces.append(f'<mo stretchy="false">{escape({"-": "−", chr(39): "′"}.get(text, text))}</mo>')
            else:
                tag = "mn" if kind == "number" else "mi"
                pieces.append(f"<{tag}>{escape(text)}</{tag}>")
        return "".join(pieces)

    return f"<math>{written(atoms(line))}</math>"
