"""The condition on a body's surface: a given temperature, or the heat entering by flux, convection and radiation."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from heatfd.arithmetic import Real, plain
from heatfd.errors import InputError
from heatfd.formula.functions import apply
from heatfd.formula.tree import ZERO, Formula, Node, number, symbol, total
from heatfd.problem.ends import is_insulated
from heatfd.problem.entry import Entries, Entry
from heatfd.problem.keys import section
from heatfd.problem.materials import UNKNOWN, bounded, property_formula
from heatfd.problem.model import HEAT_IN, Bound, Surface

STEFAN_BOLTZMANN = Fraction("5.670374419e-8")
_KEYS = ("heat_flux_in", "film", "ambient", "emissivity", "surroundings")
# Absolute zero in each unit, and the kelvins in one of its degrees.
TEMPERATURE_UNITS = {
    "C": (Fraction("-273.15"), Fraction(1)),
    "K": (Fraction(0), Fraction(1)),
    "F": (Fraction("-459.67"), Fraction(5, 9)),
}


def temperature_unit(entries: Entries) -> str | None:
    entry = entries.get("temperature_unit")
    return entry.word(list(TEMPERATURE_UNITS)) if entry else None


def absolute_zero(surfaces: Iterable[Surface], unit: str | None) -> Real | None:
    """It matters only if a surface radiates."""
    return TEMPERATURE_UNITS[unit][0] if unit and any(surface.radiates for surface in surfaces) else None


def read_surface(name: str, entry: Entry, unit: str | None, read_temperature: Callable[[Entry], Formula]) -> Surface:
    if is_insulated(entry):
        return Surface(name, entry.with_tree(symbol(HEAT_IN)))
    if not isinstance(entry.value, dict):
        try:
            return Surface(name, read_temperature(entry))
        except InputError as error:
            raise InputError(
                f'{error} A surface is a temperature, "insulated", or as in {{ film = 10, ambient = 20 }}.'
            ) from None
    if not entry.value:
        raise entry.fault('it is empty. Give heat_flux_in, film and ambient, or write "insulated".')
    terms = Entries(section(entry.value, _KEYS, entry.key), entry.scope, f"{entry.key}.")
    bounds: list[Bound] = []
    flux = terms.get("heat_flux_in")
    parts = [property_formula(flux).tree if flux else ZERO, _convection(terms, bounds)]
    radiates = "emissivity" in terms or "surroundings" in terms
    if radiates:
        parts.append(_radiation(entry, terms, unit, bounds))
    return Surface(name, entry.with_tree(symbol(HEAT_IN) - total(parts)), tuple(bounds), radiates)


def _convection(terms: Entries, bounds: list[Bound]) -> Node:
    if "film" not in terms and "ambient" not in terms:
        return ZERO
    film = bounded(terms.need("film", "10"), bounds, "0 or more", 0)
    return film.tree * (property_formula(terms.need("ambient", "20")).tree - symbol(UNKNOWN))


def _radiation(entry: Entry, terms: Entries, unit: str | None, bounds: list[Bound]) -> Node:
    emissivity = bounded(terms.need("emissivity", "0.8"), bounds, "from 0 to 1", 0, 1)
    if unit is None:
        raise entry.fault('radiation needs absolute temperatures. Add temperature_unit = "C", "K" or "F".')
    zero, degree = TEMPERATURE_UNITS[unit]
    demand = f"at least absolute zero, {plain(zero)} {unit}"
    surroundings = bounded(terms.need("surroundings", "20"), bounds, demand, float(zero))

    def fourth_power(temperature: Node) -> Node:
        # Odd rather than even, so that Newton's method has no second root below absolute zero to find.
        kelvins = (temperature - number(zero)) * number(degree)
        return kelvins ** number(3) * apply("abs", kelvins)

    exchanged = fourth_power(surroundings.tree) - fourth_power(symbol(UNKNOWN))
    return emissivity.tree * number(STEFAN_BOLTZMANN, "sigma") * exchanged
