"""What fault detection hands to the later stages, beside its belief about each thruster."""

from interfaces.kernels.records import Floats3, Floats6, Record


class Authority(Record):
    """What the thrusters left can do, whatever the rogues do up to their peaks."""

    pointing_n: float  # the force, without torque, that is left in every direction
    spinning_n: float  # the same on average over a turn
    turning_rad_s2: float  # left about every axis, whatever force comes with it
    spin_axis_body: Floats3
    axial_yield: float  # share of a small demand along that axis that a turn delivers on average
    across_yield: float
    swing_n: float  # the force that cannot be cancelled
    must_spin: bool
    is_tumbling: bool
    is_lost: bool  # the route cannot be flown, even by spinning
    accel_m_s2: float  # available in every direction, after waiting `wait_s`
    wait_s: float


class Health(Record):
    is_faulted: bool  # some thruster is isolated or suspect
    is_degraded: bool  # some thruster is out of use, or weak
    is_inferred: bool  # a rogue is being followed by the motion alone
    uncommanded: Floats6  # the wrench to counter
    threat_m_s2: float
    threat_rad_s2: float
    """The most that it has lately accelerated the vehicle."""
    authority: Authority
