"""Finds a structure's ringing in the gyros, so that control neither chases it nor feeds it.

The change of rate that the believed thrust leaves unexplained is fitted, on each axis, by a steady
part m and a wave z that turns by θ a tick. With e what the fit misses,

    m += g·e/2        Re z += g·e        θ += g/4 × (the angle by which that moved z)

which is a notch that locks on to the frequency. A declared mode gives θ its start. Otherwise one
listener to an octave runs unheeded, until one of them has explained the gyros for some cycles.
"""

import math
from typing import Annotated

from fsw import events, tuning
from fsw.config import FlightConfig
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record, Records, Vector, dtype_of
from interfaces.kernels.vectors import (
    ZERO,
    add_scaled,
    dot,
    limited,
    scale,
    store,
    subtract,
    vector,
)
from interfaces.protocol.dictionary import EventCode, Mismatch

_OCTAVES = 7


class Listener(Record):
    home_rad: float
    step_rad: float
    """θ, and where it started."""
    cosine: float
    sine: float
    steady: Floats3
    wave: Floats3
    quadrature: Floats3
    missed: Floats3
    """e, without what is much faster than the wave."""
    locked_rad: float
    """For how long the wave has explained the gyros."""


class Ringing(Record):
    count: int
    listeners: Annotated[Records[Listener], dtype_of(Listener), (_OCTAVES + 1,)]
    heeded: int
    """The listener, from 1, whose wave is taken out of the gyros; 0 for none."""
    is_heard: bool
    """It has locked on, so the others have stopped."""
    size_rad_s2: float
    """The wave's amplitude when it was last locked."""


@kernel
def start(config: FlightConfig, state: Ringing) -> None:
    turned_rad = config.flex_rad_s * config.period_s
    as_sampled_rad = abs((turned_rad + math.pi) % (2.0 * math.pi) - math.pi)
    lowest_rad = min(
        2.0 * math.pi * tuning.RINGING_HZ[0] * config.period_s, tuning.RINGING_STEP / 8
    )
    if lowest_rad / 2.0 < as_sampled_rad:
        _add_listener(state, min(as_sampled_rad, tuning.RINGING_STEP))
        state.heeded = 1
    step_rad = min(
        2.0 * math.pi * tuning.RINGING_HZ[1] * config.period_s, tuning.RINGING_STEP / 1.3
    )
    while step_rad > lowest_rad and state.count <= _OCTAVES:
        _add_listener(state, step_rad)
        step_rad /= 2.0


@kernel
def _add_listener(state: Ringing, step_rad: float) -> None:
    listener = state.listeners[state.count]
    listener.home_rad = listener.step_rad = step_rad
    listener.cosine, listener.sine = math.cos(step_rad), math.sin(step_rad)
    state.count += 1


@kernel
def frequency_rad_s(config: FlightConfig, state: Ringing) -> float:
    """Return the frequency as the flight cycle samples it, or zero for no ringing."""
    return state.listeners[state.heeded - 1].step_rad / config.period_s if state.heeded else 0.0


@kernel
def rate_rad_s(state: Ringing) -> Vector:
    """Return what the ringing adds to the gyros: the sum of the wave over all ticks so far."""
    if not state.heeded:
        return ZERO
    heard = state.listeners[state.heeded - 1]
    reach = heard.sine / (1.0 - heard.cosine)
    return scale(add_scaled(vector(heard.wave), vector(heard.quadrature), reach), 0.5)


@kernel
def advance(state: Ringing) -> None:
    """Turn the waves on by one tick."""
    for index in range(state.count):
        if index + 1 == state.heeded or not state.is_heard:
            listener = state.listeners[index]
            wave, quadrature = vector(listener.wave), vector(listener.quadrature)
            cosine = listener.cosine * (1.0 - tuning.RINGING_FADE * listener.step_rad)
            sine = listener.sine * (1.0 - tuning.RINGING_FADE * listener.step_rad)
            store(listener.wave, add_scaled(scale(wave, cosine), quadrature, -sine))
            store(listener.quadrature, add_scaled(scale(quadrature, cosine), wave, sine))


@part
def listen(config: FlightConfig, state: Ringing, change: Vector, log: events.EventLog) -> None:
    """Take in the unexplained change of rate over one tick."""
    thruster_rad_s = config.strongest_rad_s2 * config.period_s
    change = limited(change, tuning.POSSIBLE_THRUSTERS * thruster_rad_s)
    for index in range(state.count):
        if state.is_heard and index + 1 != state.heeded:
            continue
        listener = state.listeners[index]
        size = _fit(listener, change, tuning.RINGING_FAINTEST * thruster_rad_s)
        if index + 1 == state.heeded:
            faded = state.size_rad_s2 * (1.0 - tuning.RINGING_FADE * listener.step_rad)
            is_locked = listener.locked_rad > math.pi
            state.size_rad_s2 = size / config.period_s if is_locked else faded
        if not state.is_heard and listener.locked_rad > 2.0 * math.pi * tuning.RINGING_CYCLES:
            declared_rad = state.listeners[0].home_rad if state.heeded else 0.0
            state.heeded, state.is_heard = index + 1, True
            state.size_rad_s2 = size / config.period_s
            if abs(listener.step_rad - declared_rad) > tuning.RINGING_WELL_OFF * declared_rad:
                hertz = frequency_rad_s(config, state) / (2.0 * math.pi)
                events.report_amount(log, EventCode.DATA_SHEET_WRONG, Mismatch.FLEX.value, hertz)
            listener.home_rad = listener.step_rad


@kernel
def _fit(listener: Listener, change: Vector, faintest: float) -> float:
    """Move one listener toward the gyros. Returns the amplitude of its wave."""
    steady, wave, step = vector(listener.steady), vector(listener.wave), listener.step_rad
    quadrature, missed = vector(listener.quadrature), vector(listener.missed)
    error, gain = subtract(subtract(change, steady), wave), tuning.RINGING_WIDTH * listener.sine
    missed = add_scaled(missed, subtract(error, missed), min(2.0 * step, 1.0))
    store(listener.missed, missed)
    store(listener.steady, add_scaled(steady, error, gain / 2.0))
    store(listener.wave, add_scaled(wave, error, gain))

    power, rest = dot(wave, wave) + dot(quadrature, quadrature), dot(missed, missed)
    is_locked = power > max(tuning.RINGING_CLEAR**2 * rest, faintest**2)
    listener.locked_rad = listener.locked_rad + step if is_locked else 0.0
    if power > faintest**2:
        step -= gain * gain / 4.0 * dot(error, quadrature) / (power + tuning.RINGING_CLEAR * rest)
        highest = min(listener.home_rad * tuning.RINGING_RANGE, tuning.RINGING_STEP)
        listener.step_rad = step = min(max(step, listener.home_rad / tuning.RINGING_RANGE), highest)
        listener.cosine, listener.sine = math.cos(step), math.sin(step)
    return math.sqrt(power)
