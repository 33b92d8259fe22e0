"""The scenario: its schema here, and beside it the checks, the template and the shipped files."""

import math
from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta, Struct, field
from msgspec.structs import force_setattr, replace

from interfaces import limits
from interfaces.orbit import earth

FORMAT = 1
STANDARD_GRAVITY_M_S2 = 9.80665
RESERVE_SHARE = 0.05

_Number = Annotated[float, Meta(ge=-1e9, le=1e9)]
_Positive = Annotated[float, Meta(gt=0, le=1e9)]
_NonNegative = Annotated[float, Meta(ge=0, le=1e9)]
_Fraction = Annotated[float, Meta(ge=0, le=1)]
_Time = Annotated[float, Meta(ge=0, le=limits.MAX_DURATION_S)]
_Span = Annotated[float, Meta(gt=0, le=limits.MAX_DURATION_S)]
_Delay = Annotated[float, Meta(ge=0, le=limits.MAX_DELAY_S)]
_Thruster = Annotated[int, Meta(ge=1, le=limits.MAX_THRUSTERS)]
_Coordinate = Annotated[float, Meta(ge=-limits.MAX_RANGE_M, le=limits.MAX_RANGE_M)]
_Range = Annotated[float, Meta(ge=1e-3, le=limits.MAX_RANGE_M)]
_Point = tuple[_Coordinate, _Coordinate, _Coordinate]
_Vector = tuple[_Number, _Number, _Number]
_Speed = Annotated[float, Meta(ge=-100, le=100)]
_Angle = Annotated[float, Meta(ge=-360, le=360)]
_Degrees = tuple[_Angle, _Angle, _Angle]
_PER_THRUSTER = Meta(min_length=1, max_length=limits.MAX_THRUSTERS)
_Moment = float | _Vector  # msgspec misreads the bounds of a float that shares a union with a tuple
_Inertia = tuple[_Moment, _Moment, _Moment]
_Isp = Annotated[float, Meta(ge=1, le=1e9)]
_Pulse = Annotated[float, Meta(ge=0, le=10)]
_Windows = Annotated[tuple[tuple[_Time, _Time], ...], Meta(max_length=1000)]

FaultKind = Literal["lipschitz", "bang_bang", "stuck", "trace", "degraded", "sensor_stuck"]
Law = Literal["standoff", "paper"]
PlantModel = Literal["cw", "orbit", "basilisk"]
"""The built-in names. Each of these three keys also takes users' code, as "file.py:name"."""
ThrustKind = Literal["force", "switch", "none"]
SensorName = Literal["fix", "attitude", "gyro", "accelerometer", "tank"]
SensorFaultKind = Literal["frozen", "lost", "offset", "noisy"]


