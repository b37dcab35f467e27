"""A body described by its materials: layers, and ends that exchange heat."""

import math
from fractions import Fraction

from heatfd import limits
from heatfd.arithmetic import Real, plain
from heatfd.errors import InputError
from heatfd.formula.exact import value_at
from heatfd.formula.functions import apply
from heatfd.formula.tree import ZERO, Formula, Node, number, symbol, total
from heatfd.formula.variables import Variables
from heatfd.problem.axis import Axis, Segment
from heatfd.problem.ends import end_entry, is_insulated, read_condition
from heatfd.problem.entry import Entries, Entry
from heatfd.problem.grid import checked_axes, layer_intervals
from heatfd.problem.keys import section
from heatfd.problem.model import GEOMETRIES, HEAT_IN, Body, Bound, Layer

STEFAN_BOLTZMANN = Fraction("5.670374419e-8")
UNKNOWN = "T"

_LAYER_KEYS = ("thickness", "conductivity", "density", "specific_heat", "source", "contact_resistance")
_END_KEYS = ("heat_flux_in", "film", "ambient", "emissivity", "surroundings")
# Absolute zero in each unit, and the kelvins in one of its degrees.
_UNITS = {
    "C": (Fraction("-273.15"), Fraction(1)),
    "K": (Fraction(0), Fraction(1)),
    "F": (Fraction("-459.67"), Fraction(5, 9)),
}
_JUST_ABOVE_ZERO = math.ulp(0.0)


def geometry_of(entries: Entries) -> str:
    entry = entries.get("geometry")
    return entry.word(GEOMETRIES) if entry else "slab"


def body_variables(entries: Entries) -> Variables:
    return Variables(UNKNOWN, ("x" if geometry_of(entries) == "slab" else "r",), "initial" in entries)


def read_body(entries: Entries) -> tuple[Body, tuple[Axis, ...], dict[str, tuple[Formula, ...]]]:
    """The body, its grid and its end conditions."""
    entries.refuse(("equation", "domain"), "a body is described by [[layer]] or by equation and domain, not both.")
    entries.refuse(("first_derivative", "end_derivative"), "layers use the flux form, which has no such choice.")
    geometry = geometry_of(entries)
    tables = _layer_tables(entries)
    layers = tuple(_read_layer(table, last=table is tables[-1]) for table in tables)
    axis = _read_axis(entries, geometry, tables, layers)
    unit_entry = entries.get("temperature_unit")
    unit = unit_entry.word(list(_UNITS)) if unit_entry else None
    solid = geometry != "slab" and not axis.ends[0]
    if solid:
        entries.refuse(("left",), f"a solid {geometry} has no inner face. Remove left, or set inner_radius.")
    ends: dict[str, tuple[Formula, ...]] = {}
    bounds, radiates = {}, False
    for side, place in zip(("left", "right"), axis.ends, strict=True):
        entry = Entry("centre", "insulated", entries.scope) if solid and side == "left" else end_entry(entries, side)
        exchange = _Exchange(entry, unit, axis, place)
        ends[side], bounds[side] = (exchange.condition,), tuple(exchange.bounds)
        radiates |= exchange.radiates
    return Body(geometry, layers, bounds, _UNITS[unit][0] if unit and radiates else None), checked_axes([axis]), ends


def _layer_tables(entries: Entries) -> list[Entries]:
    entry = entries.need("layer", "[{ thickness = 0.1, conductivity = 45 }]")
    items = [entry] if isinstance(entry.value, dict) else entry.items()
    if not 1 <= len(items) <= limits.DEFINITIONS:
        raise entry.fault(f"a body has from 1 to {limits.DEFINITIONS:,} layers.")
    return [
        Entries(section(item.table(), _LAYER_KEYS, f"layer {i}"), entries.scope, f"layer {i}: ")
        for i, item in enumerate(items, start=1)
    ]


def _bounded(entry: Entry, bounds: list[Bound], demand: str, lowest: float, highest: float = math.inf) -> Formula:
    """A formula in position, t and T. A constant is checked now; anything else as the run goes."""
    formula = entry.formula({UNKNOWN, *entry.scope.variables.coordinates})
    if formula.tree.symbols:
        bounds.append(Bound(formula, demand, lowest, highest))
    elif not lowest <= float(value_at(formula.tree, {})) <= highest:
        raise entry.fault(f"it must be {demand}.")
    return formula


