"""What the gyros tell the translation filter: no thruster turns the vehicle without a push."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import jumps, kalman, standing
from fsw.estimation.inputs import Inputs
from fsw.estimation.state import EstimationState
from fsw.model.actuators import has_rogue
from interfaces.compiled import kernel
from interfaces.vectors import add_scaled, dot, norm, row, store, vector


@kernel
def push_per_turn_m(config: FlightConfig) -> float:
    most = 0.0
    for index in range(config.thruster_count):
        push_m_s2 = config.force_n[index] / config.wet_mass_kg
        turn_rad_s2 = config.turn_rad_s2[index] / (1.0 + tuning.INERTIA_TOLERANCE)
        most = max(most, push_m_s2 / max(turn_rad_s2, tuning.MIN_SIGMA))
    return most


@kernel
def expect_force(inputs: Inputs, state: EstimationState) -> None:
    """A thruster's torque shows at once, and its force may take the fixes much longer."""
    config, motion = inputs.config, state.translation
    linear, angular = motion.fusion.jumps, state.rotation.fusion.jumps
    if linear.has_accelerometer:
        return
    if angular.found > tuning.LARGE_THROTTLE * angular.strongest:
        throttle = min(angular.found / angular.strongest, 1.0)
        jumps.expect(motion.fusion.filter, throttle * linear.strongest / 2.0, config.period_s)
    push, turn = vector(inputs.actuators.followed), vector(inputs.actuators.followed[3:])
    late_s = state.fix.waited_s + config.fix_interval_s + config.fix_latency_s
    is_slow = late_s > 2.0 * config.period_s
    if is_slow and norm(turn) > tuning.LARGE_THROTTLE * angular.strongest:
        change = row(state.rotation.fusion.filter.correction, kalman.DISTURBANCE)
        throttle = dot(change, turn) / dot(turn, turn)
        store(
            motion.disturbance_body_m_s2,
            add_scaled(vector(motion.disturbance_body_m_s2), push, throttle),
        )


@kernel
def bound_force(inputs: Inputs, state: EstimationState) -> None:
    """Tell the filter how far one thruster could put the accelerometer off, with the turn seen.

    The turn is the gyros' own as well as their filter's, which is slow to learn a torque while the
    thrust is uncertain. And the push that is predicted may have ended, with no turn left to see.
    """
    config, linear = inputs.config, state.translation.fusion.jumps
    is_watched = standing.is_in_use(state.gyro.status) and not has_rogue(inputs.actuators)
    is_calm = state.rotation.fusion.calm_s >= tuning.CONFIRMING_READINGS * config.period_s
    if not (is_watched and is_calm):
        linear.explained = math.inf
        return
    hidden_rad_s = tuning.GATE_SIGMAS * math.sqrt(state.gyro.gate.noise.variance)
    surprise_rad_s = norm(vector(state.gyro.surprise_rad_s))
    turn_rad_s2 = norm(vector(state.rotation.disturbance_rad_s2))
    if surprise_rad_s > hidden_rad_s:
        turn_rad_s2 = max(turn_rad_s2, surprise_rad_s / config.period_s)
    per_turn_m = state.push_per_turn_m * config.wet_mass_kg / state.estimate.mass_kg
    predicted_m_s2 = norm(vector(state.translation.disturbance_body_m_s2))
    linear.explained = per_turn_m * turn_rad_s2 + predicted_m_s2
    linear.hidden_impulse = per_turn_m * hidden_rad_s
