"""What the thrusters and the attitude should be doing now, going by the command in force.

The plant names that command in its echo, so the residuals owe nothing to the assumed delay. Only
when a sample is missing does the measured delay say which command it must be.
"""

import math

from fsw.config import FlightConfig
from fsw.estimation import history
from fsw.estimation.belief import Belief
from fsw.estimation.delay import DelayState
from fsw.estimation.history import Issued
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Floats4, Record, Records, Vector
from interfaces.kernels.vectors import add, add_scaled, quaternion, row, scale, store, vector
from interfaces.protocol.exchange import NO_COMMAND, SampleRecord

THRUST_MODEL_ERROR = 0.05
"""Allowance for scale error and misalignment, as a share of the thrust being produced."""


class ActuationState(Record):
    is_checkable: bool
    """There is a sample, and the command that it echoes is known."""
    mass_kg: float
    propellant_kg: float
    attitude: Floats4
    mean_attitude: Floats4
    """Over the step that just ended."""
    commanded: FloatPerThruster
    expected: FloatPerThruster
    """The commanded throttle after the thrusters' lag."""
    mean: FloatPerThruster
    """The expected throttle over the step that just ended."""
    unsettled: FloatPerThruster
    """How far a lag up to twice the declared one could put the throttle from `expected`."""
    residual: FloatPerThruster


@kernel
def update(
    config: FlightConfig,
    state: ActuationState,
    delay: DelayState,
    issued: Records[Issued],
    sample: SampleRecord,
    usable: bool,
) -> None:
    tick, period_s = int(sample.tick), config.period_s
    if usable:
        echo, age_s = int(sample.echo_tick), sample.echo_age_s
    elif delay.remainder_s > 0.0 or delay.whole_ticks == 0:
        echo, age_s = tick - delay.whole_ticks - 1, period_s - delay.remainder_s
    else:
        echo, age_s = tick - delay.whole_ticks, 0.0
    in_force = history.at(issued, echo)
    is_idle = echo <= NO_COMMAND
    state.is_checkable = usable and (is_idle or (in_force.tick == echo and in_force.is_certain))

    after_s = min(max(age_s, 0.0), period_s)
    old_end, old_mean = _lag_shares(config.thrust_lag_s, period_s - after_s)
    new_end, new_mean = _lag_shares(config.thrust_lag_s, after_s)
    settling = _lag_shares(2.0 * config.thrust_lag_s, period_s)[0]
    new_share = after_s / period_s
    for index in range(config.thruster_count):
        old, new = state.commanded[index], 0.0 if is_idle else in_force.throttle[index]
        if usable and not state.is_checkable:  # a command from before a restart
            new = min(max(sample.thrust[index], 0.0), 1.0)
        gap = state.expected[index] - old
        new_gap = old + gap * old_end - new
        mean = (old + gap * old_mean) * (1.0 - new_share) + (new + new_gap * new_mean) * new_share
        state.commanded[index], state.mean[index] = new, mean
        state.expected[index] = new + new_gap * new_end
        if config.thrust_lag_s > 0.0:
            state.unsettled[index] = state.unsettled[index] * settling + abs(new - old) / 2.0
        if usable:
            state.residual[index] = sample.thrust[index] - state.expected[index]

    _follow_attitude(config, state, in_force, sample, usable)
    if config.tank_kg > 0.0 and usable and sample.propellant_kg >= 0.0:
        state.propellant_kg = min(sample.propellant_kg, config.tank_kg)
    state.mass_kg = config.wet_mass_kg - config.tank_kg + state.propellant_kg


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
def _follow_attitude(
    config: FlightConfig,
    state: ActuationState,
    in_force: Issued,
    sample: SampleRecord,
    usable: bool,
) -> None:
    before = quaternion(state.attitude)
    if usable:
        now = quaternions.blend(quaternion(sample.attitude), before, 0.0)
    else:
        target = quaternion(in_force.attitude)
        now = quaternions.toward(before, target, config.slew_cos, config.slew_sin)
    store(state.mean_attitude, quaternions.halfway(before, now))
    store(state.attitude, now)


@kernel
def believed_accel(
    config: FlightConfig, belief: Belief, actuation: ActuationState
) -> tuple[Vector, float]:
    """Return the thrust acceleration over the step that just ended (Hill), and its uncertainty."""
    force = add(
        history.usable_force(config, actuation.mean, belief.isolated), vector(belief.rogue_body_n)
    )
    sigma_n = 0.0
    for index in range(config.thruster_count):
        unexplained = belief.unexplained[index]
        if unexplained < 0.0 and not belief.isolated[index]:
            force = add_scaled(force, row(config.force_body_n, index), unexplained)
        doubt = THRUST_MODEL_ERROR * (actuation.mean[index] + abs(unexplained))
        if not belief.is_confirmed[index]:
            doubt += abs(unexplained)  # the sensor may be lying
        if belief.isolated[index]:
            doubt += config.thrust_sigma
        if not actuation.is_checkable:  # the command may have been lost along with the sample
            doubt += abs(actuation.commanded[index] - actuation.mean[index])
        elif not belief.sensor_failed[index]:  # a change may have come at any time in the step
            change = abs(actuation.residual[index] - unexplained)
            doubt += max(change - noise_band(config, actuation, index), 0.0)
        sigma_n += doubt * config.force_n[index]
    accel = quaternions.to_hill(
        quaternion(actuation.mean_attitude), scale(force, 1.0 / actuation.mass_kg)
    )
    return accel, sigma_n / actuation.mass_kg


@kernel
def noise_band(config: FlightConfig, actuation: ActuationState, index: int) -> float:
    """Return the largest residual that one healthy reading can plausibly show."""
    systematic: float = config.thrust_bias + actuation.unsettled[index]
    return config.counter_sigmas * config.thrust_sigma + systematic
