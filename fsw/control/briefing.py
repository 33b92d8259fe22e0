"""What the laws are told besides the error."""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.control.facts import Facts
from fsw.guidance.goal import Goal
from fsw.laws.situation import Situation
from interfaces.compiled import kernel
from interfaces.kernels.records import Vector


@kernel
def situation(
    config: FlightConfig,
    facts: Facts,
    goal: Goal,
    is_blocked: bool,
    turn_errors: tuple[Vector, Vector],
) -> Situation:
    estimate, actuators, health, authority = facts
    is_urgent = goal.is_retreating and not goal.is_coasting
    delay, is_faulted = estimate.delay, health.is_faulted or is_urgent
    # An inferred rogue takes in the error of the thrusters that fight it, a delay after the fact.
    sluggishness_s = (
        config.thrust_lag_s + 2.0 * delay.jitter_s + health.is_inferred * delay.seconds / 4.0
    )
    quiet_m_s2 = tuning.NOISE_SHARE_OF_PLAN * goal.planned_m_s2 + tuning.UNMODELLED_M_S2
    if is_faulted:
        quiet_m_s2 += tuning.NOISE_SHARE_OF_THREAT * health.threat_m_s2
    allowed_m = config.max_error_m
    if goal.is_docking:
        allowed_m = min(allowed_m, config.docking.lateral_m)
    return Situation(
        config.period_s,
        delay.seconds,
        sluggishness_s,
        authority.accel_m_s2,
        config.spin_rad_s if goal.is_spinning and not authority.is_propped else 0.0,
        is_blocked,
        is_faulted,
        goal.is_capturing,
        allowed_m,
        estimate.jitter[0],
        estimate.jitter[1],
        goal.position_gain_per_s2,
        goal.velocity_gain_per_s,
        authority.accel_m_s2 if is_urgent or goal.is_capturing else quiet_m_s2,
        actuators.shortest_ticks * config.period_s * config.strongest_n / estimate.mass_kg,
        turn_errors[0],
        turn_errors[1],
    )
