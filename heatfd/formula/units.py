"""The units that a file is written in. A file with none leaves its numbers as they are."""

from fractions import Fraction
from typing import NamedTuple

from heatfd.arithmetic import Real

# Absolute zero on each scale, and the kelvins in one of its degrees.
TEMPERATURE_SCALES = {
    "C": (Fraction("-273.15"), Fraction(1)),
    "K": (Fraction(0), Fraction(1)),
    "F": (Fraction("-459.67"), Fraction(5, 9)),
}


class Shown(NamedTuple):
    """A unit as it was typed, and its size in SI."""

    symbol: str
    size: Real


class Units(NamedTuple):
    """If they are `used`, bare numbers are SI, and temperatures are on the `scale`."""

    used: bool = False
    scale: str | None = None
    length: Shown | None = None
    time: Shown | None = None

    @property
    def degree(self) -> Real:
        """In kelvins, if the file is in SI; else 1."""
        return TEMPERATURE_SCALES[self.scale][1] if self.used and self.scale else Fraction(1)
