"""What the thrusters should be doing now, going by the command in force.

The plant names that command in its echo, so the residuals owe nothing to the assumed delay. Only
when a sample is missing does the measured delay say which command it must be.
"""

import math

from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation import history
from fsw.estimation.delay import DelayState
from fsw.estimation.history import Issued
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Floats4, Record, Records
from interfaces.kernels.vectors import append
from interfaces.protocol.exchange import NO_COMMAND, SampleRecord

_UNSEEN_COMMANDS = 8


class ActuationState(Record):
    is_checkable: bool
    """There is a sample, and the command that it echoes is known."""
    age_s: float
    attitude: Floats4
    commanded: FloatPerThruster
    """The command in force: its age, attitude and throttles."""
    expected: FloatPerThruster
    """The commanded throttle after the thrusters' lag."""
    mean: FloatPerThruster
    """The expected throttle over the step that just ended."""
    earliness: FloatPerThruster
    """How much of that acts as if it came a step earlier, since a pulse opens its tick."""
    readable: FloatPerThruster
    """The expected throttle after the thrust sensors' lag too."""
    unsettled: FloatPerThruster
    """How far lags up to twice the declared ones could put a reading from `readable`."""
    reading: FloatPerThruster
    was_checkable: bool
    has_unseen: bool
    last_echo: int
    unseen: FloatPerThruster
    """Throttle that commands which no sample echoed may have added to `mean`, or taken from it."""


@kernel
def update(
    config: FlightConfig,
    state: ActuationState,
    delay: DelayState,
    issued: Records[Issued],
    sample: SampleRecord,
    usable: bool,
    is_pulsed: bool,
) -> None:
    tick, period_s = int(sample.tick), config.period_s
    if usable:
        echo, age_s = int(sample.echo_tick), max(sample.echo_age_s, 0.0)
    elif delay.remainder_s > 0.0 or delay.whole_ticks == 0:
        echo, age_s = tick - delay.whole_ticks - 1, period_s - delay.remainder_s
    else:
        echo, age_s = tick - delay.whole_ticks, 0.0
    in_force = history.at(issued, echo)
    is_idle = echo <= NO_COMMAND
    state.is_checkable = usable and (is_idle or (in_force.tick == echo and in_force.is_certain))
    is_unknown = usable and not state.is_checkable  # a command from before a restart

    new_share = min(age_s / period_s, 1.0)
    old_end, old_mean = _lag_shares(config.thrust_lag_s, period_s * (1.0 - new_share))
    new_end, new_mean = _lag_shares(config.thrust_lag_s, period_s * new_share)
    sensor_end = _lag_shares(config.sensor_lag_s, period_s)[0]
    settling = _lag_shares(2.0 * (config.thrust_lag_s + config.sensor_lag_s), period_s)[0]
    for index in range(config.thruster_count):
        old, new = state.commanded[index], 0.0 if is_idle else in_force.throttle[index]
        if is_unknown and config.thrust_sensors == ThrustSensors.FORCE:
            new = min(max(sample.thrust[index], 0.0), 1.0)
        before = state.expected[index]
        gap = before - old
        new_gap = old + gap * old_end - new
        mean = (old + gap * old_mean) * (1.0 - new_share) + (new + new_gap * new_mean) * new_share
        state.commanded[index], state.mean[index] = new, mean
        state.expected[index] = expected = new + new_gap * new_end
        if is_pulsed and config.thrust_lag_s == 0.0:
            _follow_pulses(state, index, old, state.age_s / period_s % 1.0, new_share)
        if config.sensor_lag_s > 0.0:
            expected = before + (state.readable[index] - before) * sensor_end
        state.readable[index] = expected
        if settling > 0.0:
            leeway = abs(new - old) * (1.0 if config.sensor_lag_s > 0.0 else 0.5)
            state.unsettled[index] = state.unsettled[index] * settling + leeway + 1e-100
        if usable:
            state.reading[index] = sample.thrust[index]
    if state.has_unseen or not state.is_checkable or echo > state.last_echo + 1:
        _allow_for_unseen(config, state, issued, echo, is_pulsed)
    state.was_checkable = state.is_checkable
    state.last_echo, state.age_s = echo if usable else state.last_echo, age_s
    append(state.attitude, 0, in_force.attitude, 4)


@kernel
def _allow_for_unseen(
    config: FlightConfig, state: ActuationState, issued: Records[Issued], echo: int, is_pulsed: bool
) -> None:
    """Bound what the commands between two echoes did: each was lost, or in force only briefly."""
    is_sure = state.is_checkable and state.was_checkable
    first, last = state.last_echo + 1, echo - 1
    if not is_sure:  # the command before may have stayed in force, or the next have come early
        first, last = max(state.last_echo, echo - _UNSEEN_COMMANDS), echo + (not state.is_checkable)
    state.has_unseen = not state.is_checkable or last >= first
    for index in range(config.thruster_count):
        state.unseen[index] = 0.0
        for tick in range(max(first, last - _UNSEEN_COMMANDS, 0), last + 1):
            throttle, mean = history.at(issued, tick).throttle[index], state.mean[index]
            doubt = max(throttle, mean) if is_pulsed else abs(throttle - mean)
            state.unseen[index] = max(state.unseen[index], doubt)


@kernel
def _lag_shares(lag_s: float, duration_s: float) -> tuple[float, float]:
    """Return the share of a step that a first-order lag has yet to make: at the end, on average."""
    if lag_s == 0.0:
        return 0.0, 0.0
    if duration_s <= 0.0:
        return 1.0, 1.0
    end = math.exp(-duration_s / lag_s)
    return end, (1.0 - end) * lag_s / duration_s


@kernel
def _follow_pulses(
    state: ActuationState, index: int, old: float, old_phase: float, new_share: float
) -> None:
    """Work out a step in which the old pulse runs on from its phase, then the new one starts.

    Times are in ticks. A command that is not replaced in time repeats its pulse.
    """
    old_share = 1.0 - new_share
    tail = min(max(old - old_phase, 0.0), old_share)
    repeat = min(max(old_phase + old_share - 1.0, 0.0), old)
    head = min(state.commanded[index], new_share)
    moment = tail * (1.0 - tail / 2.0) + repeat * (old_phase - repeat / 2.0)
    moment += head * (new_share - head / 2.0)
    state.mean[index] = tail + repeat + head
    state.earliness[index] = moment - state.mean[index] / 2.0
