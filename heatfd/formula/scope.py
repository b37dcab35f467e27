"""What the names in a formula mean."""

from heatfd.errors import InputError, closest
from heatfd.formula.functions import CONSTANTS, EXTREMES, FUNCTIONS, YIELDING
from heatfd.formula.tree import Function, Node, symbol
from heatfd.formula.units import Dimension, Units, unit_factors
from heatfd.formula.variables import Variables, spelt_out
from heatfd.log import Log

KEYWORDS = ("if", "else", "and", "or")
RESERVED = frozenset([*FUNCTIONS, *EXTREMES, *KEYWORDS])


_SPELLINGS = {
    "arctan": "atan",
    "arcsin": "asin",
    "arccos": "acos",
    "tg": "tan",
    "sh": "sinh",
    "ch": "cosh",
    "th": "tanh",
    "cot": "1/tan",
    "sec": "1/cos",
    "cosec": "1/sin",
    "csc": "1/sin",
    "sech": "1/cosh",
    "coth": "1/tanh",
    "lg": "log10",
    "loge": "ln",
    "sqr": "sqrt",
    "fabs": "abs",
    "sgn": "sign",
    "step": "heaviside",
    "dirac": "delta",
}
_CASES = ("piecewise", "cases", "then", "elif", "where", "otherwise", "when", "for")


class UndefinedNameError(InputError):
    """`replacement` is what was most likely meant, if that can be told."""

    def __init__(self, name: str, advice: str, replacement: str = "") -> None:
        super().__init__(f"{name} is not defined. {advice}")
        self.name, self.replacement = name, replacement


class Scope:
    def __init__(self, variables: Variables | None = None, log: Log | None = None) -> None:
        self.log = log or Log()  # for what reading a formula has to say
        self.variables = variables or Variables()
        self.constants: dict[str, Node] = {}
        self.tables: dict[str, Function] = {}
        self.used: set[str] = set()
        self.units = Units()
        self.dimensions: dict[str, Dimension] = {}  # of the constants and tables that were given with units
        self.hints: dict[str, str] = {}  # for names that are not defined, but that the file has elsewhere

    def __contains__(self, name: object) -> bool:
        return name in self.constants or name in self.tables

    def function(self, name: str) -> Function | None:
        if spelt_out(name) in self.tables:
            self.used.add(spelt_out(name))
            return self.tables[spelt_out(name)]
        return FUNCTIONS.get(name) or (None if self.knows(name) else YIELDING.get(spelt_out(name)))

    def knows(self, name: str) -> bool:
        return self._lookup(name) is not None

    def value(self, name: str) -> Node:
        found = self._lookup(name)
        if found is None:
            raise self._undefined(name)
        self.used.add(spelt_out(name))
        return found

    def _lookup(self, name: str) -> Node | None:
        spelt = spelt_out(name)
        if spelt in self.constants:
            return self.constants[spelt]
        for coordinate in self.variables.coordinates:
            if spelt == spelt_out(coordinate):
                return symbol(coordinate)
        parts = self.variables.split(name)
        return CONSTANTS.get(spelt) if parts is None else symbol(self.variables.name_of(parts[1], parts[0]))

    def _undefined(self, name: str) -> UndefinedNameError:
        """With what the name most likely is."""
        variables = self.variables
        if name in self.hints:
            return UndefinedNameError(name, self.hints[name])
        if name.lower() in _SPELLINGS:
            return UndefinedNameError(name, "It goes by another name here.", _SPELLINGS[name.lower()])
        if name.lower() in _CASES:
            return UndefinedNameError(name, "Write cases as in: 2x for x <= 1/2, 2(1 - x) for x > 1/2.")
        for cut in range(1, min(len(name), 40)):
            first, second = name[:cut], name[cut:]
            if self._lookup(second) and self._lookup(first):
                advice = f"It could be the product {first}*{second} or one name: write {first} {second}, or define it."
                return UndefinedNameError(name, advice, f"{first} {second}")
            if self._lookup(second) and first in FUNCTIONS:
                return UndefinedNameError(name, f"Write {first}({second}).", f"{first}({second})")
        if name == "t" and variables.space:
            return UndefinedNameError(name, "This problem is steady, so it has no time.")
        known = [
            *self.constants,
            *self.tables,
            *CONSTANTS,
            *FUNCTIONS,
            *YIELDING,
            *variables.coordinates,
            *variables.unknowns,
        ]
        match = closest(name, known)
        if match and (len(name) > 2 or match.lower() == name.lower()):
            case = " Letter case matters in formulas." if match.lower() == name.lower() else ""
            return UndefinedNameError(name, f"Did you mean {match}?{case}", match)
        if variables.unknown and name.split("_")[0].rstrip("'") == variables.unknown:
            advice = f"Derivatives here are written like {variables.derivative(1)}; other names go under [constants]."
            return UndefinedNameError(name, advice)
        unknown = f" The unknown is {variables.unknown}." if variables.unknown else ""
        advice = f"Give it a value under [constants], as in {name} = 1.{unknown}"
        if len(name) > 1 and unit_factors(name):
            advice = (
                "If it is a unit, it may follow only a plain number: leave it out, and write the formula in SI. "
                f"Else: {advice}"
            )
        return UndefinedNameError(name, advice)
