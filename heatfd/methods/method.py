"""What a method is: one frozen record that the commands, the docs and the tests all read."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from heatfd.arithmetic import Array, Real
from heatfd.discretize.setup import Setup
from heatfd.discretize.spectrum import Spectrum
from heatfd.problem.model import Kind, Problem

# From a level's number, the level before it and the level itself, to the next level in a new array.
Step: TypeAlias = Callable[[int, Array, Array], Array]


class Scheme(NamedTuple):
    """How a transient method goes forward."""

    start: Callable[[Setup], Step]
    amplification: Callable[[Setup, Spectrum], Array]  # per step, of the extreme modes
    limit: Callable[[Setup, Spectrum], float] = lambda setup, spectrum: math.inf  # the largest stable k
    order: Callable[[Problem], int] = lambda problem: 2  # in k, as k and h shrink together
    caution: Callable[[Setup, Spectrum], str | None] = lambda setup, spectrum: None
    may_ring: Callable[[Setup], bool] = lambda setup: False
    facts: Callable[[Problem], dict[str, Real]] = lambda problem: {}  # for the heading
    three_level: bool = False
    jumps: bool = False  # it reaches any level without those before


class Steady(NamedTuple):
    """`facts` go in the heading; `columns` stand beside the values."""

    values: Array
    facts: Mapping[str, Real | int] = {}
    columns: Mapping[str, Array] = {}


class Method(NamedTuple):
    name: str
    label: str
    aliases: tuple[str, ...]
    kinds: tuple[Kind, ...]
    formula: str
    orders: str
    stability: str
    work: Scheme | Callable[[Setup], Steady]
    obstacle: Callable[[Problem], str | None] = lambda problem: None  # why it cannot take a problem of its kind
    space_order: int = 2

    @property
    def scheme(self) -> Scheme:
        assert isinstance(self.work, Scheme)
        return self.work

    def why_not(self, problem: Problem) -> str | None:
        if problem.kind not in self.kinds:
            return f"it is not for this kind of problem ({problem.kind.value})"
        return self.obstacle(problem)
