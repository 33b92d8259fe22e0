"""The attitude law: the default position law, applied to angles and held to the slew limit."""

from fsw import allocator, tuning
from fsw.config import FlightConfig
from fsw.control.inputs import ControlInputs, Errors
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Motion
from fsw.guidance import pointing
from fsw.guidance.goal import Goal
from fsw.guidance.pointing import Aim
from fsw.laws import standoff
from fsw.laws.situation import Situation
from fsw.model import wrenches
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.vectors import add_scaled, limited, norm, scale, subtract, transform

_BISECTIONS = 8
"""Solves of the allocator that are spent on finding how much of a wrench is in reach."""


@kernel
def errors(config: FlightConfig, motion: Motion, aim: Aim) -> tuple[Vector, Vector]:
    """Return the errors of attitude and rate, about the axes that the vehicle can turn."""
    x, y, z = config.turn_axes[0], config.turn_axes[1], config.turn_axes[2]
    angle, rate = aim.error_rad, subtract(motion.rate_rad_s, aim.rate_rad_s)
    return (x * angle[0], y * angle[1], z * angle[2]), (x * rate[0], y * rate[1], z * rate[2])


@kernel
def feedback(
    config: FlightConfig,
    situation: Situation,
    error: tuple[Vector, Vector],
    inputs: ControlInputs,
    aim: Aim,
    goal: Goal,
) -> Vector:
    """Return the angular acceleration that corrects an error of attitude and of rate."""
    spare_rad_s2, allowed_rad = situation.authority_m_s2, situation.max_error_m
    error_rad, error_rad_s = error
    approach_per_s, velocity_gain = standoff.approach(situation, norm(error_rad))
    if goal.is_spinning:  # nothing but the rate holds a spin, so it must be held firmly
        stiffest_per_s = standoff.stiff_gains(config.period_s, 0.0, 0.0)[1]
        velocity_gain = max(velocity_gain, min(config.spin_rad_s, stiffest_per_s))
    if goal.is_docking and situation.pulse_m_s > 0.0:  # what is owed must not wait as a rate
        stiff_per_s = standoff.stiff_gains(
            situation.period_s, situation.delay_s, situation.sluggishness_s
        )[1]
        velocity_gain = max(velocity_gain, tuning.DOCKING_RATE_GAIN * stiff_per_s)
    if goal.is_docking:  # an angle that would do for contact is not worth a rate that would not
        beyond_rad = max(norm(error_rad) - tuning.HARMLESS_ANGLE * allowed_rad, 0.0)
        gentle_rad_s = tuning.HARMLESS_RATE * config.docking.rate_rad_s
        closing_rad_s = gentle_rad_s + approach_per_s * beyond_rad
        approach_per_s = min(approach_per_s, closing_rad_s / (norm(error_rad) + 1e-30))
    most_rad_s = pointing.slew_limit_rad_s(config, inputs.authority, goal)
    wanted = limited(add_scaled(aim.rate_rad_s, error_rad, -approach_per_s), most_rad_s)
    accel = scale(add_scaled(error_rad_s, subtract(wanted, aim.rate_rad_s), -1.0), -velocity_gain)
    # A wrong rate is met with all that there is, a wrong angle with only a share.
    return limited(accel, spare_rad_s2 + velocity_gain * norm(error_rad_s))


@kernel
def must_share(config: FlightConfig, authority: Authority, turn: Vector, error: Errors) -> bool:
    """Tell whether a hard turn must leave the position its share of the thrusters."""
    is_hard = norm(turn) > tuning.SLEW_SHARE * authority.turning_rad_s2
    position_per_s = norm(error.velocity_m_s) / config.max_error_m
    pointing_per_s = norm(error.rate_rad_s) / config.max_pointing_error_rad
    is_at_stake = position_per_s > tuning.POSITION_AT_STAKE * pointing_per_s
    return is_hard and is_at_stake and authority.pointing_n > 0.0 and not authority.must_spin


@kernel
def wrench(
    config: FlightConfig,
    solver: allocator.Allocator,
    to_cancel: Wrench,
    force_n: Vector,
    turn: Vector,
    is_shared: bool,
) -> Wrench:
    """Join a force and an angular acceleration into a demand.

    The allocator serves torque first. If they must share, the torque is cut as far as the two
    would have to be cut together, so that a rogue's step is braked straight back along itself.
    """
    torque_n_m = transform(config.inertia_kg_m2, turn)
    share = _common_share(solver, to_cancel, force_n + torque_n_m) if is_shared else 1.0
    # A force far out of reach would outweigh even the torque's priority.
    return limited(force_n, config.total_force_n / 4.0) + scale(torque_n_m, share)


@kernel
def _common_share(solver: allocator.Allocator, to_cancel: Wrench, wanted: Wrench) -> float:
    """Return the share of a wrench that the thrusters can give, rounded up."""
    low, high, trial = 0.0, 1.0, 1.0
    for _ in range(_BISECTIONS):
        if allocator.can_meet(solver, wrenches.scale(wanted, trial), to_cancel):
            low = trial
        else:
            high = trial
        trial = (low + high) / 2.0
        if low == 1.0:
            break
    return high
