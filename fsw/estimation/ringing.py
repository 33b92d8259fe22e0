"""Finds a structure's ringing in the gyros, so that control neither chases it nor feeds it.

The change of rate that the believed thrust leaves unexplained is fitted by a steady part and a
wave (see `fsw.model.waves`), whose step θ follows the angle by which each correction turns it. That
locks it on to the frequency. A declared mode gives θ its start, and says what each command adds.
Beside it one listener to an octave runs unheeded, until one has explained the gyros for a while.
"""

import math
from typing import Annotated

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.model import waves
from interfaces.compiled import kernel
from interfaces.kernels.elementary import exp, fraction, hypot
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record, Records, Vector, dtype_of
from interfaces.protocol.dictionary import EventCode, Mismatch
from interfaces.vectors import (
    ZERO,
    add_scaled,
    dot,
    limited,
    norm,
    scale,
    store,
    subtract,
    vector,
)

_OCTAVES, _CYCLE = 7, 2.0 * math.pi


class Listener(Record):
    home_rad: float
    """The step that its wave started with."""
    wave: waves.Wave
    steady: Floats3
    missed: Floats3
    rest: float
    """What the fit misses, without what is much faster than the wave; and its mean square."""
    locked_rad: float
    peak: float
    """For how long the wave has explained the gyros, and its greatest power meanwhile."""
    drive: waves.Wave
    """The believed torque's part at that frequency, meanwhile."""


class Ringing(Record):
    count: int
    listeners: Annotated[Records[Listener], dtype_of(Listener), (_OCTAVES + 1,)]
    """The first is the one heeded. It has no step until a mode is declared or heard."""
    is_heard: bool
    is_news: bool
    calm_rad: float
    """The mode heard is not the declared one, and is not yet reported; how long it has rung."""
    flex_gain: float
    """The data sheet's, unless the mode heard is another."""
    size_rad_s2: float
    size_step_rad: float
    """The amplitude of the wave last locked on to, with what commands have added; and its step."""
    last_push: Floats3
    last_step: Floats3
    """The believed change of rate in the last tick, and how it differed from the one before."""


@kernel
def start(config: FlightConfig, state: Ringing) -> None:
    turned_rad, per_hz = config.flex_rad_s * config.period_s, 2.0 * math.pi * config.period_s
    as_sampled_rad = 2.0 * math.pi * abs(fraction(turned_rad / (2.0 * math.pi) + 0.5) - 0.5)
    lowest_rad = min(tuning.RINGING_HZ[0] * per_hz, tuning.RINGING_STEP / 8.0)
    if lowest_rad / 2.0 < as_sampled_rad:
        state.size_step_rad = min(as_sampled_rad, tuning.RINGING_STEP)
        _tune(state.listeners[0], state.size_step_rad)
        state.flex_gain = config.flex_gain if turned_rad < tuning.RINGING_STEP else 0.0
    step_rad, state.count = min(tuning.RINGING_HZ[1] * per_hz, 2.0), 1
    while step_rad > lowest_rad and state.count <= _OCTAVES:
        _tune(state.listeners[state.count], step_rad)
        step_rad, state.count = step_rad / 2.0, state.count + 1


@kernel
def is_aliased(config: FlightConfig) -> bool:
    """A declared mode that is too fast to follow passes for noise or a bias, and is no news."""
    return config.flex_rad_s * config.period_s > tuning.RINGING_STEP


@kernel
def _tune(listener: Listener, step_rad: float) -> None:
    listener.home_rad = step_rad
    waves.tune(listener.wave, step_rad)


@kernel
def frequency_rad_s(config: FlightConfig, state: Ringing) -> float:
    """Return the frequency as the flight cycle samples it, or zero for no ringing."""
    return state.listeners[0].wave.step_rad / config.period_s


@kernel
def rate_rad_s(state: Ringing) -> Vector:
    """Return what the ringing adds to the gyros: the sum of the wave over all ticks so far."""
    wave = state.listeners[0].wave
    if wave.step_rad == 0.0:
        return ZERO
    reach = wave.sine / (1.0 - wave.cosine)
    return scale(add_scaled(vector(wave.value), vector(wave.quadrature), reach), 0.5)


@kernel
def variance(config: FlightConfig, state: Ringing, noise_variance: float) -> float:
    """Return the variance that taking out the wave adds: noise, and what it misses."""
    wave = state.listeners[0].wave
    if wave.step_rad == 0.0:
        return 0.0
    missed_rad_s = tuning.RINGING_LEFT * state.size_rad_s2 / frequency_rad_s(config, state)
    lasting_readings = max(1.0 / wave.step_rad, 1.0)  # so what it misses does not average out
    more_noise = 1.0 / (1.0 - 0.75 * waves.gain(wave)) ** 2 - 1.0
    return missed_rad_s**2 * lasting_readings + noise_variance * more_noise


@kernel
def advance(config: FlightConfig, state: Ringing, push: Vector) -> None:
    """Turn the waves on by one tick, in which the believed torque changed the rate by `push`."""
    for index in range(state.count):
        wave = state.listeners[index].wave
        waves.turn(wave, 1.0 - tuning.RINGING_FADE * wave.step_rad)
    wave = state.listeners[0].wave
    state.size_rad_s2 *= 1.0 - tuning.RINGING_FADE * state.size_step_rad
    store(state.last_step, subtract(push, vector(state.last_push)))
    if state.flex_gain > 0.0:  # a step of torque starts a cosine, of which the tick has the mean
        step = scale(vector(state.last_step), state.flex_gain)
        store(wave.value, add_scaled(vector(wave.value), step, wave.sine / wave.step_rad))
        turned = (1.0 - wave.cosine) / wave.step_rad
        store(wave.quadrature, add_scaled(vector(wave.quadrature), step, turned))
        size = min(math.sqrt(waves.power(wave)), state.size_rad_s2 * config.period_s + norm(step))
        state.size_rad_s2 = max(state.size_rad_s2, size / config.period_s)
    elif is_aliased(config):
        kick_rad_s2 = config.flex_gain * norm(vector(state.last_step)) / config.period_s
        kept = exp(-tuning.RINGING_FADE * config.flex_rad_s * config.period_s)
        state.size_rad_s2 = hypot(kept * state.size_rad_s2, kick_rad_s2)
    store(state.last_push, push)


