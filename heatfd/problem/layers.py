"""A wall, pipe or sphere described by its layers."""

from fractions import Fraction
from functools import partial

from heatfd import limits
from heatfd.formula.variables import Variables
from heatfd.problem.axis import Axis, Segment
from heatfd.problem.ends import end_entry, read_condition
from heatfd.problem.entry import Entries, Entry
from heatfd.problem.grid import checked_axes, layer_intervals
from heatfd.problem.keys import section
from heatfd.problem.materials import MATERIAL_KEYS, UNKNOWN, read_material
from heatfd.problem.model import GEOMETRIES, SIDES, BareFace, Body, Material, Part
from heatfd.problem.surfaces import absolute_zero, read_surface, temperature_unit

_LAYER_KEYS = ("thickness", *MATERIAL_KEYS, "contact_resistance")


def geometry_of(entries: Entries) -> str:
    entry = entries.get("geometry")
    return entry.word(GEOMETRIES) if entry else "slab"


def body_variables(entries: Entries) -> Variables:
    return Variables(UNKNOWN, ("x" if geometry_of(entries) == "slab" else "r",), "initial" in entries)


def read_body(entries: Entries) -> tuple[tuple[Axis, ...], Body]:
    entries.refuse(("equation", "domain"), "a body is described by [[layer]] or by equation and domain, not both.")
    entries.refuse(("first_derivative", "end_derivative"), "layers use the flux form, which has no such choice.")
    geometry, tables = geometry_of(entries), _layer_tables(entries)
    materials = [_read_layer(table, i, last=i == len(tables)) for i, table in enumerate(tables, start=1)]
    axis = _read_axis(entries, geometry, tables, materials)
    parts = tuple(Part(material, (range(i, i + 1),)) for i, material in enumerate(materials))
    unit = temperature_unit(entries)
    solid = geometry != "slab" and not axis.ends[0]
    if solid:
        entries.refuse(("left",), f"a solid {geometry} has no inner face. Remove left, or set inner_radius.")
    faces = []
    for side, name in zip((0, -1), SIDES[0], strict=True):
        entry = Entry("centre", "insulated", entries.scope) if solid and side == 0 else end_entry(entries, name)
        read_temperature = partial(read_condition, axis_number=0, axis=axis, place=axis.ends[side], order=1)
        faces.append(BareFace(read_surface(name, entry, unit, read_temperature), parts[side].box, 0, side))
    body = Body(geometry, parts, tuple(faces), absolute_zero((face.surface for face in faces), unit))
    return checked_axes([axis]), body


def _layer_tables(entries: Entries) -> list[Entries]:
    entry = entries.need("layer", "[{ thickness = 0.1, conductivity = 45 }]")
    items = [entry] if isinstance(entry.value, dict) else entry.items()
    if not 1 <= len(items) <= limits.DEFINITIONS:
        raise entry.fault(f"a body has from 1 to {limits.DEFINITIONS:,} layers.")
    return [
        Entries(section(item.table(), _LAYER_KEYS, f"layer {i}"), entries.scope, f"layer {i}: ")
        for i, item in enumerate(items, start=1)
    ]


def _read_layer(table: Entries, position: int, last: bool) -> Material:
    material, contact = read_material(table, f"layer {position}"), table.get("contact_resistance")
    resistance = contact.number(lambda value: value >= 0, "0 or more") if contact else Fraction(0)
    if contact and resistance and last:
        raise contact.fault("it lies between a layer and the next, and this is the last. Use film for the surface.")
    return material._replace(contact_resistance=resistance)


def _read_axis(entries: Entries, geometry: str, tables: list[Entries], materials: list[Material]) -> Axis:
    if geometry == "slab":
        entries.refuse(("inner_radius",), 'a slab has no radius. Set geometry = "cylinder" or "sphere".')
    radius = entries.get("inner_radius")
    start = radius.number(lambda value: value >= 0, "0 or more") if radius else Fraction(0)
    thicknesses = [table.need("thickness", "0.1").positive() for table in tables]
    segments: list[Segment] = []
    for i, (thickness, intervals) in enumerate(zip(thicknesses, layer_intervals(entries, thicknesses), strict=True)):
        segments.append(Segment(start, thickness, intervals, i > 0 and not materials[i - 1].contact_resistance))
        start += thickness
    return Axis(entries.scope.variables.space[0], tuple(segments))
