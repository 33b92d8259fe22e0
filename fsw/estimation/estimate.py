"""What estimation hands to the later stages."""

from typing import NamedTuple

from fsw.estimation.actuation import ActuationState
from fsw.estimation.sensors.echo import DelayState
from fsw.estimation.sensors.force import ForceSensors
from fsw.estimation.thrust import ThrustState
from fsw.estimation.wheels import WheelState
from interfaces.kernels.records import (
    Floats3,
    Floats4,
    Floats6,
    Matrix3,
    Quaternion,
    Record,
    Vector,
)


class Motion(NamedTuple):
    position_m: Vector
    velocity_m_s: Vector
    attitude: Quaternion
    rate_rad_s: Vector


class TargetEstimate(Record):
    """Of a `[target]`, at this tick. Its attitude and rate are NaN before the first reading."""

    is_known: bool
    """Two readings have agreed."""
    is_lost: bool
    unseen_s: float
    """None has been used for a while; and for how long."""
    attitude: Floats4
    rate_rad_s: Floats3
    inertia_kg_m2: Matrix3
    inverse_inertia: Matrix3
    attitude_sigma_rad: float
    rate_sigma_rad_s: float
    disputed_rad: float
    is_dispute_lasting: bool


class Estimate(Record):
    tick: int
    """Of the latest cycle; -1 before the first."""
    is_ready: bool
    """The fixes have given a position and a velocity to fly by."""
    is_presumed: bool
    """Or else it still rests on the reference's velocity, as a camera's does at first."""
    is_proven: bool
    """Nothing in it rests on one reading alone."""
    is_provisional: bool
    """It has just jumped, and the next reading may take that back."""
    is_blind: bool
    """No position has been taken from a fix for a while."""
    unchecked_gyros_s: float
    """For how long the attitude has rested on the gyros alone, if its sensor is set aside."""
    overturned_tick: int
    blind_tick: int
    """When a sensor last showed the estimate to be simply wrong; and when fixes were last lost."""
    fix_age_s: float
    """Of the last fix that was believed, with the latency that it does not state."""
    mass_kg: float
    propellant_kg: float
    pressure: float
    """The share of their rated thrust that the tank lets the thrusters give."""
    may_be_dry: bool
    delay: DelayState
    position_m: Floats3
    velocity_m_s: Floats3
    attitude: Floats4
    rate_rad_s: Floats3
    disturbance: Floats6
    """The wrench that neither the commands nor the thrust sensors account for."""
    owed: Floats6
    """Wrench × ticks that on/off valves have yet to give."""
    position_sigma_m: float
    velocity_sigma_m_s: float
    across_sigma_m: float
    across_sigma_m_s: float
    """The same across the line of sight, where a camera is at its best."""
    attitude_sigma_rad: float
    rate_sigma_rad_s: float
    disputed_m: float
    disputed_rad: float
    """How far off the position and the attitude are, if a sensor that has stepped is right."""
    is_dispute_lasting: bool
    jitter: Floats4
    """The part of the four sigmas that is noise, and so limits the gains."""
    ringing_rad_s: float
    """The frequency of the structure's mode; zero for none."""
    target: TargetEstimate


class Evidence(Record):
    """For fault detection: the step that just ended, before any filtering. Body frame."""

    actuation: ActuationState
    force: ForceSensors
    thrust: ThrustState
    wheels: WheelState
    # The acceleration beyond the believed thrust's, by each sensor; zero where it has no news.
    navigated_m_s2: Floats3
    felt_m_s2: Floats3
    turned_rad_s2: Floats3
    overdue_s: Floats3
    variance: Floats3
    """For each of the three: how late its next reading is or this one was, and its noise."""
    has_velocity: bool
    """The fixes have one. If not, their noise above is that of their position."""
    wander_share: float
    """Of the fixes' variance, by which they may wander."""
    uncertain_age_s: float
    """How far their age is in question, while the believed thrust is enough for that to matter."""
    skew_m_s2: Floats3
    """What an undeclared latency of theirs could have put in `navigated_m_s2`."""
    ringing_rad_s2: float
    ringing_rad_s: float
    accel_bias_sigma_m_s2: float
    unmodelled_m_s2: float
    unmodelled_rad_s2: float
    turn_rate_rad_s: float
    jump: float
    """Throttle of one thruster that would explain a jump which the filter has just found."""
    is_unsettled: bool
    """Some noise is rising, or a sensor that gives outliers has just shown a jump."""
    is_withdrawn: bool
    """Some of the evidence so far has proved wrong."""
