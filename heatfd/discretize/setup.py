"""Everything that a method needs to start: the nodes, the operator, the first level and the clock."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heatfd import limits
from heatfd.arithmetic import FLOATS, ROUND_OFF, Arithmetic, Array, Real, Value, floats, largest, plain
from heatfd.discretize.clock import Clock
from heatfd.discretize.equation import EquationOperator
from heatfd.discretize.linear_stepping import LinearStepper
from heatfd.discretize.operator import Operator
from heatfd.discretize.spectrum import Line, Spectrum
from heatfd.discretize.stepping import NewtonStepper, Stage, recorded
from heatfd.errors import HeatfdError, InputError
from heatfd.formula.field import Field
from heatfd.formula.tree import Formula
from heatfd.log import Log
from heatfd.problem.model import CORNER_RULES, Body, Problem, Profile, Timing

if TYPE_CHECKING:
    from heatfd.discretize.plate import Plate

_LARGE = 500_000  # nodes


def _steps_from_ratio(problem: Problem) -> float:
    """About how many steps r implies. That needs α, which a coarse grid gives without allocating the fine one."""
    axes = tuple(axis.coarsened(100) for axis in problem.axes)
    try:
        clock = Setup(problem._replace(axes=axes, timing=Timing(r=problem.timing.r, steps=1)), FLOATS, Log()).clock
    except HeatfdError:
        return 0  # the fine grid will say what is wrong
    finer = min(
        fine.intervals / coarse.intervals
        for fine_axis, coarse_axis in zip(problem.axes, axes, strict=True)
        for fine, coarse in zip(fine_axis.segments, coarse_axis.segments, strict=True)
    )
    return float(problem.timing.t_end or 0) / float(clock.step_size) * finer**2


class Setup:
    def __init__(self, problem: Problem, arithmetic: Arithmetic, log: Log) -> None:
        self.problem, self.arithmetic, self.log = problem, arithmetic, log
        self.options = problem.options
        self.check_fraction_work(1)
        if problem.node_count > _LARGE and problem.timing.t_end and not problem.timing.k and not problem.stop:
            limits.require_work(problem.node_count, _steps_from_ratio(problem))
        self.nodes = tuple(axis.nodes(arithmetic) for axis in problem.axes)
        self.shape = tuple(len(nodes) for nodes in reversed(self.nodes))
        self.is_plate = len(self.nodes) == 2
        self.zero: Value = arithmetic.number(0)

    def check_fraction_work(self, steps: int) -> None:
        work = self.problem.node_count * steps
        if self.arithmetic.exact and work > limits.FRACTION_WORK:
            raise InputError(
                f"--fractions is for problems of hand size, up to {limits.FRACTION_WORK:,} values, and this has "
                f"{work:,}. Use fewer nodes or steps, or leave it out."
            )

    @cached_property
    def line(self) -> Operator:
        """The operator of a one-dimensional problem."""
        problem = self.problem
        if not isinstance(problem.physics, Body):
            return EquationOperator(problem, problem.physics, self.arithmetic, self.nodes[0])
        from heatfd.discretize.body import BodyOperator

        initial = self._typed_initial if problem.initial else None
        return BodyOperator(problem, problem.physics, self.arithmetic, self.nodes[0], initial)

    @cached_property
    def plate(self) -> "Plate":
        from heatfd.discretize.plate import Plate

        assert isinstance(self.problem.physics, Formula)
        return Plate(self.problem, self.problem.physics, self.arithmetic, self.nodes)

    @property
    def operator(self) -> "Operator | Plate":
        return self.plate if self.is_plate else self.line

    def places(self, nodes: tuple[Array, ...] | None = None) -> dict[str, Array]:
        """Each coordinate's values, shaped to broadcast over the grid."""
        first, *second = nodes or self.nodes
        return dict(zip(self.problem.variables.space, [first, *(y[:, None] for y in second)], strict=True))

    def on_grid(self, profile: Profile) -> Array:
        formula, listed = profile
        if listed and len(listed) == self.problem.node_count:
            return self.arithmetic.array(listed, formula.key).reshape(self.shape)
        if listed and self.is_plate:
            raise InputError(f"{formula.key} is a list, which fits one grid only. To refine the grid, give a formula.")
        return self.arithmetic.full(self.shape, Field(formula, self.arithmetic, self.places())({"t": self.zero}))

    @cached_property
    def _typed_initial(self) -> Array:
        assert self.problem.initial
        return self.on_grid(self.problem.initial)

    @cached_property
    def initial(self) -> Array:
        """The first level, with the corner rule applied where the initial and end values disagree."""
        typed, held = self._typed_initial, self._typed_initial.copy()
        self.operator.impose(held, self.zero)
        if not np.isfinite(floats(held)).all():
            self.operator.verify(typed, self.zero)
        gaps = np.abs(floats(held - typed))
        differs = gaps > (0 if self.arithmetic.exact else ROUND_OFF * max(largest(typed), largest(held)))
        if not differs.any():
            return held
        rule, worst = self.options.corner, np.unravel_index(np.argmax(gaps), self.shape)
        place = ", ".join(
            f"{axis.name} = {plain(nodes[i])}"
            for axis, nodes, i in zip(self.problem.axes, self.nodes, reversed(worst), strict=True)
        )
        others = " and ".join(f'"{other}"' for other in CORNER_RULES if other != rule)
        self.log.note(
            f"at t = 0, {place}, the initial value {plain(typed[worst])} and the boundary value {plain(held[worst])} "
            f'disagree; corner = "{rule}" was used. The other rules are {others}.'
        )
        return np.where(differs, {"boundary": held, "initial": typed, "average": (held + typed) / 2}[rule], held)

    @cached_property
    def clock(self) -> Clock:
        if not self.is_plate:
            self.line.verify_start(self.initial, self.zero)
        clock = Clock(self.problem, *self.operator.diffusion(self.initial, self.zero), self.arithmetic)
        self.check_fraction_work(1 if self.problem.stop else clock.steps)
        return clock

    @property
    def step_sizes(self) -> dict[str, Real | int]:
        """h, or each axis's own if they differ; and k and r if there is time."""
        axes = self.problem.axes
        alike = len({axis.step for axis in axes}) == 1
        sizes: dict[str, Real | int] = {"h" if alike else f"h_{axis.name}": axis.step for axis in axes}
        return sizes | {"k": self.clock.step_size, "r": self.clock.r} if self.problem.variables.transient else sizes

    @cached_property
    def stepper(self) -> NewtonStepper:
        options, stop = self.options, self.problem.stop
        if stop and stop.test is None:
            options = options._replace(tolerance=None)  # it is the stop rule's, in degrees
        return (LinearStepper if self.line.linear else NewtonStepper)(self.line, self.clock, options, self.log.trace)

    def stage(self, old: Value, new: Value, carry: float = 0.0) -> Stage:
        """See `Stage`. On a plate, stages are explicit."""
        stage = self._plate_stage(old) if self.is_plate else self.stepper.stage(old, new)
        return recorded(stage, old, new, carry, self.log.trace)

    def _plate_stage(self, weight: Value) -> Stage:
        plate, time = self.plate, self.clock.time

        def advance(u: Array, start: Value, stop: Value, extra: Array | None = None) -> Array:
            v: Array = u + weight * plate.rate(u, time(start))
            plate.impose(v, time(stop))
            return v

        return advance

    def spectrum(self, u: Array, t: Value) -> Spectrum:
        """Of the rows linearised about this state."""
        if self.is_plate:
            return self.plate.spectrum(t)
        line = self.line
        return Spectrum(Line(line.jacobian(u, t).scaled(1 / line.capacity(u, t)), line.held, line.regular))
