"""Peaceman–Rachford: half a step implicit along x, then half a step implicit along y."""

from itertools import product

import numpy as np

from heatfd.arithmetic import Array
from heatfd.discretize.setup import Setup
from heatfd.discretize.spectrum import Spectrum
from heatfd.methods.method import Method, Scheme, Step
from heatfd.problem.model import Kind


def _start(setup: Setup) -> Step:
    from heatfd.methods.half_steps import HalfSteps

    return HalfSteps(setup).step


def _amplification(setup: Setup, spectrum: Spectrum) -> Array:
    z = (
        float(setup.clock.k)
        / 2
        * np.array(list(product(*([line.fastest, line.slowest[0]] for line in spectrum.lines))))
    )
    return ((1 + z) / (1 - z)).prod(axis=1)  # type: ignore[no-any-return]


ADI = Method(
    name="adi",
    label="ADI (Peaceman–Rachford)",
    aliases=("peaceman-rachford",),
    kinds=(Kind.TRANSIENT_PLATE,),
    formula="u* - (r_x/2) δ_x²u* = u[n] + (r_y/2) δ_y²u[n]; u[n+1] - (r_y/2) δ_y²u[n+1] = u* + (r_x/2) δ_x²u*",
    orders="k², h²",
    stability="always; rings at large r",
    work=Scheme(_start, _amplification, may_ring=lambda setup: True),
)