@part
def listen(
    config: FlightConfig, state: Ringing, change: Vector, is_fighting: bool, log: events.EventLog
) -> None:
    """Take in the unexplained change of rate over one tick."""
    thruster_rad_s = config.strongest_rad_s2 * config.period_s
    change = limited(change, tuning.POSSIBLE_THRUSTERS * thruster_rad_s)
    for index in range(0 if state.listeners[0].home_rad > 0.0 else 1, state.count):
        listener = state.listeners[index]
        _fit(listener, change, tuning.RINGING_FAINTEST * thruster_rad_s)
        if listener.locked_rad == 0.0:
            continue
        wave, is_own = listener.wave, _is_own(state, listener) or state.is_heard
        is_declared = index == 0 and listener.locked_rad > _CYCLE / 2.0
        if is_declared or (is_own and listener.locked_rad > _CYCLE):
            state.size_rad_s2 = math.sqrt(waves.power(wave)) / config.period_s
            state.size_step_rad = wave.step_rad
        if is_own and listener.locked_rad > _CYCLE * tuning.RINGING_CYCLES and not state.is_heard:
            _heed(state, listener)
            break
    if state.is_news:
        _report(config, state, is_fighting, log)


@kernel
def _is_own(state: Ringing, listener: Listener) -> bool:
    """A wrong data sheet, or a dead thruster, echoes a swing of the commands, but no louder."""
    waves.notched(listener.drive, vector(state.last_step), listener.wave.step_rad)
    drive = waves.power(listener.drive) / (2.0 - 2.0 * listener.wave.cosine)
    return waves.power(listener.wave) > tuning.RINGING_OVER_DRIVE**2 * drive


@kernel
def _report(config: FlightConfig, state: Ringing, is_fighting: bool, log: events.EventLog) -> None:
    """A fight can ring too, so a mode is reported only once it has been heard without one."""
    heeded = state.listeners[0]
    is_heard = heeded.locked_rad > 0.0 and not is_fighting
    state.calm_rad = state.calm_rad + heeded.wave.step_rad if is_heard else 0.0
    if state.calm_rad > _CYCLE * tuning.RINGING_CYCLES:
        state.is_news, hertz = False, frequency_rad_s(config, state) / (2.0 * math.pi)
        events.report_amount(log, EventCode.DATA_SHEET_WRONG, Mismatch.FLEX.value, hertz)


@kernel
def _heed(state: Ringing, heard: Listener) -> None:
    heeded, step_rad = state.listeners[0], heard.wave.step_rad
    off = abs(step_rad - heeded.home_rad) / (heeded.home_rad + 1e-300)
    if off >= tuning.RINGING_RANGE - 1.0:
        state.flex_gain = 0.0
    state.is_heard, state.count, heeded.locked_rad = True, 1, heard.locked_rad
    _tune(heeded, step_rad)
    store(heeded.wave.value, vector(heard.wave.value))
    store(heeded.wave.quadrature, vector(heard.wave.quadrature))
    store(heeded.steady, vector(heard.steady))
    state.is_news = off > tuning.RINGING_WELL_OFF


@kernel
def _fit(listener: Listener, change: Vector, faintest: float) -> None:
    wave, steady, missed = listener.wave, vector(listener.steady), vector(listener.missed)
    error, gain = subtract(subtract(change, steady), vector(wave.value)), waves.gain(wave)
    missed = add_scaled(missed, subtract(error, missed), min(2.0 * wave.step_rad, 1.0))
    listener.rest += gain / 2.0 * (dot(missed, missed) - listener.rest)
    power, step_rad = waves.power(wave), wave.step_rad
    rest = max(listener.rest, dot(missed, missed) / 4.0)
    store(listener.missed, missed)
    store(listener.steady, add_scaled(steady, error, gain / 2.0))
    store(wave.value, add_scaled(vector(wave.value), error, gain))

    # A step makes the listener itself ring, but not for long.
    is_locked = power > max(
        tuning.RINGING_CLEAR * rest, faintest**2, listener.peak / tuning.RINGING_CLEAR
    )
    listener.peak = max(listener.peak, power) if is_locked else 0.0
    listener.locked_rad = listener.locked_rad + step_rad if is_locked else 0.0
    if power > max(rest, faintest**2):
        turned_rad = (
            -gain * dot(error, vector(wave.quadrature)) / (power + tuning.RINGING_CLEAR * rest)
        )
        highest_rad = min(listener.home_rad * tuning.RINGING_RANGE, tuning.RINGING_STEP)
        step_rad = max(step_rad + gain / 4.0 * turned_rad, listener.home_rad / tuning.RINGING_RANGE)
        waves.tune(wave, min(step_rad, highest_rad))
    elif abs(step_rad - listener.home_rad) > tuning.RINGING_FADE * step_rad:  # noise led it astray
        waves.tune(wave, step_rad + tuning.RINGING_FADE * step_rad * (listener.home_rad - step_rad))
