"""What C programs exchange with the flight library, beside the sample, the command and orders."""

from typing import Annotated

import numpy as np

from interfaces.counts import MOST
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    FloatPerWheel,
    Floats3,
    Floats4,
    IntPerThruster,
    Matrix3,
    Record,
    VectorPerWheel,
    WrenchPerThruster,
)
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout

WIDEST_ROW = layout(FLIGHT_CHANNELS, MOST)[1]


class Vehicle(Record):
    """What a table says, for the program around the library."""

    memory_bytes: int
    """The least for this table. Each further knot of a longer reference takes 80 more."""
    period_s: float
    """The time from one step to the next."""
    delay_s: float
    """From a sample to its command's effect, as assumed until it has been measured."""
    longest_delay_s: float
    """Of a command or a fix, that the history is sized for."""
    max_error_m: float
    """The allowed distance from the route."""
    mean_motion_rad_s: float
    eccentricity: float
    mean_anomaly_rad: float
    """Of the target's orbit, at tick 0."""
    mass_kg: float
    tank_kg: float
    """The propellant within that mass; zero without a tank."""
    is_rigid: int
    """1 if thrusters or wheels turn it; 0 if something else follows the commanded attitude."""
    inertia_kg_m2: Matrix3
    inverse_inertia: Matrix3
    thrust_lag_s: float
    """The time constant of the thrust."""
    latch_close_s: float
    thruster_count: int
    wrench: WrenchPerThruster
    """Each thruster's force in N and its torque in N m, body axes."""
    flow_kg_s: FloatPerThruster
    latch_bits: IntPerThruster
    """The latch valves that feed each thruster: bit 0 is valve 1."""
    start_m: Floats3
    start_m_s: Floats3
    start_attitude: Floats4
    """Where the route begins, Hill frame, with the camera on the target. Zero without a route."""
    wheel_count: int
    wheel_axis: VectorPerWheel
    """Each wheel's spin axis, body axes."""
    wheel_max_n_m: FloatPerWheel
    wheel_max_n_m_s: FloatPerWheel
    wheel_friction_n_m: FloatPerWheel
    wheel_start_n_m_s: FloatPerWheel


class Knot(Record):
    """A point of a reference, Hill frame. Its thrust holds until the next."""

    time_s: float
    """From the first knot."""
    position_m: Floats3
    velocity_m_s: Floats3
    accel_m_s2: Floats3


class Route(Record):
    """How to take a new reference."""

    knot_count: int
    start_s: float
    """The mission time of its first knot; negative for the next step."""
    late_s: float
    """On an eccentric orbit, how much later that is than the time for which it was planned."""


class Event(Record):
    """Something that the operator should hear of."""

    tick: int
    code: int
    """Which event it is."""
    thruster: int
    """From 1, or 0 for none."""
    value: float
    """Such as the new mode, the thruster's health, the wheel or the cause of a retreat."""
    amount: float
    """A sensor's standing, a wheel's health, why a valve was opened, or a corrected figure."""
    reason: int
    figure: float
    """Why a sensor's or an actuator's standing changed, and the figure that decided it."""


class Telemetry(Record):
    """The last step's channels. Those of thrusters and wheels are zero beyond the last one."""

    values: Annotated[Array, np.float64, (WIDEST_ROW,)]
