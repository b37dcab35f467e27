"""The rates at which a balance's modes grow or decay, which decide every scheme's stability."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from heatfd.arithmetic import Array, Value, floats
from heatfd.balance.balance import Balance
from heatfd.balance.directions import directions
from heatfd.linalg.eigen import eigenvalues, extreme_eigenvalues
from heatfd.linalg.line_system import eliminated
from heatfd.linalg.matrix import Matrix
from heatfd.linalg.separable import separated
from heatfd.linalg.tridiagonal import Tridiagonal


class Line:
    """The modes of tridiagonal rows. `stencil` holds those of the rows that are plain three-point differences."""

    def __init__(self, rows: Tridiagonal, stencil: Tridiagonal) -> None:
        self.rows, self._stencil = rows, stencil

    @cached_property
    def fastest(self) -> float:
        """The most negative rate: the saw-tooth's by von Neumann's test, or the matrix's own if the ends lower it."""
        lower, diagonal, upper = self._stencil
        sawtooth = float((diagonal - np.abs(lower + upper)).min(initial=0.0))
        reach = np.abs(self.rows.lower) + np.abs(self.rows.upper)
        if (self.rows.diagonal - reach).min() >= sawtooth * (1 + 1e-12):  # Gershgorin: none is lower
            return sawtooth
        return min(sawtooth, float(eigenvalues(self.rows, 0, 0)[0]))

    @cached_property
    def slowest(self) -> Array:
        """The two largest eigenvalues, the larger first."""
        last = len(self.rows.diagonal) - 1
        return eigenvalues(self.rows, max(last - 1, 0), last)[[-1, 0]]


class Spectrum:
    """Of a matrix's free rows. Where it splits into `lines`, its rates are sums of theirs.

    `regular` marks the rows that are plain differences. `by_axis` gives the rows that conduct along each axis.
    """

    def __init__(self, matrix: Matrix, regular: Array, by_axis: Callable[[], list[Line]] = list) -> None:
        self.matrix = matrix.each(lambda band: np.clip(np.nan_to_num(floats(band)), -1e300, 1e300))
        self._free, self._regular, self.by_axis = ~matrix.pattern.held, regular & ~matrix.pattern.held, by_axis

    @cached_property
    def lines(self) -> list[Line]:
        matrix = self.matrix
        if matrix.pattern.is_line:
            rows = matrix.tridiagonal()
            return [Line(_without_held(rows, matrix.pattern.held), rows.each(lambda band: band[self._regular]))]
        parts = separated(matrix)
        if not parts:
            return []
        regular = self._regular.reshape(matrix.pattern.shape[:2])
        masks = regular.any(axis=0), regular.any(axis=1)
        return [
            Line(parts.block(axis), Tridiagonal(*(band[masks[axis]] for band in parts.lines[axis]))) for axis in (0, 1)
        ]

    @cached_property
    def diagonal(self) -> Array:
        """Each free row's weight for its own node."""
        return self.lines[0].rows.diagonal if self.matrix.pattern.is_line else self.matrix.diagonal[self._free]

    @cached_property
    def _stencils(self) -> list[Tridiagonal]:
        """The regular rows, by axis, each with the whole diagonal."""
        axes = range(self.matrix.pattern.axes)
        return [self.matrix.tridiagonal(axis).each(lambda band: band[self._regular]) for axis in axes]

    @cached_property
    def fastest(self) -> float:
        """The most negative rate. See `Line.fastest`."""
        if self.lines:
            return sum(line.fastest for line in self.lines)
        sawtooth = self._stencils[0].diagonal - sum(np.abs(each.lower + each.upper) for each in self._stencils)
        lowest = float(sawtooth.min(initial=0.0))
        if (self.matrix.diagonal - self.matrix.coupling())[self._free].min(initial=0.0) >= lowest * (1 + 1e-12):
            return lowest
        return min(lowest, float(extreme_eigenvalues(self.matrix.entries(self.matrix.pattern.free), lowest=True)[0]))

    @cached_property
    def _slowest_two(self) -> tuple[float, float]:
        if self.lines:
            first = float(sum(line.slowest[0] for line in self.lines))
            return first, first - min(line.slowest[0] - line.slowest[1] for line in self.lines)
        first, second = extreme_eigenvalues(self.matrix.entries(self.matrix.pattern.free), lowest=False)
        return float(first), float(second)

    @property
    def slowest(self) -> float:
        """The largest rate."""
        return self._slowest_two[0]

    @property
    def second_slowest(self) -> float:
        return self._slowest_two[1]

    @property
    def growth_bound(self) -> float:
        """No mode grows faster. It costs far less than `slowest`."""
        if self.matrix.pattern.is_line:
            return float(np.sum(self.lines[0].rows, axis=0).max())
        return float((self.matrix.diagonal + self.matrix.coupling())[self._free].max(initial=0.0))

    @property
    def decay_bound(self) -> float:
        """No mode decays faster. It costs far less than `fastest`."""
        if self.matrix.pattern.is_line:
            return float(self.lines[0].rows.row_sizes().max(initial=0.0))
        return float(self.matrix.row_sizes()[self._free].max(initial=0.0))

    @property
    def feedback(self) -> float:
        """The fastest that a node would warm for each degree by which the whole body were warmer."""
        return float(self.matrix.row_sums()[self._free].max(initial=0.0))

    @property
    def regular_rows(self) -> Array:
        return np.flatnonzero(self._regular)

    @property
    def settling_rate(self) -> float:
        """How fast the slowest mode that decays at all does so. Between insulated ends, the mean never does."""
        return -self.slowest if -self.slowest > self.noise else max(-self.second_slowest, 0.0)

    @property
    def noise(self) -> float:
        """A rate below this is round-off."""
        return 1e-14 * float(np.abs(self.diagonal).max(initial=0.0))

    @cached_property
    def peclet(self) -> list[Array]:
        """The cell Péclet number of each regular row, by axis."""
        found = []
        for lower, _, upper in self._stencils:
            spread, numbers = np.abs(upper + lower), np.where(upper == lower, 0, np.inf)
            found.append(np.divide(2 * np.abs(upper - lower), spread, out=numbers, where=spread > 0))
        return found

    @cached_property
    def waves(self) -> tuple[Array, Array]:
        """Complex rates of travelling waves where convection most outweighs diffusion, and that row's diagonal."""
        rates, diagonals = [np.zeros(0)], [np.zeros(0)]
        for (lower, diagonal, upper), peclet in zip(self._stencils, self.peclet, strict=True):
            if peclet.max(initial=0) > 2 + 1e-9:
                worst = np.argmax(np.abs(upper - lower) * np.minimum(peclet, 1e6))
                a, c, phase = lower[worst], upper[worst], np.geomspace(1e-4, np.pi, 80)
                level = min(diagonal[worst] + sum(each.lower[worst] + each.upper[worst] for each in self._stencils), 0)
                rates.append(level - 2 * (a + c) * np.sin(phase / 2) ** 2 + 1j * (c - a) * np.sin(phase))
                diagonals.append(np.full(len(phase), diagonal[worst]))
        return np.concatenate(rates), np.concatenate(diagonals)

    @property
    def limiting(self) -> Array:
        """The rates that can set a limit on k."""
        return np.array([self.fastest, *self.waves[0]], dtype=complex)

    @property
    def extremes(self) -> Array:
        return np.append(self.limiting, self.slowest)


