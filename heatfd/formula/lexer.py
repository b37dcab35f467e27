"""Formula text, typed or pasted from a document, as tokens."""

import re
import unicodedata
from collections.abc import Container
from typing import NamedTuple

from heatfd import limits
from heatfd.errors import InputError
from heatfd.formula.variables import is_greek, spelt_out

_LOOKALIKES = {
    "−–—‐‑﹣": "-",
    "×·⋅∙•∗": "*",
    "÷⁄∕": "/",
    "′’‘´ʹ": "'",
    "″”“": "''",
    "‴": "'''",
    "≤⩽": "<=",
    "≥⩾": ">=",
    "≠": "!=",
    "√": " sqrt ",
    "\u200b\u200c\u200d\u2060\u2061\ufeff\xad": "",
    "\u2062": " ",
}
_PLAIN = {ord(letter): plain for letters, plain in _LOOKALIKES.items() for letter in letters}

NAME = r"[^\W\d_][\w∞]*"
_TOKEN = re.compile(
    rf"(?P<space>\s*)(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME}'*)"
    r"|(?P<suffix>(?<=[)\]])(?:_\w+|'+))|(?P<derive>∂\w+)|(?P<mark>\*\*|[<>=!]=|[-+*/^()\[\]{},<>=])|(?P<other>\S))"
)
_ORDER = r"(?:\^?\(?([2-4])\)?)?"
_LEIBNIZ = rf"(?<![^\W\d])[d∂]{_ORDER}([^\W\d_]+)?\s*/\s*[d∂]([^\W\d_∂]+)(?(1)\^?\(?\1\)?)"
_HINTS = {
    "|": "Write abs(...) for an absolute value.",
    "%": "Write a percentage as a decimal.",
    "°": "A unit may follow only a plain number, as in 20 °C. Leave it out of a formula; angles are in radians.",
    "∇": "Only ∇²u is known, in an equation. Write the derivatives out, as in (K u_x)_x.",
    "\\": "Write plain text, such as sin(pi x), not LaTeX.",
    "&": "Write 'and'.",
    ".": "Write a function by its plain name, as in sin(x), and a product with *.",
    ";": "Put each key on its own line, and write cases as in: 2x for x <= 1/2, 2(1 - x) for x > 1/2.",
    ":": "Write cases as in: 2x for x <= 1/2, 2(1 - x) for x > 1/2.",
}


class Token(NamedTuple):
    kind: str  # number, name, suffix, derive, mark or end
    text: str
    start: int
    spaced: bool = False


def plain_text(text: str) -> str:
    """Typographic characters in their keyboard spelling."""
    if not text.isascii():
        text = re.sub("[⁰¹²³⁴-⁹⁺⁻ˣʸᵗ]+", lambda run: f"^({_compatible(run[0])})", text)
        text = re.sub("[ₓₜᵣᵧ]+", lambda run: "_" + _compatible(run[0].replace("ᵧ", "y")), text)
        text = re.sub(r"([0-9]+)? ?([¼-¾⅐-⅞])", _vulgar_fraction, text)
        text = _compatible(text.translate(_PLAIN))
    return re.sub(r"_\{(\w+)\}", r"_\1", text.replace('"', "''"))


def _compatible(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PLAIN)


def _vulgar_fraction(match: re.Match[str]) -> str:
    return f" ({match[1]} + {match[2]})" if match[1] else f" ({match[2]})"


def tokenize(text: str, defined: Container[str]) -> tuple[str, list[Token]]:
    """The text in plain spelling, and its tokens. A name in `defined` is never taken apart."""
    if len(text) > limits.FORMULA_LENGTH:
        raise InputError(
            f"it is {len(text):,} characters long, and the limit is {limits.FORMULA_LENGTH:,}. "
            "Put measured values in [tables]."
        )
    text = plain_text(text).strip()
    if "/" in text and ("d" in text or "∂" in text):
        text = re.sub(_LEIBNIZ, lambda match: _subscripted(match, defined), text)
    tokens: list[Token] = []
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        token = Token(kind, match[kind], match.start(kind), bool(match["space"]))
        if kind == "other":
            hint = _HINTS.get(token.text, "Formulas hold numbers, names, + - * / ^ and brackets.")
            raise InputError(f"{token.text!r} has no meaning in a formula. {hint}")
        whole = kind != "name" or token.text.isascii() or spelt_out(token.text) in defined
        tokens.extend([token] if whole else _split_greek(token))
    return text, [*tokens, Token("end", "", len(text))]


def _subscripted(match: re.Match[str], defined: Container[str]) -> str:
    """d²u/dx² as u_xx, and d/dx as a prefix. A quotient of the user's own names is left alone."""
    order, unknown, coordinate = int(match[1] or 1), match[2], match[3]
    if f"d{unknown or ''}" in defined and "∂" not in match[0]:
        return match[0]
    return f" {unknown}_{coordinate * order}" if unknown else f" ∂{coordinate * order} "


def _split_greek(token: Token) -> list[Token]:
    """A Greek letter is a name by itself, so πx and αu_xx are products."""
    stem = re.split(r"[\d_'∞]", token.text)[0]
    cuts = [i for i in range(1, len(stem)) if is_greek(stem[i]) or is_greek(stem[i - 1])]
    return [
        Token("name", token.text[start:stop], token.start + start, token.spaced or start > 0)
        for start, stop in zip([0, *cuts], [*cuts, len(token.text)], strict=True)
    ]
