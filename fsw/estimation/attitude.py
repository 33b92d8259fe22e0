"""Attitude and body rate. A rigid vehicle filters them; any other is told its attitude."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import kalman
from fsw.estimation.kalman import DISTURBANCE, PLACE, RATE, RATE_BIAS
from fsw.estimation.thrust import Thrust, Uncertainty
from fsw.model import rigid_body
from fsw.model.belief import Belief
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Floats3, Floats4, Quaternion, Record
from interfaces.kernels.vectors import (
    ZERO,
    add,
    add_scaled,
    norm,
    quaternion,
    row,
    scale,
    store,
    subtract,
    transform,
    vector,
)
from interfaces.protocol.exchange import SampleRecord


class AttitudeState(Record):
    is_ready: bool
    body_to_hill: Floats4
    rate_rad_s: Floats3
    disturbance_rad_s2: Floats3
    gyro_bias_rad_s: Floats3
    filter: kalman.Filter
    unmodelled_rad_s2: float
    reckoned_rad_s: Floats3
    """The last measured rate, carried forward by the believed torque alone."""
    surprise_rad_s: Floats3
    """This cycle's measured rate less the reckoned one."""
    coasted_s: float
    overdue_s: float
    """How late the next sample is, or this one was."""
    outliers_in_a_row: int


@kernel
def update(
    config: FlightConfig,
    state: AttitudeState,
    sample: SampleRecord,
    usable: bool,
    thrust: Thrust,
    belief: Belief,
    commanded: Quaternion,
    elapsed_s: float,
) -> Quaternion:
    """Bring the attitude up to this tick, and return its mean over the step."""
    before = quaternion(state.body_to_hill)
    state.coasted_s += elapsed_s
    state.overdue_s = max(state.coasted_s - usable * 1.001 * config.period_s, 0.0)
    store(state.surprise_rad_s, ZERO)
    if usable:
        measured = quaternions.blend(quaternion(sample.attitude), before, 0.0)
        before = before if state.is_ready else measured
    else:
        measured = quaternions.toward(before, commanded, config.slew_cos, config.slew_sin)

    if not config.is_rigid:
        store(state.body_to_hill, measured)
    elif state.is_ready:
        _predict(config, state, thrust, belief, elapsed_s)
    if usable:
        if config.is_rigid:
            _correct(config, state, measured, sample)
        state.is_ready, state.coasted_s = True, 0.0
    return quaternions.halfway(before, quaternion(state.body_to_hill))


@kernel
def _predict(
    config: FlightConfig, state: AttitudeState, thrust: Thrust, belief: Belief, t: float
) -> None:
    explained = transform(config.inverse_inertia, vector(belief.explained[3:]))
    disturbance = subtract(vector(state.disturbance_rad_s2), explained)
    torque = add(thrust.wrench[3:], transform(config.inertia_kg_m2, disturbance))
    before = vector(state.rate_rad_s)
    attitude, rate = rigid_body.propagate(config, quaternion(state.body_to_hill), before, torque, t)
    early = scale(transform(config.inverse_inertia, thrust.early[3:]), config.period_s**2)
    store(state.body_to_hill, quaternions.turned(attitude, early))
    store(state.rate_rad_s, rate)
    store(state.disturbance_rad_s2, disturbance)
    gained = add_scaled(subtract(rate, before), disturbance, -t)
    store(state.reckoned_rad_s, add(vector(state.reckoned_rad_s), gained))

    # Gravity gradient gives at most 1.5·n², and an error of inertia shows in the gyroscopic term.
    n = config.mean_motion_rad_s
    unmodelled = tuning.UNMODELLED_RAD_S2 + 1.5 * n * n
    state.unmodelled_rad_s2 = unmodelled + tuning.INERTIA_TOLERANCE * norm(rate) ** 2
    turning_per_s = max(n, tuning.SLOWEST_DRIFT_PER_S)
    wander = state.unmodelled_rad_s2**2 * turning_per_s + belief.wander_rad_s2**2
    # So does an error of the centre of mass, in the torque of any force.
    lever = config.arm_m * config.wet_mass_kg * norm(row(config.inverse_inertia, 2))
    error = Uncertainty(
        thrust.angular.fresh + lever * thrust.linear.fresh / 2, thrust.angular.passing
    )
    kalman.predict(state.filter, t, error, thrust.memory_s, unmodelled, wander)


@kernel
def _correct(
    config: FlightConfig, state: AttitudeState, measured: Quaternion, sample: SampleRecord
) -> None:
    gyros, noise_rad, noise_rad_s = (
        vector(sample.rate_rad_s),
        config.attitude_sigma_rad,
        config.rate_sigma_rad_s,
    )
    rate = subtract(gyros, vector(state.gyro_bias_rad_s))
    off_rad = quaternions.turn_between(quaternion(state.body_to_hill), measured)
    gate_rad = tuning.GATE_SIGMAS * math.hypot(kalman.sigma(state.filter, PLACE), noise_rad)
    is_wild = norm(off_rad) > gate_rad + tuning.GATE_FLOOR_RAD
    state.outliers_in_a_row = state.outliers_in_a_row + 1 if is_wild else 0
    if state.is_ready:
        store(state.surprise_rad_s, subtract(gyros, vector(state.reckoned_rad_s)))
    store(state.reckoned_rad_s, gyros)
    if not state.is_ready or state.outliers_in_a_row >= tuning.AGREEING_OUTLIERS:
        store(state.body_to_hill, measured)
        store(state.rate_rad_s, rate)
        gradient = tuning.UNMODELLED_RAD_S2 + 1.5 * config.mean_motion_rad_s**2
        kalman.start(state.filter, (noise_rad, noise_rad_s, gradient, tuning.GYRO_BIAS_RAD_S, 0.0))
        return

    off_rad_s, t = subtract(rate, vector(state.rate_rad_s)), state.coasted_s
    kalman.observe(state.filter, RATE, (0.0, 1.0, 0.0, 1.0, 0.0), off_rad_s, noise_rad_s**2, t, 0.0)
    if not is_wild:
        kalman.observe(
            state.filter, PLACE, (1.0, 0.0, 0.0, 0.0, 0.0), off_rad, noise_rad**2, t, 0.0
        )
    correction = state.filter.correction
    turned = quaternions.turned(quaternion(state.body_to_hill), row(correction, PLACE))
    store(state.body_to_hill, turned)
    for axis in range(3):
        state.rate_rad_s[axis] += correction[RATE, axis]
        state.disturbance_rad_s2[axis] += correction[DISTURBANCE, axis]
        state.gyro_bias_rad_s[axis] += correction[RATE_BIAS, axis]