def _read_layer(table: Entries, last: bool) -> Layer:
    variables = table.scope.variables
    bounds: list[Bound] = []

    def positive(key: str, example: str) -> Formula:
        return _bounded(table.need(key, example), bounds, "above 0", _JUST_ABOVE_ZERO)

    conductivity = positive("conductivity", "45")
    storage = [
        positive(key, example)
        for key, example in (("density", "7800"), ("specific_heat", "460"))
        if variables.transient or key in table
    ]
    capacity = None
    if variables.transient:
        density, heat = storage
        capacity = Formula(f"{density.key} × specific_heat", f"{density.text} × {heat.text}", density.tree * heat.tree)
    source, contact = table.get("source"), table.get("contact_resistance")
    resistance = contact.number(lambda value: value >= 0, "0 or more") if contact else Fraction(0)
    if contact and resistance and last:
        raise contact.fault("it lies between a layer and the next, and this is the last. Use film for the surface.")
    heating = source.formula({UNKNOWN, *variables.coordinates}) if source else Formula("source", "0", ZERO)
    return Layer(conductivity, capacity, heating, resistance, tuple(bounds))


def _read_axis(entries: Entries, geometry: str, tables: list[Entries], layers: tuple[Layer, ...]) -> Axis:
    if geometry == "slab":
        entries.refuse(("inner_radius",), 'a slab has no radius. Set geometry = "cylinder" or "sphere".')
    radius = entries.get("inner_radius")
    start = radius.number(lambda value: value >= 0, "0 or more") if radius else Fraction(0)
    thicknesses = [table.need("thickness", "0.1").positive() for table in tables]
    segments: list[Segment] = []
    for i, (thickness, intervals) in enumerate(zip(thicknesses, layer_intervals(entries, thicknesses), strict=True)):
        segments.append(Segment(start, thickness, intervals, i > 0 and not layers[i - 1].contact_resistance))
        start += thickness
    return Axis(entries.scope.variables.space[0], tuple(segments))


class _Exchange:
    """One end: a given temperature, or the heat entering as a sum of flux, convection and radiation."""

    def __init__(self, entry: Entry, unit: str | None, axis: Axis, place: Real) -> None:
        self.bounds: list[Bound] = []
        self.radiates = False
        if is_insulated(entry):
            self.condition = entry.with_tree(symbol(HEAT_IN))
        elif isinstance(entry.value, dict):
            self._terms = Entries(section(entry.value, _END_KEYS, entry.key), entry.scope, f"{entry.key}.")
            if not entry.value:
                raise entry.fault('it is empty. Give heat_flux_in, film and ambient, or write "insulated".')
            heat_in = total([self._flux(), self._convection(), self._radiation(entry, unit)])
            self.condition = entry.with_tree(symbol(HEAT_IN) - heat_in)
        else:
            try:
                self.condition = read_condition(entry, 0, axis, place, order=1)
            except InputError as error:
                raise InputError(
                    f'{error} With layers, an end is a temperature, "insulated", '
                    f"or as in {{ film = 10, ambient = 20 }}."
                ) from None

    def _free(self, entry: Entry) -> Node:
        return entry.formula({UNKNOWN, *entry.scope.variables.coordinates}).tree

    def _flux(self) -> Node:
        entry = self._terms.get("heat_flux_in")
        return self._free(entry) if entry else ZERO

    def _convection(self) -> Node:
        terms = self._terms
        if "film" not in terms and "ambient" not in terms:
            return ZERO
        film = _bounded(terms.need("film", "10"), self.bounds, "0 or more", 0)
        return film.tree * (self._free(terms.need("ambient", "20")) - symbol(UNKNOWN))

    def _radiation(self, entry: Entry, unit: str | None) -> Node:
        terms = self._terms
        if "emissivity" not in terms and "surroundings" not in terms:
            return ZERO
        emissivity = _bounded(terms.need("emissivity", "0.8"), self.bounds, "from 0 to 1", 0, 1)
        if unit is None:
            raise entry.fault('radiation needs absolute temperatures. Add temperature_unit = "C", "K" or "F".')
        zero, degree = _UNITS[unit]
        demand = f"at least absolute zero, {plain(zero)} {unit}"
        surroundings = _bounded(terms.need("surroundings", "20"), self.bounds, demand, float(zero))
        self.radiates = True

        def fourth_power(temperature: Node) -> Node:
            # Odd rather than even, so that Newton's method has no second root below absolute zero to find.
            kelvins = (temperature - number(zero)) * number(degree)
            return kelvins ** number(3) * apply("abs", kelvins)

        exchanged = fourth_power(surroundings.tree) - fourth_power(symbol(UNKNOWN))
        return emissivity.tree * number(STEFAN_BOLTZMANN, "sigma") * exchanged
