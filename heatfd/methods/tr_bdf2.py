"""TR-BDF2: second order like Crank–Nicolson, but it damps a sudden change instead of ringing."""

import math

from heatfd.arithmetic import Array
from heatfd.discretize.setup import Setup
from heatfd.discretize.spectrum import Spectrum
from heatfd.methods.method import Method, Scheme, Step
from heatfd.problem.model import Kind

GAMMA = 2 - math.sqrt(2)  # gives both stages the same matrix
_CARRY = 1 / (GAMMA * (2 - GAMMA))


def _start(setup: Setup) -> Step:
    weight = setup.arithmetic.number(GAMMA, "tr-bdf2's γ = 2 - √2") * setup.clock.k / 2
    trapezoid, backward = setup.stage(weight, weight), setup.stage(0.0, weight, _CARRY)
    gain, time = setup.line.gain, setup.clock.time

    def step(level: int, previous: Array, u: Array) -> Array:
        partway = trapezoid(u, level, level + GAMMA)
        return backward(u, level, level + 1, _CARRY * gain(u, partway, time(level + 1)))

    return step


def _amplification(setup: Setup, spectrum: Spectrum) -> Array:
    z = GAMMA / 2 * float(setup.clock.k) * spectrum.extremes
    return (1 + _CARRY * 2 * z / (1 - z)) / (1 - z)


TR_BDF2 = Method(
    name="tr-bdf2",
    label="TR-BDF2 (implicit, two-stage)",
    aliases=(),
    kinds=(Kind.TRANSIENT,),
    formula="u*[i] - (γr/2) δ²u*[i] = u[i,j] + (γr/2) δ²u[i,j], with γ = 2 - √2; "
    "u[i,j+1] - (γr/2) δ²u[i,j+1] = u[i,j] + (u*[i] - u[i,j])/(γ (2 - γ))",
    orders="k², h²",
    stability="always; damps a sudden change",
    work=Scheme(_start, _amplification),
)
