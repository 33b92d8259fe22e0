"""The wheels' momentum, the torque that they are believed to have given, and its uncertainty."""

import math
from typing import Annotated

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import history
from fsw.estimation.actuation import ActuationState
from fsw.estimation.history import Issued
from fsw.estimation.inputs import Inputs
from fsw.estimation.rotation import Rotation
from fsw.estimation.sensors import tachometer
from fsw.estimation.sensors.tachometer import Step, Tachometer
from fsw.estimation.thrust import Thrust, Uncertainty
from fsw.model import wheels
from fsw.model.actuators import has_rogue
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerWheel, Floats3, Record, Records, Vector, dtype_of
from interfaces.limits import MAX_WHEELS
from interfaces.protocol.exchange import NO_COMMAND
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
    norm,
    row,
    scale,
    store,
    subtract,
    transform,
    vector,
)


class WheelState(Record):
    tachometers: Annotated[Records[Tachometer], dtype_of(Tachometer), (MAX_WHEELS,)]
    momentum_n_m_s: FloatPerWheel
    commanded_n_m: FloatPerWheel
    mean_n_m: FloatPerWheel
    """The motor torque in force, and its mean over the step that just ended."""
    unasked_n_m: FloatPerWheel
    """What a wheel gains beyond its commands: all of its gain, if it is out of use."""
    turn_rad_s2: Floats3
    settled_rad_s2: Floats3
    """What they all gave the body over that step; and the same, as slowly as the filter learns."""
    unmodelled_rad_s2: float
    """One sigma of what they may have given beside that, whatever the errors of the inertia."""
    rate_variance: float
    """What the tachometers' noise adds to that of the gyros."""
    steady_n_m: Floats3
    steady_rad_s: Floats3
    """Long averages of the outside torque and of the body rate."""


@kernel
def start(config: FlightConfig, state: WheelState) -> None:
    sheet = config.wheels
    for index in range(sheet.count):
        tachometer.start(state.tachometers[index], sheet.start_n_m_s[index], sheet.sigma_n_m_s)


@part
def update(
    inputs: Inputs,
    state: WheelState,
    actuation: ActuationState,
    issued: Records[Issued],
    motion: Rotation,
    fired: Thrust,
) -> Thrust:
    """Bring the wheels up to this tick, and add their torque on the body to the thrusters'."""
    config, t, rate_rad_s = inputs.config, inputs.elapsed_s, vector(motion.rate_rad_s)
    _average(inputs, state, motion)
    sheet, torque_n_m, corrected_rad_s = config.wheels, ZERO, ZERO
    state.unmodelled_rad_s2 = state.rate_variance = 0.0
    for index in range(sheet.count):
        step = _expect(inputs, state, actuation, issued, index)
        was_beyond = state.tachometers[index].run > 0
        gain_n_m_s = tachometer.update(inputs, state.tachometers[index], index, step)
        state.momentum_n_m_s[index] = state.tachometers[index].believed_n_m_s
        torque_n_m = add_scaled(torque_n_m, row(sheet.axis, index), -gain_n_m_s / t)
        surprise_n_m_s = gain_n_m_s - step.gain_n_m_s
        corrected_rad_s = add_scaled(corrected_rad_s, row(sheet.turn, index), surprise_n_m_s)
        _follow_unasked(inputs, state, index, gain_n_m_s, surprise_n_m_s)
        unsure_n_m = tuning.AIM_TOLERANCE * abs(gain_n_m_s) / t
        unsure_n_m += tuning.AIM_TOLERANCE * abs(state.momentum_n_m_s[index]) * norm(rate_rad_s)
        if was_beyond:
            unsure_n_m += abs(surprise_n_m_s) / t
        _allow_for_error(inputs, state, index, unsure_n_m)

    stored_n_m_s = wheels.total(sheet.axis, sheet.count, state.momentum_n_m_s)
    torque_n_m = subtract(
        torque_n_m, cross(rate_rad_s, add_scaled(stored_n_m_s, torque_n_m, t / 2))
    )
    turn_rad_s2 = transform(config.inverse_inertia, torque_n_m)
    fresh_rad_s2 = subtract(turn_rad_s2, vector(state.settled_rad_s2))
    settling = scale(fresh_rad_s2, config.period_s / fired.memory_s)
    store(state.turn_rad_s2, turn_rad_s2)
    store(state.settled_rad_s2, add(vector(state.settled_rad_s2), settling))
    passing = norm(corrected_rad_s) / math.sqrt(t * max(fired.memory_s, t))
    angular = Uncertainty(
        fired.angular.fresh + tuning.TORQUE_ERROR * norm(fresh_rad_s2),
        fired.angular.passing + passing,
        fired.angular.sudden,
    )
    wrench = fired.wrench[:3] + add(fired.wrench[3:], torque_n_m)
    return Thrust(wrench, fired.early, fired.linear, angular, fired.memory_s)


