"""Measures the actuation delay from the plant's echo of the command in force.

If the sample of tick k says that command j has been in force for `age`, the delay is
(k − j)·period − age. The first echo replaces the assumed delay; later ones are averaged. An echo
that is out of line is believed only if the one before said the same.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from interfaces.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.limits import MAX_DELAY_S, MAX_NAV_LATENCY_S
from interfaces.protocol.dictionary import EventCode, Mismatch
from interfaces.protocol.exchange import NO_COMMAND, SampleRecord

_IDLE_S = -2.0 * MAX_DELAY_S
"""Stands for the delay in an echo of no command."""


class DelayState(Record):
    seconds: float
    jitter_s: float
    """Mean absolute deviation of the measurements."""
    is_measured: bool
    reported_s: float
    last_echo: int
    last_s: float
    """What the last sample said, believed or not."""
    whole_ticks: int
    remainder_s: float
    """The delay is whole_ticks·period + remainder_s."""
    is_too_long: bool
    was_too_long: bool
    """This sample's delay, or its fix's age, is beyond the history; and whether one ever was."""


@kernel
def start(config: FlightConfig, state: DelayState) -> None:
    state.seconds = state.reported_s = config.assumed_delay_s
    state.last_echo, state.last_s = NO_COMMAND, _IDLE_S


@kernel
def update(
    config: FlightConfig, state: DelayState, sample: SampleRecord, log: events.EventLog
) -> bool:
    """Take in the sample's echo. Returns whether it is believed."""
    is_believed, waited_s = False, sample.nav_age_s if sample.nav_valid != 0.0 else 0.0
    waited_s = waited_s if waited_s <= MAX_NAV_LATENCY_S + 1.0 else 0.0
    if sample.sampled != 0.0 and NO_COMMAND <= sample.echo_tick < sample.tick:
        echo, measured_s = int(sample.echo_tick), _IDLE_S
        if echo != NO_COMMAND:
            measured_s = (sample.tick - echo) * config.period_s - sample.echo_age_s
        gate_s = config.period_s + tuning.JITTER_SPREAD * state.jitter_s
        is_usual = abs(measured_s - state.seconds) < gate_s
        is_repeated = abs(measured_s - state.last_s) < gate_s
        is_possible = -config.period_s <= measured_s <= MAX_DELAY_S + config.command_life_s
        is_believed = is_usual or (is_repeated and (is_possible or echo == NO_COMMAND))
        if is_believed and is_possible and (echo != state.last_echo or not state.is_measured):
            _average(config, state, min(max(measured_s, 0.0), config.longest_delay_s), log)
        if is_believed and is_possible:
            waited_s = max(waited_s, min(measured_s, MAX_DELAY_S))
        state.last_echo, state.last_s = echo, measured_s if math.isfinite(measured_s) else 0.0

    state.is_too_long = waited_s > config.longest_delay_s + 1e-6
    if state.is_too_long and not state.was_too_long:
        state.was_too_long = True
        events.report_amount(log, EventCode.DATA_SHEET_WRONG, Mismatch.LONG_DELAY.value, waited_s)
    state.whole_ticks = math.floor(state.seconds / config.period_s + 1e-6)
    state.remainder_s = state.seconds - state.whole_ticks * config.period_s
    if state.remainder_s < 1e-6 * config.period_s:
        state.remainder_s = 0.0
    return is_believed


@kernel
def _average(
    config: FlightConfig, state: DelayState, measured_s: float, log: events.EventLog
) -> None:
    deviation_s = measured_s - state.seconds
    if state.is_measured:
        state.jitter_s += tuning.DELAY_AVERAGING * (abs(deviation_s) - state.jitter_s)
        deviation_s *= tuning.DELAY_AVERAGING
    state.seconds += deviation_s
    worth_telling_s = config.period_s / 2.0 + tuning.JITTER_SPREAD * state.jitter_s
    if not state.is_measured or abs(state.seconds - state.reported_s) > worth_telling_s:
        state.reported_s = state.seconds
        events.report(log, EventCode.DELAY_MEASURED, 0, state.seconds)
    state.is_measured = True
