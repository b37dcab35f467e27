"""What the names in a formula mean."""

from heatfd.errors import InputError, closest
from heatfd.formula.functions import CONSTANTS, EXTREMES, FUNCTIONS, YIELDING
from heatfd.formula.tree import Function, Node, symbol
from heatfd.formula.units import Units
from heatfd.formula.variables import Variables, spelt_out
from heatfd.log import Log

KEYWORDS = ("if", "else", "and", "or")
RESERVED = frozenset([*FUNCTIONS, *EXTREMES, *KEYWORDS])


class Scope:
    def __init__(self, variables: Variables | None = None, log: Log | None = None) -> None:
        self.log = log or Log()  # for what reading a formula has to say
        self.variables = variables or Variables()
        self.constants: dict[str, Node] = {}
        self.tables: dict[str, Function] = {}
        self.used: set[str] = set()
        self.units = Units()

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
            raise InputError(f"{name} is not defined. {self._advice(name)}")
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

    def _advice(self, name: str) -> str:
        for cut in range(1, min(len(name), 40)):
            first, second = name[:cut], name[cut:]
            if self._lookup(second) and self._lookup(first):
                return f"It could be the product {first}*{second} or one name: write {first} {second}, or define it."
            if self._lookup(second) and first in FUNCTIONS:
                return f"Write {first}({second})."
        variables = self.variables
        if name == "t" and variables.space:
            return "This problem is steady, so it has no time."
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
        if match:
            case = " Letter case matters in formulas." if match.lower() == name.lower() else ""
            return f"Did you mean {match}?{case}"
        if variables.unknown and name.split("_")[0].rstrip("'") == variables.unknown:
            return f"Derivatives here are written like {variables.derivative(1)}; other names go under [constants]."
        unknown = f" The unknown is {variables.unknown}." if variables.unknown else ""
        return f"Give it a value under [constants]; units are left out.{unknown}"
