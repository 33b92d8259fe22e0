"""A wheel's tachometer, against the momentum that a sound wheel would have.

That expectation follows the commands, and is drawn towards the readings by no more than a sound
wheel's tolerances allow. What is left is the excess. Within the gate it is noise, and beyond the
gate the reading is believed: a failing wheel turns the body all the same.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.estimation import noise
from fsw.estimation.inputs import Inputs
from fsw.model.wheels import is_in
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import Mismatch

_FIRST_READINGS = 2.0 * tuning.NOISE_LATEST_READINGS
"""Within these, readings that scatter are taken for undeclared noise rather than for a fault."""


class Step(NamedTuple):
    """What a sound wheel did since the last cycle."""

    gain_n_m_s: float
    tolerance_n_m_s: float
    coasting_n_m_s: float
    unsure_n_m_s: float
    """What it would have gained with no motor; and the tolerance, less the motor's part of it."""


class Response(Record):
    """Fading sums of what a wheel has gained beyond a coast: as read, as asked, and to within."""

    read_n_m_s: float
    asked_n_m_s: float
    unsure_n_m_s: float
    dead_log_odds: float
    """A CUSUM of no response against the weakest that is sound."""


class Tachometer(Record):
    noise: noise.Noise
    readings: int
    reading_n_m_s: float
    repeats: int
    silent_s: float
    """The last reading, how often it has come again, and how long there has been none."""
    expected_n_m_s: float
    slack_n_m_s: float
    """What a sound wheel would have, and how far it may be drawn by the next reading."""
    believed_n_m_s: float
    ratio: float
    run: int
    """The excess in sigmas, and the readings in a row for which it has been beyond the gate."""
    wary_readings: int
    agreed_n_m_s: float
    apart_s: float
    asked_n_m_s: float
    """The reading when the excess began; the time since; and a sound wheel's gain in that time."""
    last_gain_n_m_s: float
    last_change_n_m_s: float
    is_set_aside: bool
    response: Response


@kernel
def start(state: Tachometer, momentum_n_m_s: float, sigma_n_m_s: float) -> None:
    noise.start(state.noise, sigma_n_m_s, tuning.MIN_SIGMA)
    state.believed_n_m_s, state.is_set_aside = momentum_n_m_s, True


@kernel
def gate_n_m_s(state: Tachometer) -> float:
    return tuning.GATE_SIGMAS * math.sqrt(state.noise.variance)


@kernel
def is_frozen(state: Tachometer) -> bool:
    """Tell whether a sensor that has shown noise has given the same reading again."""
    return state.repeats > 0 and noise.is_lively(state.noise)


@kernel
def update(inputs: Inputs, state: Tachometer, index: int, step: Step) -> float:
    """Take in a wheel's reading. Returns what the wheel is believed to have gained."""
    config, sample, actuators, elapsed_s, _ = inputs
    reading, before = sample.wheel_n_m_s[index], state.believed_n_m_s
    state.believed_n_m_s += step.gain_n_m_s
    state.expected_n_m_s += step.gain_n_m_s
    state.slack_n_m_s += step.tolerance_n_m_s
    state.apart_s += elapsed_s
    state.asked_n_m_s += step.gain_n_m_s
    _expect_response(state.response, step, elapsed_s)
    is_valid = sample.sampled != 0.0 and abs(reading) < 2.0 * config.wheels.max_n_m_s[index]
    state.silent_s = 0.0 if is_valid else state.silent_s + elapsed_s * sample.sampled
    if is_in(actuators.wheels.unwatched, index):
        state.is_set_aside = True
    elif is_valid and state.is_set_aside:
        _begin(state, reading)
        return step.gain_n_m_s
    elif is_valid:
        _measure_noise(inputs, state, reading, step)
        _weigh_response(state, reading)
        _take_in(state, reading, is_in(actuators.wheels.off, index))
    return state.believed_n_m_s - before


@kernel
def _begin(state: Tachometer, reading: float) -> None:
    """Start from a first reading, which says nothing of a torque."""
    state.reading_n_m_s = state.expected_n_m_s = state.believed_n_m_s = reading
    state.is_set_aside, state.run, state.repeats, state.ratio = False, 0, 0, 0.0
    state.slack_n_m_s = gate_n_m_s(state)
    clear(state.response)
    _agree(state)


