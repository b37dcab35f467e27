"""The Thomas algorithm, in whichever arithmetic the rows are given."""

import numpy as np

from heatfd.arithmetic import Array, Value
from heatfd.linalg.tridiagonal import Tridiagonal

# A pivot this many times smaller than its neighbour would cost three digits.
_GROWTH = 1000


class SmallPivotError(ArithmeticError):
    pass


class Thomas:
    """The part of the forward sweep that needs no right-hand side is done once."""

    def __init__(self, matrix: Tridiagonal) -> None:
        self._dtype = matrix.diagonal.dtype
        self._lower: list[Value] = matrix.lower.tolist()
        self.pivots: list[Value] = []
        self.ratios: list[Value] = []
        ratio: Value = 0
        rounds = self._dtype.kind == "f"
        for a, b, c in zip(self._lower, matrix.diagonal.tolist(), matrix.upper.tolist(), strict=True):
            pivot = b - a * ratio
            if not pivot or (rounds and abs(c) > _GROWTH * abs(pivot)):
                raise SmallPivotError
            ratio = c / pivot
            self.pivots.append(pivot)
            self.ratios.append(ratio)

    def forward(self, rhs: Array) -> list[Value]:
        """The swept right-hand side, for as many rows as `rhs` has."""
        swept: Value = 0
        return [
            swept := (d - a * swept) / pivot
            for a, d, pivot in zip(self._lower, rhs.tolist(), self.pivots, strict=False)
        ]

    def __call__(self, rhs: Array) -> Array:
        x: Value = 0
        backward = [x := d - ratio * x for d, ratio in zip(self.forward(rhs)[::-1], self.ratios[::-1], strict=True)]
        return np.array(backward[::-1], dtype=self._dtype)
