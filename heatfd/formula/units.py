"""The units that a file is written in. A file with none leaves its numbers as they are."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from heatfd.arithmetic import Real, Value

Factors: TypeAlias = tuple[tuple[str, int], ...]  # Pint's name for each part of a unit, and its power
Dimension: TypeAlias = tuple[int, ...]  # the powers of each of the bases
_BASES = ("[length]", "[mass]", "[time]", "[temperature]", "[current]", "[substance]")
_SI_SYMBOLS = ("m", "kg", "s", "K", "A", "mol")
LENGTH, TIME, TEMPERATURE = (tuple(int(i == base) for i in range(len(_BASES))) for base in (0, 2, 3))
NUMBER: Dimension = (0,) * len(_BASES)

# Only these reach Pint, which would also take alpha, e and k for units.
_PREFIXES = {
    "": "",
    "n": "nano",
    "μ": "micro",
    "u": "micro",
    "m": "milli",
    "c": "centi",
    "d": "deci",
    "k": "kilo",
    "M": "mega",
    "G": "giga",
}
_PREFIXED = {
    "m": "meter",
    "g": "gram",
    "s": "second",
    "W": "watt",
    "J": "joule",
    "Wh": "watt_hour",
    "cal": "calorie",
    "N": "newton",
    "Pa": "pascal",
    "L": "liter",
    "mol": "mole",
    "A": "ampere",
    "V": "volt",
    "Ω": "ohm",
    "Hz": "hertz",
}
_WORDS = ("meter", "gram", "second", "watt", "joule", "calorie", "liter", "ohm")
_NAMES = {
    **{prefix + symbol: long + name for prefix, long in _PREFIXES.items() for symbol, name in _PREFIXED.items()},
    **{long + word + plural: long + word for long in _PREFIXES.values() for word in _WORDS for plural in ("", "s")},
    **{f"{long}metre{plural}": f"{long}meter" for long in _PREFIXES.values() for plural in ("", "s")},
    **{word + plural: word for word in ("minute", "hour", "day", "week", "year", "pound") for plural in ("", "s")},
    "sec": "second",
    "min": "minute",
    "mins": "minute",
    "h": "hour",
    "hr": "hour",
    "hrs": "hour",
    "d": "day",
    "yr": "year",
    "in": "inch",
    "inch": "inch",
    "inches": "inch",
    "ft": "foot",
    "foot": "foot",
    "feet": "foot",
    "yd": "yard",
    "lb": "pound",
    "lbm": "pound",
    "Btu": "Btu_it",
    "BTU": "Btu_it",
    "btu": "Btu_it",
    "micron": "micrometer",
    **dict.fromkeys(("K", "°K", "kelvin"), "kelvin"),
    **dict.fromkeys(("C", "°C", "degC", "celsius", "Celsius"), "delta_degC"),
    **dict.fromkeys(("F", "°F", "degF", "fahrenheit", "Fahrenheit"), "delta_degF"),
    **dict.fromkeys(("R", "°R"), "rankine"),
}
_SCALES = {"kelvin": "K", "delta_degC": "C", "delta_degF": "F", "rankine": "R"}
_FACTOR = re.compile(r"[\s*.()-]*(°?[^\W\d_]+)(?:(?:\^|\*\*)?\(?([-+]?[1-4])(?!\d)\)?)?[\s)]*")

# Absolute zero on each scale, and the kelvins in one of its degrees.
TEMPERATURE_SCALES = {
    "C": (Fraction("-273.15"), Fraction(1)),
    "K": (Fraction(0), Fraction(1)),
    "F": (Fraction("-459.67"), Fraction(5, 9)),
    "R": (Fraction(0), Fraction(5, 9)),
}


class Shown(NamedTuple):
    """A unit as it was typed, and its size in SI."""

    symbol: str
    size: Real


class Units(NamedTuple):
    """If they are `used`, bare numbers are SI, and temperatures are on the `scale`."""

    used: bool = False
    scale: str | None = None
    shown: Mapping[str, Shown] = {}  # for "length" and "time", and for the steps "h" and "k"

    @property
    def degree(self) -> Real:
        """In kelvins, if the file is in SI; else 1."""
        return TEMPERATURE_SCALES[self.scale][1] if self.used and self.scale else Fraction(1)


def unit_factors(text: str) -> Factors:
    """Nothing, if the text is not a unit. All that follows a slash is the divisor, as the books mean W/m K."""
    if len(text) > 60 or text.count("(") != text.count(")"):
        return ()
    factors = []
    top, *bottom = re.sub(r"deg(?:rees?)?\.? ?(?=[CFK]\b)|° ", "°", text).split("/")
    for sign, part in ((1, "" if top.strip() == "1" and bottom else top), *((-1, each) for each in bottom)):
        position, part = 0, part.strip()
        while position < len(part) or (sign < 0 and not position):
            match = _FACTOR.match(part, position)
            # Run together, as in W/mK, letters are units only where they cannot be a name of the user's.
            names = match and _names_in(match[1], together=sign < 0)
            if not match or not names:
                return ()
            factors += [*((name, sign) for name in names[:-1]), (names[-1], sign * int(match[2] or 1))]
            position = match.end()
    return tuple(factors)


def _names_in(word: str, together: bool) -> list[str]:
    if word in _NAMES:
        return [_NAMES[word]]
    for cut in reversed(range(1, min(len(word), 4))) if together and len(word) < 9 else ():
        if word[:cut] in _NAMES and (rest := _names_in(word[cut:], together)):
            return [_NAMES[word[:cut]], *rest]
    return []


def scale_of(factors: Factors) -> str | None:
    """That of a lone K, °C or °F, which is a temperature rather than a difference."""
    return _SCALES.get(factors[0][0]) if len(factors) == 1 and factors[0][1] == 1 else None


def rescaled(temperature: Value, scale: str, to: str) -> Value:
    (zero, degree), (other_zero, other_degree) = TEMPERATURE_SCALES[scale], TEMPERATURE_SCALES[to]
    if isinstance(temperature, np.ndarray) and temperature.dtype != object:
        return temperature * float(degree / other_degree) + float(other_zero - zero * degree / other_degree)
    return (temperature - zero) * degree / other_degree + other_zero


def in_si(factors: Factors) -> tuple[Real, Dimension]:
    size: Real = Fraction(1)
    dimension = NUMBER
    for name, power in factors:
        own_size, own = _one_unit(name)
        size, dimension = size * own_size**power, times(dimension, own, power)
    return size, dimension


def times(first: Dimension, second: Dimension, power: int = 1) -> Dimension:
    return tuple(a + power * b for a, b in zip(first, second, strict=True))


def spelt(dimension: Dimension) -> str:
    """In SI's base units, as in "m^2/s"."""
    top, bottom = (
        " ".join(
            name + f"^{power * sign}" * (power * sign > 1)
            for name, power in zip(_SI_SYMBOLS, dimension, strict=True)
            if power * sign > 0
        )
        for sign in (1, -1)
    )
    return (top or "1") + (f"/({bottom})" if " " in bottom else f"/{bottom}" * bool(bottom))


@cache
def _one_unit(name: str) -> tuple[Real, Dimension]:
    quantity = _registry().Quantity(1, name).to_base_units()
    size = Fraction(f"{quantity.magnitude:.15g}")
    simple = size.limit_denominator(1000)
    return simple if math.isclose(simple, size, rel_tol=1e-14) else size, tuple(
        int(quantity.dimensionality[base]) for base in _BASES
    )


@cache
def _registry() -> Any:
    import pint

    try:
        return pint.UnitRegistry(cache_folder=":auto:")  # which halves the time that it takes to start
    except Exception:  # the cache cannot be written, or another process is halfway through it
        return pint.UnitRegistry()