@kernel
def _agree(state: Tachometer) -> None:
    state.agreed_n_m_s, state.apart_s, state.asked_n_m_s = state.reading_n_m_s, 0.0, 0.0


@kernel
def _measure_noise(inputs: Inputs, state: Tachometer, reading: float, step: Step) -> None:
    """Go by second differences, in which a steady torque cancels."""
    change = reading - state.reading_n_m_s - step.gain_n_m_s
    bend, asked = change - state.last_change_n_m_s, step.gain_n_m_s - state.last_gain_n_m_s
    state.last_change_n_m_s, state.last_gain_n_m_s = change, step.gain_n_m_s
    state.readings += 1
    is_early = state.readings < _FIRST_READINGS
    if reading != state.reading_n_m_s and state.readings > 1 and (is_early or state.run == 0):
        predicted = (asked**2 + state.slack_n_m_s**2) / 6.0
        reach = 0.0 if is_early else math.inf
        noise.measure(state.noise, (bend / math.sqrt(3.0), 0.0, 0.0), predicted, reach)
        noise.report(state.noise, Mismatch.WHEEL_NOISE, False, inputs.log)


@kernel
def _expect_response(state: Response, step: Step, elapsed_s: float) -> None:
    kept = tuning.WHEEL_RESPONSE_S / (tuning.WHEEL_RESPONSE_S + elapsed_s)
    state.read_n_m_s = kept * state.read_n_m_s - step.coasting_n_m_s
    state.asked_n_m_s = kept * state.asked_n_m_s + step.gain_n_m_s - step.coasting_n_m_s
    state.unsure_n_m_s = kept * state.unsure_n_m_s + step.unsure_n_m_s


@kernel
def _weigh_response(state: Tachometer, reading: float) -> None:
    """A dead wheel shows sooner by missing small changes of command than by a lasting excess."""
    seen, variance = state.response, state.noise.variance
    seen.read_n_m_s += reading - state.reading_n_m_s
    least = max((1.0 - tuning.GAIN_TOLERANCE) * abs(seen.asked_n_m_s) - seen.unsure_n_m_s, 0.0)
    along = seen.read_n_m_s * math.copysign(1.0, seen.asked_n_m_s)
    log_odds = min(least * (least - 2.0 * along) / (2.0 * variance), tuning.DECISIVE_LOG_ODDS)
    if abs(along) > tuning.BOUND_SIGMAS * math.sqrt(variance) + seen.unsure_n_m_s:
        log_odds = -tuning.DECISIVE_LOG_ODDS  # it moves, for whatever reason
    seen.dead_log_odds = max(seen.dead_log_odds + log_odds - tuning.CUSUM_DRIFT**2, 0.0)


@kernel
def _take_in(state: Tachometer, reading: float, is_off: bool) -> None:
    state.repeats = state.repeats + 1 if reading == state.reading_n_m_s else 0
    state.reading_n_m_s, slack = reading, 0.0 if is_frozen(state) else state.slack_n_m_s
    state.expected_n_m_s += min(max(reading - state.expected_n_m_s, -slack), slack)
    ratio = (reading - state.expected_n_m_s) / math.sqrt(state.noise.variance)
    is_beyond, is_same_side = abs(ratio) > tuning.GATE_SIGMAS, ratio * state.ratio > 0.0
    state.believed_n_m_s = reading if is_beyond and not is_frozen(state) else state.expected_n_m_s
    if not (is_same_side or is_beyond):
        _agree(state)

    is_scattered = state.noise.loud_readings > 0 or noise.is_in_flux(state.noise)
    is_lone = state.run == 1 and not (is_beyond and is_same_side)
    state.wary_readings = tuning.WARY_READINGS if is_lone else max(state.wary_readings - 1, 0)
    if is_beyond:
        state.run = state.run + 1 if is_same_side else 1
    else:
        state.run = 0
    state.ratio, state.slack_n_m_s = ratio, 0.0
    if is_scattered and state.readings < _FIRST_READINGS:
        state.run, state.response.dead_log_odds = 0, 0.0
    if is_off:  # nothing more is expected of it
        state.expected_n_m_s, state.run, state.wary_readings = state.believed_n_m_s, 0, 0
        clear(state.response)
