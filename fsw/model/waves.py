"""A sinusoid on each of three axes, as a phasor z that turns by θ a tick.

Moving Re z by g times what it misses of a signal makes it follow the signal's part near θ. What it
misses is then the signal through a notch, whose width is g radians a tick.
"""

from fsw import tuning
from interfaces.compiled import kernel
from interfaces.kernels.elementary import sin_cos
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.vectors import add_scaled, dot, scale, store, subtract, vector


class Wave(Record):
    step_rad: float
    cosine: float
    sine: float
    value: Floats3
    quadrature: Floats3


@kernel
def tune(wave: Wave, step_rad: float) -> None:
    wave.step_rad = step_rad
    wave.sine, wave.cosine = sin_cos(step_rad)


@kernel
def gain(wave: Wave) -> float:
    return tuning.RINGING_WIDTH * wave.sine


@kernel
def power(wave: Wave) -> float:
    value, quadrature = vector(wave.value), vector(wave.quadrature)
    return dot(value, value) + dot(quadrature, quadrature)


@kernel
def turn(wave: Wave, kept: float) -> None:
    """Go on by a tick, keeping this share of the amplitude."""
    value, quadrature = scale(vector(wave.value), kept), scale(vector(wave.quadrature), kept)
    store(wave.value, add_scaled(scale(value, wave.cosine), quadrature, -wave.sine))
    store(wave.quadrature, add_scaled(scale(quadrature, wave.cosine), value, wave.sine))


@kernel
def notched(wave: Wave, signal: Vector, step_rad: float) -> Vector:
    """Go on by a tick, and return the signal without its part near this step."""
    if step_rad != wave.step_rad:
        tune(wave, step_rad)
    turn(wave, 1.0)
    missed = subtract(signal, vector(wave.value))
    store(wave.value, add_scaled(vector(wave.value), missed, gain(wave)))
    return scale(missed, 1.0 - gain(wave) / 2.0)
