"""Measures the actuation delay from the plant's echo of the command in force.

If the sample of tick k says that command j has been in force for `age`, the delay is
(k − j)·period − age. The first echo replaces the assumed delay; later ones are averaged.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.limits import MAX_DELAY_S
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.exchange import SampleRecord


class DelayState(Record):
    seconds: float
    jitter_s: float
    """Mean absolute deviation of the measurements."""
    is_measured: bool
    reported_s: float
    newest_echo: int
    whole_ticks: int
    remainder_s: float
    """The delay is whole_ticks·period + remainder_s."""


@kernel
def update(
    config: FlightConfig,
    state: DelayState,
    sample: SampleRecord,
    usable: bool,
    log: events.EventLog,
) -> None:
    echo = int(sample.echo_tick) if usable else -1
    if not state.is_measured:
        state.seconds = state.reported_s = config.assumed_delay_s
        state.newest_echo = -1
    if echo > state.newest_echo:
        state.newest_echo = echo
        measured_s = (sample.tick - echo) * config.period_s - sample.echo_age_s
        deviation_s = min(max(measured_s, 0.0), MAX_DELAY_S) - state.seconds
        if state.is_measured:
            state.jitter_s += tuning.DELAY_AVERAGING * (abs(deviation_s) - state.jitter_s)
            deviation_s *= tuning.DELAY_AVERAGING
        state.seconds += deviation_s
        worth_telling_s = config.period_s / 2.0 + 4.0 * state.jitter_s
        if not state.is_measured or abs(state.seconds - state.reported_s) > worth_telling_s:
            state.reported_s = state.seconds
            events.report(log, EventCode.DELAY_MEASURED, 0, state.seconds)
        state.is_measured = True

    state.whole_ticks = math.floor(state.seconds / config.period_s + 1e-6)
    state.remainder_s = state.seconds - state.whole_ticks * config.period_s
    if state.remainder_s < 1e-6 * config.period_s:
        state.remainder_s = 0.0
