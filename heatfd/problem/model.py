"""A checked problem, as the solvers see it."""

from enum import Enum
from pathlib import Path
from typing import NamedTuple

from heatfd.arithmetic import Real
from heatfd.formula.calculus import is_linear
from heatfd.formula.tree import Formula
from heatfd.formula.variables import Variables
from heatfd.problem.axis import Axis

SIDES = (("left", "right"), ("bottom", "top"))  # by axis
HEAT_IN = "@heat_in"  # in a body's end condition: the heat entering, per unit area


class Kind(Enum):
    TRANSIENT = "transient, 1-D"
    BOUNDARY_VALUE = "boundary value"
    STEADY_PLATE = "steady, 2-D"
    TRANSIENT_PLATE = "transient, 2-D"

    @staticmethod
    def of(variables: Variables) -> "Kind":
        if len(variables.space) == 1:
            return Kind.TRANSIENT if variables.transient else Kind.BOUNDARY_VALUE
        return Kind.TRANSIENT_PLATE if variables.transient else Kind.STEADY_PLATE


class Profile(NamedTuple):
    """Values over the domain. If they were `listed` by node, the formula interpolates them, in 1-D only."""

    formula: Formula
    listed: tuple[Real, ...] | None = None


class Bound(NamedTuple):
    """A physical quantity and the range it must keep to, which `demand` puts in words."""

    formula: Formula
    demand: str
    lowest: float
    highest: float = float("inf")


class Layer(NamedTuple):
    conductivity: Formula
    capacity: Formula | None  # density × specific heat, if the problem is transient
    source: Formula
    contact_resistance: Real  # to the next layer
    bounds: tuple[Bound, ...]


class Body(NamedTuple):
    geometry: str
    layers: tuple[Layer, ...]
    end_bounds: dict[str, tuple[Bound, ...]]
    absolute_zero: Real | None  # set if an end radiates

    @property
    def power(self) -> int:
        """Area grows as r to this power."""
        return GEOMETRIES.index(self.geometry)


GEOMETRIES = ("slab", "cylinder", "sphere")


class Timing(NamedTuple):
    """What the file says of time. The run settles the rest, since r needs the diffusivity on the grid."""

    k: Real | None = None
    r: Real | None = None
    steps: int | None = None
    t_end: Real | None = None


class StopRule(NamedTuple):
    """A test on t and on the symbols in `places`, each the unknown at a point. With no test: stop when steady."""

    text: str
    test: Formula | None
    places: dict[str, tuple[Real, ...]]


class Options(NamedTuple):
    method: str | None = None
    theta: Real | None = None
    first_step: str = "schmidt"
    corner: str = "boundary"
    first_derivative: str = "central"
    end_derivative: str = "central"
    slopes: tuple[Real, ...] = ()
    tolerance: float | None = None
    max_iterations: int | None = None
    omega: Real | None = None
    sweep: str = "bottom-up"
    sweeps: int | None = None


CORNER_RULES = ("boundary", "initial", "average")


class Problem(NamedTuple):
    """`physics` is a body, or the equation: the formula for u_t if transient, else the one that must be zero.

    Each of `ends` likewise holds formulas that must be zero.
    """

    title: str
    variables: Variables
    axes: tuple[Axis, ...]
    physics: Formula | Body
    ends: dict[str, tuple[Formula, ...]]
    options: Options
    timing: Timing
    initial: Profile | None
    guess: Profile | None
    exact: Formula | None
    stop: StopRule | None
    inputs: tuple[Path, ...]  # the files it was read from
    notes: tuple[str, ...]  # what reading them had to say

    @property
    def kind(self) -> Kind:
        return Kind.of(self.variables)

    @property
    def node_count(self) -> int:
        return self.axes[0].size * (self.axes[1].size if len(self.axes) == 2 else 1)

    @property
    def order(self) -> int:
        return 2 if isinstance(self.physics, Body) else order_of(self.physics, self.variables)

    @property
    def linear(self) -> bool:
        unknown = self.variables.unknown
        formulas = [formula for end in self.ends.values() for formula in end]
        if not isinstance(self.physics, Body):
            formulas.append(self.physics)
        else:
            for layer in self.physics.layers:
                stored = layer.capacity.tree.symbols if layer.capacity else frozenset()
                if unknown in layer.conductivity.tree.symbols or not stored.isdisjoint({unknown, "t"}):
                    return False
                formulas.append(layer.source)
        return all(is_linear(each.tree, self.variables.unknowns_in(each.tree.symbols)) for each in formulas)

    def with_options(self, **changes: object) -> "Problem":
        return self._replace(options=self.options._replace(**changes))  # type: ignore[arg-type]


def order_of(formula: Formula, variables: Variables) -> int:
    """The highest derivative in a formula."""
    return max((len(variables.along(name) or ()) for name in formula.tree.symbols), default=0)
