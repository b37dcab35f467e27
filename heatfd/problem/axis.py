"""The nodes along one coordinate: one run of equal intervals, or one for each layer."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from heatfd.arithmetic import Arithmetic, Array, Real, tidy


class Segment(NamedTuple):
    start: Real
    length: Real
    intervals: int
    shares_node: bool = False  # whether its first node is the last of the segment before

    @property
    def step(self) -> Real:
        return tidy(self.length / self.intervals)

    @property
    def end(self) -> Real:
        return self.start + self.length

    def nodes(self, arithmetic: Arithmetic) -> Array:
        start, step = self.start, self.step
        if arithmetic.exact:
            return arithmetic.array((start + i * step for i in range(self.intervals + 1)), "a node's position")
        if isinstance(start, Fraction) and isinstance(step, Fraction):
            # Whole numbers over one denominator round once, so the node at 0.3 is the float 0.3.
            denominator = math.lcm(start.denominator, step.denominator)
            if (abs(start) + self.length + 1) * denominator < 2**53:
                counts = np.arange(self.intervals + 1.0)
                return (float(start * denominator) + counts * float(step * denominator)) / denominator
        return np.linspace(float(start), float(self.end), self.intervals + 1)


class Axis(NamedTuple):
    name: str
    segments: tuple[Segment, ...]

    @property
    def size(self) -> int:
        return sum(segment.intervals + (not segment.shares_node) for segment in self.segments)

    @property
    def ends(self) -> tuple[Real, Real]:
        return self.segments[0].start, self.segments[-1].end

    @property
    def step(self) -> Real:
        """The largest spacing."""
        return max(segment.step for segment in self.segments)

    def spans(self) -> list[slice]:
        """Each segment's nodes, both of its faces included."""
        spans, stop = [], 0
        for segment in self.segments:
            start = stop - segment.shares_node
            stop = start + segment.intervals + 1
            spans.append(slice(start, stop))
        return spans

    def nodes(self, arithmetic: Arithmetic) -> Array:
        return np.concatenate([segment.nodes(arithmetic)[segment.shares_node :] for segment in self.segments])

    def refined(self, factor: int) -> "Axis":
        return Axis(self.name, tuple(part._replace(intervals=part.intervals * factor) for part in self.segments))

    def coarsened(self, factor: int) -> "Axis":
        """By about that factor; each segment keeps two intervals at least."""
        parts = (part._replace(intervals=max(part.intervals // factor, 2)) for part in self.segments)
        return Axis(self.name, tuple(parts))

    def coarse_nodes(self, factor: int) -> Array:
        """The indices of the nodes that this axis had before it was refined by `factor`."""
        return np.unique(np.concatenate([np.arange(span.start, span.stop, factor) for span in self.spans()]))
