"""The records of the flight configuration, which `fsw.configuration` fills."""

from enum import IntEnum

from fsw import wheel_sheet
from interfaces.kernels.records import (
    FloatPerThruster,
    Floats3,
    Floats4,
    IntPerThruster,
    Matrix3,
    Record,
    WrenchPerThruster,
)


class ThrustSensors(IntEnum):
    FORCE = 0
    SWITCH = 1
    NONE = 2


class Parameters(Record):
    """What ground may change in flight; see `interfaces.protocol.commands.PARAMETERS`."""

    keep_out_m: float
    reserve_kg: float
    position_gain_per_s2: float
    velocity_gain_per_s: float


class Docking(Record):
    """The corridor and the contact limits. The axis and the range are zero without an approach."""

    axis: Floats3
    corridor_cos: float
    corridor_sin: float
    contact_m: float
    closing_m_s: float
    slowest_m_s: float
    fastest_m_s: float
    lateral_m: float
    lateral_m_s: float
    angle_rad: float
    rate_rad_s: float
    roll_rad: float
    """Infinite without ports."""
    apex_m: Floats3
    arm_m: Floats3
    """See `interfaces.mating`."""


class Camera(Record):
    """All zero without one."""

    field_rad: float
    farthest_m: float
    bearing_sigma_rad: float
    range_sigma: float
    error_share: float
    """The allowed error is at least this share of the range."""


class TargetSheet(Record):
    """What is known of a `[target]` beforehand. Without one, it is a point that holds still."""

    is_tracked: bool
    rate_rad_s: Floats3
    inertia_kg_m2: Matrix3
    pose_sigma_rad: float


class FlightConfig(Record):
    period_s: float
    mean_motion_rad_s: float
    eccentricity: float
    mean_anomaly_rad: float
    """The target's `Orbit`, from mission time zero."""
    frame_rad_s: float
    frame_rad_s2: float
    circular_rad_s: float
    """The Hill `Frame` now. On an ellipse, every cycle rewrites it."""
    oblateness: float
    """J2 times the square of the Earth's radius over the perigee's; zero if J2 is off."""
    drag_m_s2: float
    passive_safety_s: float
    """The most differential drag, and the time for which a retreat's drift must allow for it."""
    assumed_delay_s: float
    longest_delay_s: float
    """Of a command or a fix, that the history is sized for."""
    command_life_s: float
    stop_tick: int
    law_function: int
    law_argument: int
    """Addresses, set by `fsw.laws.loading`; in a table, the law's number. Zero for the default."""
    law_replays_rogue: bool
    max_error_m: float
    """With a camera, every cycle rewrites it for the range."""
    max_pointing_error_rad: float
    parameters: Parameters
    """As they are at the start."""
    docking: Docking
    target: TargetSheet

    wet_mass_kg: float
    tank_kg: float
    """Zero without a tank."""
    exhaust_speed_m_s: float
    """Of the thirstiest thruster."""
    ullage_growth: float
    pressure: float
    """The share by which the gas in the tank can expand; and of the rated thrust, what is left."""
    is_rigid: bool
    inertia_kg_m2: Matrix3
    inverse_inertia: Matrix3
    turn_axes: Floats3
    """1 for each body axis that thrusters or wheels turn the vehicle about, else 0."""
    plane_normal_body: Floats3
    """Normal to the forces of a vehicle that pushes in a plane only; else zero."""
    camera_mount: Floats4
    slew_rad_s: float
    slew_cos: float
    slew_sin: float
    """Cosine and sine of half the largest turn in one tick."""
    spin_rad_s: float
    flex_rad_s: float
    flex_gain: float
    """The declared mode, if any, and how far a step of torque at first turns the hub too fast."""

    wheels: wheel_sheet.WheelSheet

    thruster_count: int
    wrench: WrenchPerThruster
    effect: WrenchPerThruster
    """Each thruster's acceleration at the wet mass, and its angular acceleration."""
    force_n: FloatPerThruster
    turn_rad_s2: FloatPerThruster
    """The sizes of its force and of its angular acceleration."""
    flow_kg_s: FloatPerThruster
    shortest_ticks: FloatPerThruster
    """Its propellant at full throttle, and its shortest pulse as declared."""
    size_ratio: FloatPerThruster
    """A main engine's force over `strongest_n`; 1 for the others."""
    total_force_n: float
    weakest_n: float
    strongest_n: float
    strongest_rad_s2: float
    """Main engines aside. These set the scale of what is worth noticing."""
    largest_n: float
    largest_rad_s2: float
    """Main engines included. These bound what is possible."""
    arm_m: float
    """The longest arm."""
    thrust_lag_s: float
    late_kept: float
    settling: float
    """What a tick leaves of a step, under the lag that may be undeclared; and under all lags."""
    solves_a_cycle: float
    """The decision's budget. A solve is the cheaper, the fewer dimensions the thrusters span."""
    latch_count: int
    latch_bits: IntPerThruster
    """The latch valves that feed each thruster: bit 0 is valve 1."""
    latch_ticks: int
    is_all_latched: bool
    """Closing every latch valve stops every thruster."""

    position_sigma_m: float
    velocity_sigma_m_s: float
    camera: Camera
    fix_interval_s: float
    fix_latency_s: float
    attitude_sigma_rad: float
    rate_sigma_rad_s: float
    has_accelerometer: bool
    accel_sigma_m_s2: float
    thrust_sensors: int
    thrust_sigma: float
    thrust_bias: float
    sensor_lag_s: float

    counter_sigmas: float
    """A thrust sensor's residual this large is countered at once."""
    isolation_log_odds: float
    """Threshold of the sequential test on a thrust sensor."""
    motion_sigmas: float
    """Threshold of the test on the motion."""
    learning_level: int
    """Strengths are learnt from windows of 2 to this power ticks."""
