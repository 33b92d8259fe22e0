"""Position and velocity: the state that the fix and the accelerometer correct, and its prediction.

The mean follows the full equations of relative motion. With ideal sensors it is the measurement.
"""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import fusion, history, jumps, standing, thrust
from fsw.estimation.history import Issued
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import ACCEL_BIAS, DISTURBANCE, POSITION, RATE, RATE_BIAS
from fsw.estimation.thrust import Thrust
from fsw.model import dynamics
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Floats4, Record, Records, Vector
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    norm,
    quaternion,
    row,
    scale,
    store,
    subtract,
    vector,
)


class Translation(Record):
    is_started: bool
    position_m: Floats3
    velocity_m_s: Floats3
    disturbance_body_m_s2: Floats3
    velocity_bias_m_s: Floats3
    accel_bias_body_m_s2: Floats3
    fusion: fusion.Fusion
    unmodelled_m_s2: float

    attitude: Floats4
    believed_body_m_s2: Floats3
    """Over the step that just ended: the mean attitude, and the believed thrust."""
    reckoned_m: Floats3
    reckoned_m_s: Floats3
    """The last fix, carried forward under the believed thrust alone."""
    gained_m_s: Floats3
    """All that the believed thrust, the orbit and the accelerometer have added to the velocity."""


@kernel
def start(
    config: FlightConfig,
    state: Translation,
    position_m: Vector,
    velocity_m_s: Vector,
    sigmas: tuple[float, float],
) -> None:
    """Start from a position and a velocity, and their sigmas."""
    store(state.position_m, position_m)
    store(state.velocity_m_s, velocity_m_s)
    store(state.reckoned_m, position_m)
    store(state.reckoned_m_s, velocity_m_s)
    disturbance_m_s2 = tuning.BOUND_SIGMAS * _unmodelled_m_s2(config, position_m)
    every_sigma = (*sigmas, disturbance_m_s2, sigmas[1], config.accel_sigma_m_s2)
    dry_kg = config.wet_mass_kg - config.tank_kg
    fusion.start(state.fusion, every_sigma, config.strongest_n / dry_kg, config.largest_n / dry_kg)
    state.is_started = True


@kernel
def _unmodelled_m_s2(config: FlightConfig, position_m: Vector) -> float:
    tides_m_s2 = config.circular_rad_s**2 * norm(position_m)
    return tuning.UNMODELLED_M_S2 + tuning.UNMODELLED_TIDES * tides_m_s2


@kernel
def predict(
    inputs: Inputs, state: Translation, fired: Thrust, mass_kg: float, slot: Issued
) -> None:
    """Carry the estimate over the step, and keep its accelerations for the fixes yet to come."""
    config, _, actuators, t, _ = inputs
    per_kg, attitude = 1.0 / mass_kg, quaternion(state.attitude)
    disturbance = vector(state.disturbance_body_m_s2)
    disturbance = add_scaled(disturbance, vector(actuators.explained), -per_kg)
    store(state.disturbance_body_m_s2, disturbance)
    store(state.believed_body_m_s2, scale(fired.wrench[:3], per_kg))
    unknown = quaternions.to_hill(attitude, disturbance)
    believed = quaternions.to_hill(attitude, vector(state.believed_body_m_s2))
    store(slot.believed_m_s2, believed)
    store(slot.felt_m_s2, unknown)
    if config.has_accelerometer:
        felt = add(disturbance, vector(state.accel_bias_body_m_s2))
        store(slot.felt_m_s2, quaternions.to_hill(attitude, felt))

    before_m, before_m_s = vector(state.position_m), vector(state.velocity_m_s)
    step = dynamics.short_step(config, t)
    position, velocity = dynamics.propagate(step, before_m, before_m_s, add(believed, unknown))
    early = quaternions.to_hill(attitude, fired.early[:3])
    position = add_scaled(position, early, config.period_s**2 * per_kg)
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)

    gained = add_scaled(subtract(velocity, before_m_s), unknown, -t)
    ahead_m_s = add_scaled(subtract(vector(state.reckoned_m_s), before_m_s), unknown, -t / 2.0)
    moved = add_scaled(subtract(position, before_m), ahead_m_s, t)
    store(state.reckoned_m, add(vector(state.reckoned_m), moved))
    store(state.reckoned_m_s, add(vector(state.reckoned_m_s), gained))
    store(state.gained_m_s, add(vector(state.gained_m_s), gained))

    state.unmodelled_m_s2 = unmodelled = _unmodelled_m_s2(config, position)
    drift = unmodelled**2 * config.circular_rad_s + actuators.wander_m_s2**2
    noise = thrust.process_noise(fired.linear, fired.memory_s, unmodelled, drift, t)
    fusion.predict(state.fusion, t, noise, standing.patience_s(config.fix_interval_s))
    if not state.fusion.jumps.has_accelerometer:
        jumps.note_onset(state.fusion.jumps, fired.linear.sudden, config.fix_latency_s)


@part
def looking_back(
    config: FlightConfig, state: Translation, issued: Records[Issued], tick: int, age_s: float
) -> tuple[Vector, Vector, Vector]:
    """Return the predicted position and velocity an age ago, and what was gained unasked since."""
    position, velocity, unasked_m_s = vector(state.position_m), vector(state.velocity_m_s), ZERO
    attitude = quaternion(state.attitude)
    bias = quaternions.to_hill(attitude, vector(state.accel_bias_body_m_s2))
    unknown = quaternions.to_hill(attitude, vector(state.disturbance_body_m_s2))
    for back in range(history.ticks_in(config, age_s)):
        slot = history.at(issued, tick - back)
        t = min(age_s - back * config.period_s, config.period_s)
        if state.fusion.jumps.has_accelerometer:
            unknown = subtract(vector(slot.felt_m_s2), bias)
        step, accel = dynamics.short_step(config, -t), add(vector(slot.believed_m_s2), unknown)
        position, velocity = dynamics.propagate(step, position, velocity, accel)
        unasked_m_s = add_scaled(unasked_m_s, unknown, t)
    return position, velocity, unasked_m_s


@kernel
def apply_correction(state: Translation) -> None:
    correction, attitude = state.fusion.filter.correction, quaternion(state.attitude)
    disturbance = quaternions.to_body(attitude, row(correction, DISTURBANCE))
    accel_bias = quaternions.to_body(attitude, row(correction, ACCEL_BIAS))
    for axis in range(3):
        state.position_m[axis] += correction[POSITION, axis]
        state.velocity_m_s[axis] += correction[RATE, axis]
        state.velocity_bias_m_s[axis] += correction[RATE_BIAS, axis]
        state.disturbance_body_m_s2[axis] += disturbance[axis]
        state.accel_bias_body_m_s2[axis] += accel_bias[axis]