class Table(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A TOML table."""


class Orbit(Table, frozen=True):
    """The target's mean elements at time 0."""

    mean_motion_rad_s: Annotated[float, Meta(ge=0, le=0.01)] = 0.00106
    inclination_deg: Annotated[float, Meta(ge=0, le=180)] = 98.2
    j2: bool = True
    eccentricity: Annotated[float, Meta(ge=0, le=limits.MAX_ECCENTRICITY)] = 0.0
    true_anomaly_deg: _Angle = 0.0
    perigee_deg: _Angle = 0.0
    tle: str | None = None
    ephemeris: str | None = None
    drag_m_s2: Annotated[float, Meta(ge=0, le=1)] | None = None


class Flex(Table, frozen=True):
    """The lowest mode of an appendage, at the frequency that gyros on the free vehicle see."""

    frequency_hz: Annotated[float, Meta(ge=0.01, le=50)]
    damping: Annotated[float, Meta(ge=0, le=1)] = 0.01
    inertia_share: Annotated[float, Meta(gt=0, le=0.9)] = 0.1


class Vehicle(Table, frozen=True):
    mass_kg: Annotated[float, Meta(ge=1e-3, le=1e9)] = 600.0
    isp_s: _Isp | Annotated[tuple[_Isp, ...], _PER_THRUSTER] = 1660.0
    max_slew_deg_s: Annotated[float, Meta(gt=0, le=180)] = 3.0
    thrusters_n: Annotated[tuple[_Vector, ...], _PER_THRUSTER] = (
        (90.0, 90.0, 0.0),
        (90.0, -90.0, 0.0),
        (-90.0, -90.0, 0.0),
        (-127.27922061357856, 0.0, 0.0),
        (-90.0, 90.0, 0.0),
    )
    thrust_lag_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    propellant_kg: _Positive | None = None
    reserve_kg: _NonNegative | None = None
    inertia_kg_m2: _Inertia | None = None
    thruster_positions_m: Annotated[tuple[_Point, ...], _PER_THRUSTER] | None = None
    center_of_mass_m: _Point = (0.0, 0.0, 0.0)
    camera_axis: _Vector = (-1.0, 0.0, 0.0)
    min_on_time_s: _Pulse | Annotated[tuple[_Pulse, ...], _PER_THRUSTER] | None = None
    latch_valves: Annotated[
        tuple[Annotated[tuple[_Thruster, ...], _PER_THRUSTER], ...],
        Meta(max_length=limits.MAX_THRUSTERS),
    ] = ()
    latch_close_s: Annotated[float, Meta(ge=0, le=60)] = 0.5
    flex: Flex | None = None
    blow_down: Annotated[float, Meta(ge=0.05, le=1)] = 1.0

    @property
    def is_rigid(self) -> bool:
        """Its thrusters make torque, and nothing else turns it."""
        return self.inertia_kg_m2 is not None

    @property
    def usable_propellant_kg(self) -> float | None:
        """What the tank holds above its reserve; None without a tank."""
        if self.propellant_kg is None:
            return None
        default_kg = RESERVE_SHARE * self.propellant_kg
        return self.propellant_kg - (default_kg if self.reserve_kg is None else self.reserve_kg)

    @property
    def exhaust_speed_m_s(self) -> float:
        """Of the thirstiest thruster, if they differ."""
        isp_s = min(self.isp_s) if isinstance(self.isp_s, tuple) else self.isp_s
        return isp_s * STANDARD_GRAVITY_M_S2


class FlyAround(Table, frozen=True):
    radius_m: _Range
    period_s: _Span
    laps: Annotated[float, Meta(ge=0.1, le=limits.MAX_LAPS)] = 1.0
    plane: Literal["xy", "yz", "xz"] = "xy"


class SafetyEllipse(Table, frozen=True):
    radial_m: _Range
    cross_m: _Range
    orbits: Annotated[float, Meta(ge=0.1, le=limits.MAX_LAPS)] = 1.0

    def duration_s(self, orbit: Orbit) -> float:
        return self.orbits * math.tau / orbit.mean_motion_rad_s


class ContactLimits(Table, frozen=True):
    """The defaults are those of the International Docking System Standard."""

    lateral_m: _Positive = 0.1
    lateral_m_s: _Positive = 0.04
    closing_m_s: tuple[_NonNegative, _Positive] = (0.05, 0.1)
    angle_deg: Annotated[float, Meta(gt=0, le=45)] = 4.0
    rate_deg_s: Annotated[float, Meta(gt=0, le=180)] = 0.2


class Approach(Table, frozen=True):
    axis: _Vector = (0.0, 1.0, 0.0)
    contact_m: _Range = 2.0
    holds_m: Annotated[tuple[_Range, ...], Meta(max_length=limits.MAX_WAYPOINTS)] = ()
    closing_m_s: Annotated[float, Meta(ge=1e-4, le=100)] = 0.075
    corridor_deg: Annotated[float, Meta(ge=0.1, le=60)] = 10.0
    limits: ContactLimits = field(default_factory=ContactLimits)

    @property
    def direction(self) -> tuple[float, float, float]:
        """The axis as a unit vector, with the same bits on every machine."""
        x, y, z = (part / max(map(abs, self.axis)) for part in self.axis)
        size = math.sqrt(x * x + y * y + z * z)
        return x / size, y / size, z / size


class Mission(Table, frozen=True):
    waypoints_m: Annotated[
        tuple[_Point, ...], Meta(min_length=1, max_length=limits.MAX_WAYPOINTS)
    ] = (
        (0.0, 200.0, 0.0),
        (0.0, 80.0, 0.0),
        (80.0, 0.0, 0.0),
        (0.0, -80.0, 0.0),
        (-80.0, 0.0, 0.0),
        (0.0, 80.0, 0.0),
    )
    transfer_s: _Span = 5400.0
    hold_s: _Time = 0.0
    keep_out_m: Annotated[float, Meta(ge=0, le=limits.MAX_RANGE_M)] = 50.0
    max_error_m: _Positive = 0.8
    initial_offset_m: _Point = (0.0, 0.0, 0.0)
    max_accel_m_s2: _Positive | None = None
    stop_after_s: _Span | None = None
    reference: str | None = None
    max_pointing_error_deg: Annotated[float, Meta(gt=0, le=180)] = 10.0
    fly_around: FlyAround | None = None
    initial_velocity_m_s: tuple[_Speed, _Speed, _Speed] = (0.0, 0.0, 0.0)
    initial_attitude_deg: _Degrees = (0.0, 0.0, 0.0)
    initial_rate_deg_s: _Degrees = (0.0, 0.0, 0.0)
    passive_safety_s: _Span | None = None
    approach: Approach | None = None
    max_propellant_kg: _Positive | None = None
    safety_ellipse: SafetyEllipse | None = None

    @property
    def has_waypoints(self) -> bool:
        """The route is planned through `waypoints_m`, as nothing else takes their place."""
        return self.reference is None and self.fly_around is None


class Flight(Table, frozen=True):
    rate_hz: Annotated[float, Meta(ge=limits.MIN_RATE_HZ, le=limits.MAX_RATE_HZ)] = 5.0
    law: str = "standoff"
    assumed_delay_s: _Delay | None = None
    command_life_s: Annotated[float, Meta(gt=0, le=60)] = 1.0
    false_alarms_per_hour: Annotated[float, Meta(ge=1e-15, le=1)] = 1e-6
    position_gain_per_s2: _Positive | None = None
    velocity_gain_per_s: _Positive | None = None


class DefaultPlant(StrEnum):
    """A plant that nobody asked for. Unlike one named by plain text, it follows the orbit."""

    CIRCLE = "cw"
    ELLIPSE = "orbit"

    @classmethod
    def on(cls, orbit: Orbit) -> "DefaultPlant":
        return cls.ELLIPSE if orbit.eccentricity else cls.CIRCLE


class Plant(Table, frozen=True):
    model: str = DefaultPlant.CIRCLE
    delay_s: _Delay = 0.2
    thrust_scale_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.0
    misalignment_deg: Annotated[float, Meta(ge=0, le=45)] = 0.0
    inertia_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.0
    center_of_mass_error_m: _Point = (0.0, 0.0, 0.0)
    noise_scale: Annotated[float, Meta(ge=0, le=1000)] = 1.0
    noise_outliers: _Fraction = 0.0
    nav_wander_s: _Time = 0.0
    thrust_lag_error_s: Annotated[float, Meta(ge=-10, le=10)] = 0.0
    flex_error: Annotated[float, Meta(ge=-0.9, le=9)] = 0.0
    disturbance_n: _Vector = (0.0, 0.0, 0.0)
    disturbance_n_m: _Vector = (0.0, 0.0, 0.0)
    flex: Flex | None = None


class Sensors(Table, frozen=True):
    position_sigma_m: _NonNegative = 0.0
    velocity_sigma_m_s: _NonNegative = 0.0
    thrust_sigma: _Fraction = 0.0
    position_bias_m: _Point = (0.0, 0.0, 0.0)
    velocity_bias_m_s: _Vector = (0.0, 0.0, 0.0)
    thrust_bias: _Fraction = 0.0
    dropouts_s: _Windows = ()
    spike_probability: _Fraction = 0.0
    spike_m: _NonNegative = 10.0
    spike_m_s: _NonNegative = 0.5
    attitude_sigma_deg: Annotated[float, Meta(ge=0, le=10)] = 0.0
    rate_sigma_deg_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    rate_bias_deg_s: _Vector = (0.0, 0.0, 0.0)
    thrust_kind: ThrustKind = "force"
    thrust_lag_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    accel_sigma_m_s2: _NonNegative | None = None
    nav_rate_hz: Annotated[float, Meta(ge=1e-3, le=limits.MAX_RATE_HZ)] | None = None
    nav_latency_s: Annotated[float, Meta(ge=0, le=limits.MAX_NAV_LATENCY_S)] = 0.0


class Fault(Table, frozen=True):
    thruster: _Thruster = 4
    kind: str = "lipschitz"
    onset_s: _Time = 0.0
    amplitude: _Fraction = 1.0
    rate_per_s: _NonNegative = 0.1
    switches_per_hour: _NonNegative = 10.0
    file: str | None = None
    latch_fails: bool = False
    until_s: _Time | None = None


class SensorFault(Table, frozen=True):
    sensor: SensorName
    kind: SensorFaultKind = "frozen"
    onset_s: _Time = 0.0
    until_s: _Time | None = None
    size: Annotated[float, Meta(ge=-1e6, le=1e6)] = 5.0
    direction: _Vector | None = None


class LinkFaults(Table, frozen=True):
    loss: _Fraction = 0.0
    jitter_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    outages_s: _Windows = ()


class Links(Table, frozen=True):
    sample: LinkFaults = field(default_factory=LinkFaults)
    command: LinkFaults = field(default_factory=LinkFaults)
    uplink: LinkFaults = field(default_factory=LinkFaults)
    downlink: LinkFaults = field(default_factory=LinkFaults)
    truth: LinkFaults = field(default_factory=LinkFaults)


class TimedCommand(Table, frozen=True):
    at_s: _Time
    send: str


class Scenario(Table, frozen=True):
    format: int = FORMAT
    name: Annotated[str, Meta(max_length=200)] = "scenario"
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 1
    orbit: Orbit = field(default_factory=Orbit)
    vehicle: Vehicle = field(default_factory=Vehicle)
    mission: Mission = field(default_factory=Mission)
    flight: Flight = field(default_factory=Flight)
    plant: Plant = field(default_factory=Plant)
    sensors: Sensors = field(default_factory=Sensors)
    links: Links = field(default_factory=Links)
    faults: Annotated[tuple[Fault, ...], Meta(max_length=limits.MAX_FAULTS)] = ()
    commands: Annotated[tuple[TimedCommand, ...], Meta(max_length=limits.MAX_TIMED_COMMANDS)] = ()
    sensor_faults: Annotated[tuple[SensorFault, ...], Meta(max_length=limits.MAX_FAULTS)] = ()

    def __post_init__(self) -> None:
        if isinstance(self.plant.model, DefaultPlant):
            force_setattr(self, "plant", replace(self.plant, model=DefaultPlant.on(self.orbit)))

    @property
    def thruster_count(self) -> int:
        return len(self.vehicle.thrusters_n)

    @property
    def period_s(self) -> float:
        return 1.0 / self.flight.rate_hz


class FlightSetup(Table, frozen=True):
    """All that the flight software is told: data sheets and limits, never faults, seed or truth."""

    mean_motion_rad_s: float
    vehicle: Vehicle
    flight: Flight
    assumed_delay_s: float
    keep_out_m: float
    max_error_m: float
    stop_after_s: float | None
    position_sigma_m: float
    velocity_sigma_m_s: float
    thrust_sigma: float
    thrust_bias: float
    max_pointing_error_deg: float = 10.0
    attitude_sigma_deg: float = 0.0
    rate_sigma_deg_s: float = 0.0
    thrust_kind: ThrustKind = "force"
    thrust_sensor_lag_s: float = 0.0
    accel_sigma_m_s2: float | None = None
    nav_rate_hz: float | None = None
    nav_latency_s: float = 0.0
    approach: Approach | None = None
    eccentricity: float = 0.0
    true_anomaly_deg: float = 0.0
    drag_m_s2: float = 0.0
    j2: bool = True
    passive_safety_s: float | None = None


def flight_setup(scenario: Scenario) -> FlightSetup:
    """Select what a real vehicle would know of a scenario."""
    assumed_delay_s = scenario.flight.assumed_delay_s
    return FlightSetup(
        mean_motion_rad_s=scenario.orbit.mean_motion_rad_s,
        vehicle=scenario.vehicle,
        flight=scenario.flight,
        assumed_delay_s=scenario.plant.delay_s if assumed_delay_s is None else assumed_delay_s,
        keep_out_m=scenario.mission.keep_out_m,
        max_error_m=scenario.mission.max_error_m,
        stop_after_s=scenario.mission.stop_after_s,
        position_sigma_m=scenario.sensors.position_sigma_m,
        velocity_sigma_m_s=scenario.sensors.velocity_sigma_m_s,
        thrust_sigma=scenario.sensors.thrust_sigma,
        thrust_bias=scenario.sensors.thrust_bias,
        max_pointing_error_deg=scenario.mission.max_pointing_error_deg,
        attitude_sigma_deg=scenario.sensors.attitude_sigma_deg,
        rate_sigma_deg_s=scenario.sensors.rate_sigma_deg_s,
        thrust_kind=scenario.sensors.thrust_kind,
        thrust_sensor_lag_s=scenario.sensors.thrust_lag_s,
        accel_sigma_m_s2=scenario.sensors.accel_sigma_m_s2,
        nav_rate_hz=scenario.sensors.nav_rate_hz,
        nav_latency_s=scenario.sensors.nav_latency_s,
        approach=scenario.mission.approach,
        eccentricity=scenario.orbit.eccentricity,
        true_anomaly_deg=scenario.orbit.true_anomaly_deg,
        drag_m_s2=earth.drag_m_s2(scenario.orbit),
        j2=scenario.orbit.j2,
        passive_safety_s=scenario.mission.passive_safety_s,
    )


def first_tick_at(time_s: float, rate_hz: float) -> int:
    """Return the first tick at or after a time, forgiving rounding error."""
    return math.ceil(time_s * rate_hz - 1e-6)
