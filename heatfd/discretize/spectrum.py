"""The rates at which the operator's modes grow or decay, which decide every scheme's stability."""

from functools import cached_property

import numpy as np

from heatfd.arithmetic import Array, floats
from heatfd.linalg.eigen import eigenvalues
from heatfd.linalg.system import Held, eliminated
from heatfd.linalg.tridiagonal import Tridiagonal


class Line:
    """The modes along one axis. `regular` marks the rows that are plain three-point differences."""

    def __init__(self, rows: Tridiagonal, held: Held, regular: Array) -> None:
        rows = rows.each(lambda band: np.clip(np.nan_to_num(floats(band)), -1e300, 1e300))
        self.matrix = eliminated(rows, held)
        self._stencil = rows.each(lambda band: band[regular])
        self._reach = np.abs(self.matrix.lower) + np.abs(self.matrix.upper)

    @cached_property
    def fastest(self) -> float:
        """The most negative rate: the saw-tooth's by von Neumann's test, or the matrix's own if the ends lower it."""
        lower, diagonal, upper = self._stencil
        sawtooth = float((diagonal - np.abs(lower + upper)).min(initial=0.0))
        if (self.matrix.diagonal - self._reach).min() >= sawtooth * (1 + 1e-12):  # Gershgorin: none is lower
            return sawtooth
        return min(sawtooth, float(eigenvalues(self.matrix, 0, 0)[0]))

    @cached_property
    def slowest(self) -> Array:
        """The two largest eigenvalues, the larger first."""
        last = len(self.matrix.diagonal) - 1
        return eigenvalues(self.matrix, max(last - 1, 0), last)[[-1, 0]]

    @property
    def growth_bound(self) -> float:
        return float((self.matrix.diagonal + self.matrix.lower + self.matrix.upper).max())

    @cached_property
    def peclet(self) -> Array:
        """The cell Péclet number of each regular row."""
        lower, _, upper = self._stencil
        spread = np.abs(upper + lower)
        numbers: Array = np.where(upper == lower, 0, np.inf)
        np.divide(2 * np.abs(upper - lower), spread, out=numbers, where=spread > 0)
        return numbers

    @property
    def waves(self) -> Array:
        """Complex rates of travelling waves, in the row where convection most outweighs diffusion."""
        if self.peclet.max(initial=0) <= 2 + 1e-9:
            return np.array([])
        lower, _, upper = self._stencil
        worst = np.argmax(np.abs(upper - lower) * np.minimum(self.peclet, 1e6))
        a, b, c = (band[worst] for band in self._stencil)
        phase = np.geomspace(1e-4, np.pi, 80)
        return min(a + b + c, 0) - 2 * (a + c) * np.sin(phase / 2) ** 2 + 1j * (c - a) * np.sin(phase)  # type: ignore[no-any-return]


class Spectrum:
    """A plate's rates are sums of those along its two axes."""

    def __init__(self, *lines: Line) -> None:
        self.lines = lines

    @property
    def limiting(self) -> Array:
        """The rates that can set a limit on k."""
        return np.array([sum(line.fastest for line in self.lines), *self.lines[0].waves], dtype=complex)

    @property
    def slowest(self) -> float:
        return float(sum(line.slowest[0] for line in self.lines))

    @property
    def extremes(self) -> Array:
        return np.append(self.limiting, self.slowest)

    @property
    def settling_rate(self) -> float:
        """How fast the slowest mode that decays at all does so. Between insulated ends, the mean never does."""
        first = -self.slowest
        second = first + min(line.slowest[0] - line.slowest[1] for line in self.lines)
        noise = 1e-14 * max(np.abs(line.matrix.diagonal).max() for line in self.lines)
        return float(first if first > noise else max(second, 0.0))
