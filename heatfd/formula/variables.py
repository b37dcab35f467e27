"""The names in a problem: its unknown, its coordinates, and how their derivatives are spelt."""

import re
import unicodedata
from typing import NamedTuple


def is_greek(letter: str) -> bool:
    return "Α" <= letter <= "ω" and letter.isalpha()


def spelt_out(name: str) -> str:
    """The name with Greek letters in full, so that α and alpha are one name."""
    return name if name.isascii() else "".join(_greek_name(letter) if is_greek(letter) else letter for letter in name)


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split(" WITH ")[0].split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter.isupper() else name.lower()


def split_suffix(suffix: str, coordinates: tuple[str, ...]) -> tuple[str, ...] | None:
    """The coordinates that a subscript such as "xx" lists, or None if it holds anything else."""
    by_spelling = {spelt_out(name): name for name in coordinates}
    if not by_spelling:
        return None
    found = re.findall("|".join(map(re.escape, sorted(by_spelling, key=len, reverse=True))), spelt_out(suffix))
    return tuple(by_spelling[name] for name in found) if found and "".join(found) == spelt_out(suffix) else None


class Variables(NamedTuple):
    """`others` are the further unknowns of a system. Where an unknown is not named, the first is meant."""

    unknown: str = ""
    space: tuple[str, ...] = ()
    transient: bool = False
    others: tuple[str, ...] = ()

    @property
    def unknowns(self) -> tuple[str, ...]:
        return (self.unknown, *self.others)

    @property
    def coordinates(self) -> tuple[str, ...]:
        return (*self.space, "t") if self.transient else self.space

    @property
    def rate(self) -> str:
        return f"{self.unknown}_t"

    def derivative(self, order: int, axis: int = 0, unknown: str = "") -> str:
        return self.name_of((self.space[axis],) * order, unknown)

    def name_of(self, along: tuple[str, ...], unknown: str = "") -> str:
        """The one spelling that trees use for an unknown differentiated along these coordinates."""
        unknown = unknown or self.unknown
        if not along or len(self.coordinates) == 1:
            return unknown + "'" * len(along)
        return f"{unknown}_{''.join(sorted(along, key=self.coordinates.index))}"

    def split(self, name: str) -> tuple[str, tuple[str, ...]] | None:
        """The unknown in a name such as u_xx, and what it is differentiated by. None for any other name."""
        bare = name.rstrip("'")
        primes = len(name) - len(bare)
        if not self.unknown or (primes and len(self.space) != 1):
            return None
        bare = spelt_out(bare)
        for unknown in self.unknowns:
            stem = spelt_out(unknown)
            if bare == stem:
                return unknown, self.space[:1] * primes
            subscripted = bare.startswith(stem + "_") and not primes
            if subscripted and (along := split_suffix(bare[len(stem) + 1 :], self.coordinates)):
                return unknown, along
        return None

    def along(self, name: str) -> tuple[str, ...] | None:
        """What a name differentiates an unknown by: () for the unknown itself, None for any other name."""
        parts = self.split(name)
        return parts[1] if parts else None

    def unknowns_in(self, symbols: frozenset[str]) -> frozenset[str]:
        return symbols.difference(self.coordinates)
