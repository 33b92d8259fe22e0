"""Attitude and body rate: the state that the attitude sensor and the gyros correct.

The mean follows Euler's equations. The filter's angle is the small turn from that mean to the
truth.
"""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import fusion, ringing, standing, thrust
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import DISTURBANCE, POSITION, RATE, RATE_BIAS
from fsw.estimation.thrust import Thrust, Uncertainty
from fsw.model import rigid_body
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Floats3, Floats4, Record, Vector
from interfaces.vectors import (
    add,
    add_scaled,
    dot,
    norm,
    quaternion,
    row,
    scale,
    store,
    subtract,
    transform,
    vector,
)


class Rotation(Record):
    is_started: bool
    body_to_hill: Floats4
    rate_rad_s: Floats3
    """Without the ringing."""
    disturbance_rad_s2: Floats3
    gyro_bias_rad_s: Floats3
    fusion: fusion.Fusion
    ringing: ringing.Ringing
    unmodelled_rad_s2: float
    reckoned_rad_s: Floats3
    """The last rate taken from the gyros, carried forward under the believed torque alone."""


@kernel
def start(config: FlightConfig, state: Rotation, rate: Vector, sigmas: tuple[float, float]) -> None:
    """Start from the attitude that has been stored and from this rate, with their sigmas."""
    store(state.rate_rad_s, rate)
    store(state.reckoned_rad_s, rate)
    every_sigma = (*sigmas, _gradient_rad_s2(config), tuning.GYRO_BIAS_RAD_S, 0.0)
    fusion.start(state.fusion, every_sigma, config.strongest_rad_s2, config.largest_rad_s2)
    state.is_started = state.fusion.jumps.has_rate_sensor = True


@kernel
def _gradient_rad_s2(config: FlightConfig) -> float:
    """Gravity gradient gives at most 1.5·n²."""
    return 1.5 * config.circular_rad_s**2


@kernel
def predict(inputs: Inputs, state: Rotation, fired: Thrust, of_wheels_rad_s2: float) -> None:
    """`of_wheels_rad_s2` is what any wheels may have given beside their part of `fired`."""
    config, _, actuators, t, _ = inputs
    explained = transform(config.inverse_inertia, vector(actuators.explained[3:]))
    disturbance = subtract(vector(state.disturbance_rad_s2), explained)
    torque = add(fired.wrench[3:], transform(config.inertia_kg_m2, disturbance))
    before, rung = vector(state.rate_rad_s), ringing.rate_rad_s(state.ringing)
    attitude, rate = rigid_body.propagate(config, quaternion(state.body_to_hill), before, torque, t)
    push = scale(transform(config.inverse_inertia, fired.wrench[3:]), config.period_s)
    ringing.advance(config, state.ringing, push)
    turn = scale(transform(config.inverse_inertia, fired.early[3:]), config.period_s**2)
    rung = add(rung, ringing.rate_rad_s(state.ringing))
    turn = add_scaled(turn, rung, config.period_s / 2.0)
    store(state.body_to_hill, quaternions.turned(attitude, turn))
    store(state.rate_rad_s, rate)
    store(state.disturbance_rad_s2, disturbance)
    gained = add_scaled(subtract(rate, before), disturbance, -t)
    store(state.reckoned_rad_s, add(vector(state.reckoned_rad_s), gained))

    # An error of inertia shows in the gyroscopic term.
    unmodelled = _gradient_rad_s2(config)
    state.unmodelled_rad_s2 = unmodelled + tuning.INERTIA_TOLERANCE * norm(rate) ** 2
    drift = state.unmodelled_rad_s2**2 * config.circular_rad_s + actuators.wander_rad_s2**2
    # An error of the centre of mass shows in the torque of any force.
    lever = config.arm_m * config.wet_mass_kg * norm(row(config.inverse_inertia, 2))
    fresh = fired.angular.fresh + lever * fired.linear.fresh / 2
    passing = fired.angular.passing
    if config.wheels.count:  # the thrusters' own torque may be no measure of its error
        state.unmodelled_rad_s2 += of_wheels_rad_s2
        passing += of_wheels_rad_s2 + lever * fired.linear.passing / 2
    error = Uncertainty(fresh, passing, fired.angular.sudden)
    noise = thrust.process_noise(error, fired.memory_s, unmodelled, drift, t)
    fusion.predict(state.fusion, t, noise, standing.patience_s(config.period_s))


@kernel
def apply_correction(state: Rotation) -> None:
    correction, attitude = state.fusion.filter.correction, quaternion(state.body_to_hill)
    turn = row(correction, POSITION)
    if dot(turn, turn) > 1.0:  # beyond the series in `turned`
        turn = scale(turn, 0.25)
        for _ in range(3):
            attitude = quaternions.turned(attitude, turn)
    store(state.body_to_hill, quaternions.turned(attitude, turn))
    for axis in range(3):
        state.rate_rad_s[axis] += correction[RATE, axis]
        state.disturbance_rad_s2[axis] += correction[DISTURBANCE, axis]
        state.gyro_bias_rad_s[axis] += correction[RATE_BIAS, axis]