def _without_held(rows: Tridiagonal, held: Array) -> Tridiagonal:
    """A rod's free rows, with each held node written in terms of its neighbours."""
    ends = (bool(held[0]), bool(held[-1]))
    rows, held = eliminated(rows, ends), held[int(ends[0]) : len(held) - ends[1]]
    for i in np.flatnonzero(held)[::-1]:
        lower, diagonal, upper = rows
        behind, ahead = upper[i - 1] / diagonal[i], lower[i + 1] / diagonal[i]
        diagonal[i - 1], upper[i - 1] = diagonal[i - 1] - behind * lower[i], -behind * upper[i]
        diagonal[i + 1], lower[i + 1] = diagonal[i + 1] - ahead * upper[i], -ahead * lower[i]
        rows = Tridiagonal(*(np.delete(band, i) for band in rows))
    return rows


def spectrum_of(balance: Balance, u: Array, t: Value) -> Spectrum:
    """Of the rows linearised about this state. A node that is melting counts as it will once it has melted."""
    temperatures, storage = balance.temperatures(u), balance.storage
    matrix = balance.conduction_rows(temperatures, t)[0]
    if storage.varies:
        capacities = storage.sensible_capacity(temperatures, t)
        matrix = matrix.scaled(np.where(balance.held, 1, storage.inertia / np.where(capacities != 0, capacities, 1)))

    def by_axis() -> list[Line]:
        lines = []
        for part in directions(balance, t):
            rows = Tridiagonal(*map(floats, part.along_lines()))
            lines.append(Line(rows, Tridiagonal(*(band[balance.contents.regular[part.order]] for band in rows))))
        return lines

    return Spectrum(matrix, balance.contents.regular, by_axis)
