"""How numbers, sums and long lists are written in the working."""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TypeVar

from heatfd.arithmetic import Value, largest, plain
from heatfd.discretize.setup import Setup
from heatfd.report.document import Maths, Table
from heatfd.report.numbers import DECIMALS, fixed, scientific

_Item = TypeVar("_Item")
_MOST = 13  # a longer list loses its middle
_ELIDED = "..."


def some(items: Sequence[_Item]) -> list[_Item | None]:
    """None stands for those left out."""
    return list(items) if len(items) <= _MOST else [*items[:5], None, *items[-3:]]


def lines_for(items: Sequence[_Item], line: Callable[[_Item], str]) -> Maths:
    return Maths([_ELIDED if item is None else line(item) for item in some(items)])


def table_for(headers: Sequence[str], items: Sequence[_Item], row: Callable[[_Item], Sequence[str]]) -> Table:
    return Table(headers, [[_ELIDED] * len(headers) if item is None else row(item) for item in some(items)])


def joined(terms: Iterable[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


class Pen:
    def __init__(self, setup: Setup, digits: int | None) -> None:
        self.setup, self.u, self._digits = setup, setup.problem.variables.unknown, digits
        self.scale = 0.0  # of the solution; far below it, a value is round-off

    def note_scale(self, values: Value) -> None:
        self.scale = max(self.scale, largest(values))

    def value(self, value: Value) -> str:
        """A value of the solution, or something of its kind."""
        if isinstance(value, Fraction | int):
            return str(value)
        if abs(value) <= 1e-13 * self.scale or not value:
            return "0"
        decimals = DECIMALS if self._digits is None else self._digits
        if abs(value) >= 1e9 or (self._digits is None and abs(value) < 5e-3):
            return scientific(value, decimals)
        text = fixed(value, decimals)[0]
        return text.rstrip("0").rstrip(".") if "." in text and abs(float(text) - value) < 1e-12 * abs(value) else text

    def weight(self, value: Value) -> str:
        """A coefficient."""
        if isinstance(value, Fraction) and self.setup.arithmetic.exact:
            return str(value)
        return plain(float(f"{float(value):.13g}"), max(6, (self._digits or 0) + 2))

    def factor(self, text: str, divisor: bool = False) -> str:
        return f"({text})" if text.startswith("-") or (divisor and "/" in text) else text

    def significant(self, terms: Sequence[tuple[Value, _Item]]) -> list[tuple[Value, _Item]]:
        """Without the terms whose weight is zero, or only round-off."""
        noise = 0 if self.setup.arithmetic.exact else 1e-13 * max((abs(weight) for weight, _ in terms), default=0)
        return [(weight, item) for weight, item in terms if abs(weight) > noise]

    def symbolic(self, terms: Sequence[tuple[Value, str]], *constants: Value) -> str:
        """As in "-u[0] + 4 u[1] - u[2]"."""

        def term(weight: Value, name: str) -> str:
            text = self.weight(weight)
            if "/" in text:
                text = f"-({text[1:]})" if text.startswith("-") else f"({text})"
            return {"1": name, "-1": f"-{name}"}.get(text, f"{text} {name}")

        return joined([*(term(*each) for each in self.significant(terms)), *self._constants(constants)])

    def numeric(self, terms: Sequence[tuple[Value, Value]], *constants: Value) -> str:
        """As in "0.5 × 70.7107 + 0.5 × 100"."""

        def term(weight: Value, value: Value) -> str:
            text = self.weight(weight)
            return self.value(value) if text == "1" else f"{text} × {self.factor(self.value(value))}"

        return joined([*(term(*each) for each in self.significant(terms)), *self._constants(constants)])

    def _constants(self, constants: Iterable[Value]) -> list[str]:
        return [text for text in map(self.value, constants) if text != "0"]

    def result(self, name: str, working: str, value: Value) -> str:
        answer = self.value(value)
        return f"{name} = {answer}" if working == answer else f"{name} = {working} = {answer}"

    def at(self, *indices: object) -> str:
        return f"{self.u}[{','.join(map(str, indices))}]"

    def formula(self, text: str) -> Maths:
        """A method's formula, in the user's name for the unknown."""
        return Maths(re.sub(r"(?<![A-Za-z_])u(?![A-Za-z])", self.u, text).split("; "))
