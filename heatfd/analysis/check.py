"""Marking a hand-worked table: which cells are right, which follow from an earlier mistake, and which are slips."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, product
from typing import NamedTuple, TypeAlias

import numpy as np

from heatfd.analysis.hand_table import Cell, HandTable
from heatfd.analysis.refinement import without_stop
from heatfd.arithmetic import ROUND_OFF, Array, largest
from heatfd.errors import HeatfdError, InputError, counted
from heatfd.log import Log
from heatfd.methods import registry
from heatfd.methods.method import Method
from heatfd.problem.model import CORNER_RULES, Problem
from heatfd.solving.march import March
from heatfd.solving.run import Run

# The level before and the level itself, stacked: a three-level scheme needs both.
State: TypeAlias = Array
_PROBES = 32  # nodes this far apart barely feel each other in one step, so they share a probe


class Mark(NamedTuple):
    cell: Cell
    correct: float
    verdict: str
    before: State | None  # the user's own levels, one step earlier


class Marking(NamedTuple):
    run: Run
    marks: list[Mark]

    def count(self, verdict: str) -> int:
        return sum(mark.verdict == verdict for mark in self.marks)

    @property
    def faults(self) -> tuple[int, int]:
        return self.count("slip"), self.count("carried")


def check(problem: Problem, method: Method, text: str, name: str, log: Log) -> Marking:
    if problem.variables.others:
        raise InputError("check marks one unknown, and this is a system. Compare your table with `heatfd solve`.")
    if len(problem.axes) == 2:
        raise InputError("check marks tables in one dimension. For a plate, compare your sweeps with `heatfd explain`.")
    run = Run(without_stop(problem), method, log)
    cells = HandTable(text, name, run).cells
    marking = _mark(run, cells)
    if marking.count("slip"):
        _suggest_other_workings(marking, cells, log)
    return marking


def _mark(run: Run, cells: list[Cell]) -> Marking:
    if not run.march:
        correct = run.steady.values
        noise = 1e-10 * largest(correct)
        verdicts = ("ok" if _fits(cell, correct, np.full(len(correct), noise)) else "slip" for cell in cells)
        marks = [Mark(cell, correct[cell.node], verdict, None) for cell, verdict in zip(cells, verdicts, strict=True)]
        return Marking(run, marks)
    final = run.level(cells[-1].level)  # its failures and warnings are the user's to hear of
    with np.errstate(all="ignore"):
        markings = (
            Marking(run, list(_mark_levels(run, cells, mirrored)))
            for mirrored in ((False, True) if _is_symmetric(final) else (False,))
        )
        return min(markings, key=lambda marking: marking.faults)


def _is_symmetric(values: Array) -> bool:
    return largest(values - values[::-1]) <= ROUND_OFF * largest(values)


def _fits(cell: Cell, values: Array, allowance: Array) -> bool:
    return bool(abs(float(cell.typed.value) - values[cell.node]) <= cell.typed.unit / 2 + allowance[cell.node])


class _Track:
    """A solution carried forward, with a bound on how far rounding in the typed rows may have moved it."""

    def __init__(self, march: March) -> None:
        self._step, self.level = march.step, 0
        self.state: State = np.array([march.initial, march.initial])
        self.before: State | None = None
        self.slack: State = np.zeros_like(self.state)

    def _carried(self, state: State, stop: int) -> tuple[State | None, State]:
        before = None
        try:
            for level in range(self.level, stop):
                before, state = state, np.array([state[1], self._step(level, state[0], state[1])])
        except HeatfdError:  # a wild slip may leave the formulas' range
            return None, state * np.nan
        return before, state

    def advance(self, stop: int) -> None:
        before, state = self._carried(self.state, stop)
        slack = np.zeros_like(state)
        for row, first in product((0, 1), range(_PROBES)):
            nudge = np.zeros_like(state)
            nudge[row, first::_PROBES] = self.slack[row, first::_PROBES]
            if nudge.any():
                slack += np.abs(self._carried(self.state + nudge, stop)[1] - state)
        self.level, self.before, self.state, self.slack = stop, before, state, slack


def _mark_levels(run: Run, cells: list[Cell], mirrored: bool) -> Iterator[Mark]:
    """With `mirrored`, the user is taken to have worked half of a symmetric problem."""
    assert run.march
    balance, right, own = run.march.balance, _Track(run.march), _Track(run.march)
    for level, group in groupby(cells, key=lambda cell: cell.level):
        row = list(group)
        right.advance(level)
        own.advance(level)
        correct, predicted = balance.temperatures(right.state[1]), balance.temperatures(own.state[1]).copy()
        noise = 1e-12 * largest(correct)
        allowed, explained = right.slack[1] + noise, own.slack[1] + noise
        # The columns left out were worked too, to about as many digits.
        for track in (right, own):
            track.slack[1, ~balance.held] += min(cell.typed.unit for cell in row) / 2
        typed_nodes = {cell.node for cell in row}
        for cell in row:
            node, value = cell.node, float(cell.typed.value)
            verdict = (
                "ok" if _fits(cell, correct, allowed) else "carried" if _fits(cell, predicted, explained) else "slip"
            )
            yield Mark(cell, correct[node], verdict, own.before)
            rounding = abs(value - correct[node]) if verdict == "ok" else cell.typed.unit / 2
            mirror = len(correct) - 1 - node
            for each in [node, mirror] if mirrored and mirror not in typed_nodes else [node]:
                right.slack[1, each] = max(rounding, allowed[node]) if verdict == "ok" else rounding + allowed[node]
                latent = own.state[1, each] - predicted[each]
                own.state[1, each], own.slack[1, each] = value + latent, min(rounding, cell.typed.unit / 2)


def _other_workings(problem: Problem, method: Method) -> Iterator[tuple[list[str], Problem, Method]]:
    """Each way that the table might have been worked, with what it changes."""
    choices: dict[str, tuple[str, ...]] = {"corner": CORNER_RULES if problem.variables.transient else ()}
    if not problem.body:
        choices |= {"end_derivative": ("central", "one-sided"), "first_derivative": ("central", "forward", "backward")}
    changes = [{key: value} for key in choices for value in choices[key] if value != getattr(problem.options, key)]
    others = sorted(registry.applicable(problem), key=lambda other: other is not method)
    for change, other in product([{}, *changes], others):
        words = [other.name] * (other is not method) + [f'{key} = "{value}"' for key, value in change.items()]
        if words and (other is method or set(change) <= {"corner"}):
            yield words, problem.with_options(**change), other


def _answers(run: Run, cells: list[Cell]) -> tuple[float, ...]:
    return tuple(run.level(cell.level)[cell.node] for cell in cells)


def _suggest_other_workings(marking: Marking, cells: list[Cell], log: Log) -> None:
    fits = []
    # Most choices change nothing on a given problem, and marking costs far more than solving.
    tried = {_answers(Run(marking.run.problem, marking.run.method, log.aside()), cells)}
    for words, problem, method in _other_workings(marking.run.problem, marking.run.method):
        with suppress(HeatfdError):
            run = Run(problem, method, log.aside())
            if (answers := _answers(run, cells)) not in tried:
                tried.add(answers)
                fits.append((_mark(run, cells).faults, len(words), " with ".join(words)))
    (slips, _), _, description = min(fits, key=lambda fit: fit[:2], default=((len(cells), 0), 0, ""))
    if 2 * slips < marking.count("slip") and (not slips or slips + 2 <= marking.count("slip")):
        but = f", but for {counted(slips, 'slip')}" if slips else ""
        log.note(f"the table fits {description}{but}. If that is how it was worked, say so with --method or --set.")
