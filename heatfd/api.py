"""The Python entry points."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from heatfd import limits
from heatfd.arithmetic import Array, native
from heatfd.log import Log
from heatfd.methods import registry
from heatfd.problem.loader import load_file, load_text
from heatfd.problem.model import Problem
from heatfd.solving.run import Run


class Solution:
    """`u` is indexed [t, y, x], less the coordinates that the problem lacks; those are None."""

    def __init__(self, run: Run) -> None:
        levels: list[Array] = []
        if not run.problem.stop:
            _require_room(run, run.last)
        while len(levels) <= run.last:
            levels.append(run.grid.spread(run.level(len(levels))))
            _require_room(run, len(levels))
        self.method: str = run.method.name
        self.parameters: Mapping[str, float] = native(run.parameters)
        self.x: Array = run.grid.nodes[0]
        self.y: Array | None = run.grid.nodes[1] if len(run.grid.nodes) > 1 else None
        self.t: Array | None = np.array([run.clock.time(n) for n in range(len(levels))]) if run.march else None
        self.u: Array = np.array(levels) if run.march else levels[0]
        self.warnings: tuple[str, ...] = tuple(run.log.warnings)
        self.notes: tuple[str, ...] = (*run.problem.notes, *run.log.notes)

    def __repr__(self) -> str:
        return f"<heatfd solution by {self.method}, u of shape {self.u.shape}>"


def _require_room(run: Run, levels: int) -> None:
    remedy = "Use fewer steps or nodes, or stream them with `heatfd solve --format csv`"
    limits.require(levels * run.problem.node_count, limits.KEPT_VALUES, "values to keep in memory", remedy)


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file."""
    return load_file(Path(path), Log())


def loads(text: str) -> Problem:
    """Read a problem from TOML text. Its [tables] files are sought from the current folder."""
    return load_text(text, Log())


def solve(problem: Problem, method: str | None = None) -> Solution:
    """Solve by the named method, else the file's, else the default for this kind of problem."""
    return Solution(Run(problem, registry.choose(problem, method), Log()))
