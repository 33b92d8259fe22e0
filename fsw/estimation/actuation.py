"""What each thruster should have given, and its sensor should read, with bounds on both.

The plant names the command in force in its echo, so none of this owes anything to the assumed
delay. Only without an echo does the measured delay say which command it must be.
"""

from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation import history
from fsw.estimation.history import Issued
from fsw.estimation.sensors.echo import DelayState
from fsw.model import thrusters
from fsw.model.actuators import ActuatorModel
from fsw.model.thrusters import Flow
from interfaces.compiled import kernel
from interfaces.kernels.elementary import fraction
from interfaces.kernels.records import FloatPerThruster, Floats4, Record, Records
from interfaces.protocol.exchange import NO_COMMAND, SampleRecord
from interfaces.vectors import quaternion, store

_NIL = 1e-9


class ActuationState(Record):
    is_checkable: bool
    """There is an echo, and its command is known."""
    age_s: float
    attitude: Floats4
    commanded: FloatPerThruster
    """The command in force: its age, attitude and throttles."""
    level: FloatPerThruster
    mean: FloatPerThruster
    """The throttle that it should give now, and should have given over the step that just ended."""
    earliness: FloatPerThruster
    """How much of the mean acts as if it came a step earlier, since it is not spread evenly."""
    unseen: FloatPerThruster
    """How far the mean may be off, through commands that no sample echoed or a moving latch."""
    readable: FloatPerThruster
    above: FloatPerThruster
    below: FloatPerThruster
    """What its sensor should read, and how far from that a wrong lag or a latch could put it."""
    high: FloatPerThruster
    low: FloatPerThruster
    was_checkable: bool
    has_unseen: bool
    last_echo: int
    echo: int
    first_unseen: int
    last_unseen: int
    """The command in force, and those that may also have been in the step, with no echo."""


@kernel
def update(
    config: FlightConfig,
    state: ActuationState,
    delay: DelayState,
    issued: Records[Issued],
    sample: SampleRecord,
    has_echo: bool,
    actuators: ActuatorModel,
) -> None:
    tick, period_s, is_pulsed = int(sample.tick), config.period_s, actuators.shortest_ticks > 0.0
    if has_echo:
        echo, age_s = int(sample.echo_tick), max(sample.echo_age_s, 0.0)
    elif delay.remainder_s > 0.0 or delay.whole_ticks == 0:
        echo, age_s = tick - delay.whole_ticks - 1, period_s - delay.remainder_s
    else:
        echo, age_s = tick - delay.whole_ticks, 0.0
    in_force, is_idle = history.at(issued, echo), echo <= NO_COMMAND
    state.is_checkable = has_echo and (is_idle or (in_force.tick == echo and in_force.is_certain))
    is_unknown = has_echo and not state.is_checkable  # a command from before a restart

    # The old command runs on from its phase, and the new one has the end of the step.
    new_share, lag_ticks = min(age_s / period_s, 1.0), config.thrust_lag_s / period_s
    old_phase, new_phase = fraction(state.age_s / period_s), fraction(age_s / period_s - new_share)
    for index in range(config.thruster_count):
        old, new = state.commanded[index], 0.0 if is_idle else in_force.throttle[index]
        if is_unknown and config.thrust_sensors == ThrustSensors.FORCE:
            read = sample.thrust[index] / config.pressure
            new = min(read, 1.0) if read > 0.0 else 0.0
        flow = before = Flow(state.level[index], 0.0, 0.0)
        if old + new + before.level > 0.0:
            flow = thrusters.obey(flow, old, is_pulsed, old_phase, 1.0 - new_share, lag_ticks)
            flow = thrusters.obey(flow, new, is_pulsed, new_phase, new_share, lag_ticks)
        state.commanded[index] = new
        state.level[index], state.mean[index] = flow.level, flow.impulse
        state.earliness[index] = flow.travel - flow.impulse / 2.0
        if config.thrust_sensors != ThrustSensors.NONE:
            _expect_reading(config, state, index, old, before.level, is_pulsed)

    starved = actuators.latches | actuators.closed
    state.echo, state.first_unseen, state.last_unseen = echo, 0, -1
    if state.has_unseen or starved or not state.is_checkable or echo > state.last_echo + 1:
        is_refused = sample.sampled != 0.0 and not has_echo
        _allow_for_unseen(config, state, issued, echo, is_pulsed or is_refused, starved)
    state.was_checkable = state.is_checkable
    state.last_echo, state.age_s = echo if has_echo else state.last_echo, age_s
    if not is_idle:
        store(state.attitude, history.attitude_of(in_force, quaternion(state.attitude)))


@kernel
def _expect_reading(
    config: FlightConfig,
    state: ActuationState,
    index: int,
    old: float,
    old_level: float,
    is_pulsed: bool,
) -> None:
    """The sensor of an on/off valve reads its duty, and any other the thrust."""
    new, is_lagging = state.commanded[index], config.sensor_lag_s > 0.0
    if is_lagging:
        flow = Flow(state.readable[index], 0.0, 0.0)
        lag_ticks = config.sensor_lag_s / config.period_s
        fed = old if is_pulsed else old_level
        state.readable[index] = thrusters.hold(flow, fed, 1.0, lag_ticks).level
    else:
        state.readable[index] = new if is_pulsed else state.level[index]

    # Whatever the true lags, up to the slowest, the reading lies between these.
    high = low = new
    if is_lagging or not is_pulsed:
        high = max(new, old + (state.high[index] - old) * config.settling)
        low = min(new, old + (state.low[index] - old) * config.settling)
    high, low = high if high > new + _NIL else new, low if low < new - _NIL else new
    state.high[index], state.low[index] = high, low
    state.above[index] = max(high - state.readable[index], 0.0)
    state.below[index] = max(state.readable[index] - low, 0.0)


@kernel
def _allow_for_unseen(
    config: FlightConfig,
    state: ActuationState,
    issued: Records[Issued],
    echo: int,
    may_be_nil: bool,
    starved: int,
) -> None:
    """Bound what the commands between two echoes did: each was lost, or in force only briefly."""
    is_sure = state.is_checkable and state.was_checkable
    first, last = state.last_echo + 1, echo - 1
    if not is_sure:  # the command before may have stayed in force, or the next have come early
        first = max(state.last_echo, echo - history.UNSEEN_COMMANDS)
        last = echo if state.is_checkable else echo + 1
    state.has_unseen = not state.is_checkable or last >= first or starved != 0
    state.first_unseen, state.last_unseen = max(first, last - history.UNSEEN_COMMANDS, 0), last
    for index in range(config.thruster_count):
        mean, state.unseen[index] = state.mean[index], 0.0
        for tick in range(state.first_unseen, last + 1):
            earlier = history.at(issued, tick)
            throttle = earlier.throttle[index] if earlier.tick == tick else 0.0
            error = max(throttle, mean) if may_be_nil else abs(throttle - mean)
            state.unseen[index] = max(state.unseen[index], error)
            state.high[index] = max(state.high[index], throttle)  # a sensor may yet trail it
            state.low[index] = min(state.low[index], throttle)
        if config.latch_bits[index] & starved:
            state.unseen[index] = max(state.unseen[index], mean)
            state.below[index] = max(state.below[index], state.readable[index])