@kernel
def _average(inputs: Inputs, state: WheelState, motion: Rotation) -> None:
    """What is left of a rogue is no outside torque."""
    share = min(inputs.elapsed_s / tuning.WHEEL_MEMORY_S, 1.0)
    torque_n_m = transform(inputs.config.inertia_kg_m2, vector(motion.disturbance_rad_s2))
    if has_rogue(inputs.actuators):
        torque_n_m = ZERO
    for axis in range(3):
        state.steady_n_m[axis] += share * (torque_n_m[axis] - state.steady_n_m[axis])
        state.steady_rad_s[axis] += share * (motion.rate_rad_s[axis] - state.steady_rad_s[axis])


@kernel
def _expect(
    inputs: Inputs,
    state: WheelState,
    actuation: ActuationState,
    issued: Records[Issued],
    index: int,
) -> Step:
    """Work out what the commands in force would have done to a sound wheel."""
    sheet, t, is_idle = inputs.config.wheels, inputs.elapsed_s, actuation.echo <= NO_COMMAND
    old_n_m = state.commanded_n_m[index]
    new_n_m = 0.0 if is_idle else history.at(issued, actuation.echo).wheel_n_m[index]
    mean_n_m = old_n_m + (new_n_m - old_n_m) * min(actuation.age_s / t, 1.0)
    state.commanded_n_m[index], state.mean_n_m[index] = new_n_m, mean_n_m
    sensor = state.tachometers[index]
    gain_n_m_s = wheels.gain_n_m_s(sheet, index, sensor.believed_n_m_s, mean_n_m, t)

    unseen_n_m = abs(old_n_m) if is_idle else 0.0  # it may have expired at any time in the step
    for tick in range(actuation.first_unseen, actuation.last_unseen + 1):
        unseen_n_m = max(unseen_n_m, abs(history.at(issued, tick).wheel_n_m[index] - mean_n_m))
    is_unknown = inputs.sample.sampled != 0.0 and not actuation.is_checkable
    if is_unknown or t > 1.5 * inputs.config.period_s:
        unseen_n_m = sheet.max_n_m[index] + abs(mean_n_m)
    reach_n_m_s = abs(sensor.believed_n_m_s + mean_n_m * t) + tachometer.gate_n_m_s(sensor)
    may_be_full = reach_n_m_s > tuning.WHEEL_FULL * sheet.max_n_m_s[index]
    unsure_n_m = sheet.drag_n_m[index] + unseen_n_m
    if may_be_full and mean_n_m * sensor.believed_n_m_s > 0.0:  # it may stall
        unsure_n_m += abs(mean_n_m)
    tolerance_n_m_s = (tuning.GAIN_TOLERANCE * abs(mean_n_m) + unsure_n_m) * t
    coasting_n_m_s = wheels.gain_n_m_s(sheet, index, sensor.believed_n_m_s, 0.0, t)
    return Step(gain_n_m_s, tolerance_n_m_s, coasting_n_m_s, unsure_n_m * t)


@kernel
def _follow_unasked(
    inputs: Inputs, state: WheelState, index: int, gain_n_m_s: float, surprise_n_m_s: float
) -> None:
    """One reading beyond the gate may be an outlier, so it takes two to have a torque countered."""
    if wheels.is_in(inputs.actuators.wheels.off, index):
        state.unasked_n_m[index] += (gain_n_m_s / inputs.elapsed_s - state.unasked_n_m[index]) / 2.0
    elif state.tachometers[index].run > 1:
        state.unasked_n_m[index] = surprise_n_m_s / inputs.elapsed_s
    else:
        state.unasked_n_m[index] = 0.0


@kernel
def _allow_for_error(inputs: Inputs, state: WheelState, index: int, unsure_n_m: float) -> None:
    """A reading that stands still, or none, leaves the wheel's whole torque in question."""
    sheet, sensor = inputs.config.wheels, state.tachometers[index]
    if sensor.repeats > 0 or sensor.silent_s > 0.0 or sensor.is_set_aside:
        unsure_n_m += abs(state.mean_n_m[index]) + sheet.drag_n_m[index]
    state.unmodelled_rad_s2 += unsure_n_m * sheet.per_kg_m2[index] / tuning.BOUND_SIGMAS
    state.rate_variance += sensor.noise.variance * sheet.per_kg_m2[index] ** 2


@kernel
def unasked_n_m(config: FlightConfig, state: WheelState, delay_s: float) -> Vector:
    """Return the torque on the body to counter. No brake takes more than a wheel holds."""
    torque_n_m = ZERO
    for index in range(config.wheels.count):
        gain_n_m, held_n_m_s = state.unasked_n_m[index], state.momentum_n_m_s[index]
        if gain_n_m * held_n_m_s <= 0.0:
            most_n_m = abs(held_n_m_s) / (delay_s + config.period_s)
            gain_n_m = min(max(gain_n_m, -most_n_m), most_n_m)
        torque_n_m = add_scaled(torque_n_m, row(config.wheels.axis, index), -gain_n_m)
    return torque_n_m
