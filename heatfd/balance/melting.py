"""Melting at a single temperature, at which the temperature alone cannot say how much heat a node holds."""

from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Array, Value


class Plateau(NamedTuple):
    """`rise` is each node's latent heat, as the rise in temperature that the same heat would give it if it did not
    melt.

    `start` is the state at which a node begins to melt, and `width` how far the state goes on while it does.
    """

    temperature: Value
    rise: Array
    start: Array
    width: Array


class Plateaus:
    """A melting node's state is its temperature plus the `rise` of all that has melted, so it never stands still.

    A held node's state is its temperature alone. `molten` is how far each node has melted at the start, by plateau:
    a held node that stands at the melting point stays so.
    """

    def __init__(self, rises: dict[Value, Array], molten: dict[Value, Array], held: Array) -> None:
        self.plateaus: list[Plateau] = []
        self._molten, self._held = molten, held
        below: Value = 0
        for temperature in sorted(rises):
            width = np.where(held, 0 * rises[temperature], rises[temperature])
            self.plateaus.append(Plateau(temperature, rises[temperature], 0 * width + temperature + below, width))
            below = below + width

    def temperatures(self, u: Array) -> Array:
        values = u.copy()
        for plateau in self.plateaus:
            values -= np.minimum(np.maximum(u - plateau.start, 0), plateau.width)
            values[(u >= plateau.start) & (u <= plateau.start + plateau.width)] = plateau.temperature
        return values

    def state(self, temperatures: Array) -> Array:
        """At the start."""
        u = temperatures.copy()
        for plateau in self.plateaus:
            u += plateau.width * self._fraction_at(plateau, temperatures)
        return u

    def _fraction_at(self, plateau: Plateau, temperatures: Array) -> Array:
        at_the_point = temperatures == plateau.temperature
        return np.where(at_the_point, self._molten[plateau.temperature], 1 * (temperatures > plateau.temperature))

    def fraction(self, plateau: Plateau, u: Array) -> Array:
        """How much of each node is past this melting point."""
        melts = plateau.width > 0
        along = np.clip((u - plateau.start) / np.where(melts, plateau.width, 1), 0, 1)
        return np.where(melts, along, self._fraction_at(plateau, self.temperatures(u)))

    def latent(self, u: Array) -> Array:
        """The `rise` of all that has melted."""
        return np.asarray(sum(plateau.rise * self.fraction(plateau, u) for plateau in self.plateaus))

    def is_melting(self, u: Array) -> Array:
        """Where the temperature does not follow the state."""
        melting = np.zeros(len(u), dtype=bool)
        for plateau in self.plateaus:
            melting |= (u >= plateau.start) & (u <= plateau.start + plateau.width) & (plateau.width > 0)
        return melting

    def restrained(self, u: Array, update: Array) -> Array:
        """Newton's update, which stops a node just past the first end of a plateau that it meets."""
        for plateau in self.plateaus:
            for edge in (plateau.start, plateau.start + plateau.width):
                gap, past = edge - u, 1e-12 * (plateau.width + np.abs(edge))
                crosses = (gap * update >= 0) & (np.abs(update) > np.abs(gap) + past) & (plateau.width > 0)
                update = np.where(crosses, gap + np.sign(update) * past, update)
        return update
