"""The scenario: its schema here, and beside it the checks, the template and the shipped files.

A key's docstring is its entry in docs/scenario.md, which `make docs` writes. It may end with
"Default: ...", to say in words what the value alone does not.
"""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import Annotated, Literal, TypeVar

import numpy as np
from msgspec import Meta, Struct, field
from msgspec.structs import force_setattr, replace

from interfaces import limits
from interfaces.counts import Counts
from interfaces.kernels.records import Array
from interfaces.orbit import earth

FORMAT = 1
STANDARD_GRAVITY_M_S2 = 9.80665
RESERVE_SHARE = 0.05
CAMERA_SIGMAS = 3.0
"""The allowed error is never less than this many sigmas of a camera's noise."""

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
_Holds = Annotated[tuple[_Range, ...], Meta(max_length=limits.MAX_WAYPOINTS)]
_Point = tuple[_Coordinate, _Coordinate, _Coordinate]
_Size = tuple[_Range, _Range, _Range]
_Vector = tuple[_Number, _Number, _Number]
_Speed = Annotated[float, Meta(ge=-100, le=100)]
_Angle = Annotated[float, Meta(ge=-360, le=360)]
_Degrees = tuple[_Angle, _Angle, _Angle]
_PER_THRUSTER = Meta(min_length=1, max_length=limits.MAX_THRUSTERS)
_PER_WHEEL = Meta(min_length=1, max_length=limits.MAX_WHEELS)
_Rating = Annotated[float, Meta(ge=1e-9, le=1e9)]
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
SensorName = Literal["fix", "attitude", "gyro", "accelerometer", "tank", "pose"]
SensorFaultKind = Literal["frozen", "lost", "offset", "noisy"]
WheelFaultKind = Literal["runaway", "dead", "seized", "friction", "sensor_stuck"]


class Table(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A TOML table."""


_Part = TypeVar("_Part", bound=Table)
_Ranges = TypeVar("_Ranges", float, Array)


class Orbit(Table, frozen=True):
    """The target's mean elements at time 0."""

    mean_motion_rad_s: Annotated[float, Meta(ge=0, le=0.01)] = 0.00106
    """2π over the time between the target's perigees: at least 1e-7, or 0 for free space."""
    inclination_deg: Annotated[float, Meta(ge=0, le=180)] = 98.2
    """To the equator."""
    j2: bool = True
    """Earth's oblateness."""
    eccentricity: Annotated[float, Meta(ge=0, le=limits.MAX_ECCENTRICITY)] = 0.0
    """Up to 0.95. The perigee must be above the ground, so an ellipse may need a lower mean
    motion."""
    true_anomaly_deg: _Angle = 0.0
    """At the start."""
    perigee_deg: _Angle = 0.0
    """The argument of perigee, from the ascending node."""
    tle: str | None = None
    """A [file](files.md#orbits) with the target's two-line elements, instead of its five mean
    elements."""
    ephemeris: str | None = None
    """The target's CCSDS OEM file, likewise."""
    drag_m_s2: Annotated[float, Meta(ge=0, le=1)] | None = None
    """The most differential drag, either way, that passive safety allows for. Default: by
    height."""


class Flex(Table, frozen=True):
    """The lowest mode of an appendage, at the frequency that gyros on the free vehicle see."""

    frequency_hz: Annotated[float, Meta(ge=0.01, le=50)]
    """As the gyros on the free vehicle see it."""
    damping: Annotated[float, Meta(ge=0, le=1)] = 0.01
    """A ratio."""
    inertia_share: Annotated[float, Meta(gt=0, le=0.9)] = 0.1
    """The appendage's share of the inertia."""


class Wheels(Table, frozen=True):
    """Reaction wheels. Each figure is one number, or one for each wheel."""

    axes: Annotated[tuple[_Vector, ...], _PER_WHEEL]
    """Each wheel's spin axis in the body frame, for up to six wheels."""
    max_torque_n_m: _Rating | Annotated[tuple[_Rating, ...], _PER_WHEEL]
    """Of the motor."""
    max_momentum_n_m_s: _Rating | Annotated[tuple[_Rating, ...], _PER_WHEEL]
    """The motor drives the wheel no further than this, either way."""
    friction_n_m: _NonNegative | Annotated[tuple[_NonNegative, ...], _PER_WHEEL] = 0.0
    """Coulomb friction of the bearings."""
    initial_n_m_s: _Number | Annotated[tuple[_Number, ...], _PER_WHEEL] = 0.0
    """Momentum at the start, along the axis."""


class Vehicle(Table, frozen=True):
    mass_kg: Annotated[float, Meta(ge=1e-3, le=1e9)] = 600.0
    """Wet mass."""
    isp_s: _Isp | Annotated[tuple[_Isp, ...], _PER_THRUSTER] = 1660.0
    """Specific impulse: one number, or one for each thruster."""
    max_slew_deg_s: Annotated[float, Meta(gt=0, le=180)] = 3.0
    """Fastest commanded turn or spin."""
    thrusters_n: Annotated[tuple[_Vector, ...], _PER_THRUSTER] = (
        (90.0, 90.0, 0.0),
        (90.0, -90.0, 0.0),
        (-90.0, -90.0, 0.0),
        (-127.27922061357856, 0.0, 0.0),
        (-90.0, 90.0, 0.0),
    )
    """Each thruster's body-frame force at full throttle, or a [CSV file](files.md#thrusters). They
    must push every way in the x-y plane, or in space. Default: the paper's five."""
    thrust_lag_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    """Thrusters' time constant."""
    propellant_kg: _Positive | None = None
    """A finite tank, within `mass_kg`. Mass falls as it burns, and thrust ends when it is empty.
    Without one, mass is constant."""
    reserve_kg: _NonNegative | None = None
    """The vehicle retreats in time to keep this. Default: 5 % of the tank."""
    inertia_kg_m2: _Inertia | None = None
    """Three moments or 3 × 3, about the centre of mass. Makes the vehicle rigid."""
    thruster_positions_m: Annotated[tuple[_Point, ...], _PER_THRUSTER] | None = None
    """A row for each thruster; required with inertia. With wheels it may be left out, and each
    thruster then pushes through the centre of mass."""
    center_of_mass_m: _Point = (0.0, 0.0, 0.0)
    """In the frame of the thrusters' positions."""
    camera_axis: _Vector = (-1.0, 0.0, 0.0)
    """The body axis held on the target."""
    min_on_time_s: _Pulse | Annotated[tuple[_Pulse, ...], _PER_THRUSTER] | None = None
    """Makes the valves on/off, with this shortest pulse: one number, or one for each thruster."""
    latch_valves: Annotated[
        tuple[Annotated[tuple[_Thruster, ...], _PER_THRUSTER], ...],
        Meta(max_length=limits.MAX_THRUSTERS),
    ] = ()
    """Thrusters closed off together, as in `[[1,2],[3,4]]`."""
    latch_close_s: Annotated[float, Meta(ge=0, le=60)] = 0.5
    """Time to close a latch valve."""
    flex: Flex | None = None
    """A rigid vehicle's lowest mode, as the table `[vehicle.flex]`."""
    blow_down: Annotated[float, Meta(ge=0.05, le=1)] = 1.0
    """Thrust from an empty tank, as a share of that from a full one. It needs `propellant_kg`."""
    size_m: _Size | None = None
    """Its shape: a box about the origin of the thrusters' positions. Default: a point."""
    port_m: _Point | None = None
    """Its docking port, in the same frame, which faces along `camera_axis`."""
    wheels: Wheels | None = None

    @property
    def is_rigid(self) -> bool:
        """It turns only by the torque of its thrusters and its wheels."""
        return self.inertia_kg_m2 is not None

    @property
    def counts(self) -> Counts:
        return Counts(len(self.thrusters_n), len(self.wheels.axes) if self.wheels else 0)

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


class Box(Table, frozen=True):
    """A part of the target's shape, with its edges along the target's axes."""

    size_m: _Size
    """Its edges."""
    center_m: _Point = (0.0, 0.0, 0.0)
    """From the target's centre of mass."""


class Target(Table, frozen=True):
    """What is known of the target beforehand. Its axes have their origin at its centre of mass."""

    boxes: Annotated[tuple[Box, ...], Meta(max_length=limits.MAX_BOXES)] = ()
    port_m: _Point | None = None
    """Its docking port, which faces along `mission.approach.axis`."""
    attitude_deg: _Degrees = (0.0, 0.0, 0.0)
    """A rotation vector from the Hill frame, at the start."""
    rate_deg_s: _Degrees | None = None
    """Inertial, in its own axes. Default: it holds still in the Hill frame."""
    inertia_kg_m2: _Inertia | None = None
    """Three moments or 3 × 3, which make it tumble freely. Without them its spin is steady."""


class FlyAround(Table, frozen=True):
    radius_m: _Range
    """Of the circle."""
    period_s: _Span
    """Of one lap."""
    laps: Annotated[float, Meta(ge=0.1, le=limits.MAX_LAPS)] = 1.0
    """May be fractional."""
    plane: Literal["xy", "yz", "xz"] = "xy"
    """The orbit's; or `"yz"`, `"xz"`."""


class SafetyEllipse(Table, frozen=True):
    radial_m: _Range
    """Its radial amplitude."""
    cross_m: _Range
    """Its amplitude across the orbit's plane."""
    orbits: Annotated[float, Meta(ge=0.1, le=limits.MAX_LAPS)] = 1.0
    """How long it is flown. May be fractional."""

    def duration_s(self, orbit: Orbit) -> float:
        return self.orbits * math.tau / orbit.mean_motion_rad_s


class ContactLimits(Table, frozen=True):
    """The defaults are those of the International Docking System Standard."""

    lateral_m: _Positive = 0.1
    """Largest offset across the axis, at contact."""
    lateral_m_s: _Positive = 0.04
    """Largest speed across the axis."""
    closing_m_s: tuple[_NonNegative, _Positive] = (0.05, 0.1)
    """Slowest and fastest speed along the axis."""
    angle_deg: Annotated[float, Meta(gt=0, le=45)] = 4.0
    """Largest misalignment."""
    rate_deg_s: Annotated[float, Meta(gt=0, le=180)] = 0.2
    """Fastest relative turn."""
    roll_deg: Annotated[float, Meta(gt=0, le=180)] = 4.0
    """Largest turn about the axis, from the mated attitude. It is judged only with ports."""


class Approach(Table, frozen=True):
    axis: _Vector = (0.0, 1.0, 0.0)
    """From the target, out along its docking axis, in the target's axes."""
    contact_m: _Range = 2.0
    """Range of the centre of mass at contact, along the axis. With ports, it follows from them."""
    holds_m: _Holds = ()
    """Ranges at which to stop for `hold_s`."""
    closing_m_s: Annotated[float, Meta(ge=1e-4, le=100)] = 0.075
    """Speed of the approach."""
    corridor_deg: Annotated[float, Meta(ge=0.1, le=60)] = 10.0
    """The corridor's half-angle."""
    limits: ContactLimits = field(default_factory=ContactLimits)

    @property
    def direction(self) -> tuple[float, float, float]:
        return unit(self.axis)


class MissionLimits(Table, frozen=True):
    """What flight software is told of the mission."""

    keep_out_m: Annotated[float, Meta(ge=0, le=limits.MAX_RANGE_M)] = 50.0
    """Least range allowed."""
    max_error_m: _Positive = 0.8
    """Largest distance from the reference allowed."""
    max_pointing_error_deg: Annotated[float, Meta(gt=0, le=180)] = 10.0
    """Largest camera error [allowed](runs.md#the-verdict), if rigid."""
    stop_after_s: _Span | None = None
    """Fly only the first part."""
    passive_safety_s: _Span | None = None
    """A drift from any instant must [stay clear](passive-safety.md) this long."""
    approach: Approach | None = None


class Mission(MissionLimits, frozen=True):
    """The route, the true start, and what only the verdict asks."""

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
    """The start, then each stop, all at rest."""
    transfer_s: _Span = 5400.0
    """From each to the next."""
    hold_s: _Time = 0.0
    """Wait at each stop."""
    initial_offset_m: _Point = (0.0, 0.0, 0.0)
    """True start, less the reference's."""
    max_accel_m_s2: _Positive | None = None
    """The planner's cap. Default: [derived](planner.md#the-acceleration-cap)."""
    reference: str | None = None
    """A [CSV or OEM file](files.md#references) to fly instead of waypoints."""
    fly_around: FlyAround | None = None
    initial_velocity_m_s: tuple[_Speed, _Speed, _Speed] = (0.0, 0.0, 0.0)
    """True velocity at the start, less the reference's."""
    initial_attitude_deg: _Degrees = (0.0, 0.0, 0.0)
    """True attitude at the start, from the reference's: a rotation vector in body axes."""
    initial_rate_deg_s: _Degrees = (0.0, 0.0, 0.0)
    """True rate at the start, less the reference's; body axes."""
    max_propellant_kg: _Positive | None = None
    """Most propellant allowed, whether burnt on command or by a fault. Flight software is not told
    it."""
    safety_ellipse: SafetyEllipse | None = None

    @property
    def has_waypoints(self) -> bool:
        """The route is planned through `waypoints_m`, as nothing else takes their place."""
        return self.reference is None and self.fly_around is None


class Flight(Table, frozen=True):
    rate_hz: Annotated[float, Meta(ge=limits.MIN_RATE_HZ, le=limits.MAX_RATE_HZ)] = 5.0
    """Ticks a second."""
    law: str = "standoff"
    """Or `"paper"`, the paper's made causal; or [your own](extending.md)."""
    assumed_delay_s: _Delay | None = None
    """The delay that flight software is told. Default: the plant's."""
    command_life_s: Annotated[float, Meta(gt=0, le=60)] = 1.0
    """An unrenewed thruster command expires after this; at least 3 ticks."""
    false_alarms_per_hour: Annotated[float, Meta(ge=1e-15, le=1)] = 1e-6
    """Sets the fault thresholds."""
    position_gain_per_s2: _Positive | None = None
    """Overrides the law's stiff gain on position, not that for spinning. Default: the law's."""
    velocity_gain_per_s: _Positive | None = None
    """Likewise on velocity. Default: the law's."""


class DefaultPlant(StrEnum):
    """A plant that nobody asked for. Unlike one named by plain text, it follows the orbit."""

    CIRCLE = "cw"
    ELLIPSE = "orbit"

    @classmethod
    def on(cls, orbit: Orbit) -> "DefaultPlant":
        return cls.ELLIPSE if orbit.eccentricity else cls.CIRCLE


class Plant(Table, frozen=True):
    model: str = DefaultPlant.CIRCLE
    """`"cw"` on a circle and `"orbit"` on an ellipse, which `"cw"` cannot fly. Or
    [another](plants.md), or [your own](extending.md#write-a-model). Default: by the orbit."""
    delay_s: _Delay = 0.2
    """From a sample to its command acting; need not be whole ticks."""
    thrust_scale_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.0
    """Each thruster is this fraction too strong or weak."""
    misalignment_deg: Annotated[float, Meta(ge=0, le=45)] = 0.0
    """Each points this far off. Thrust sensors see neither error."""
    inertia_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.0
    """A fraction."""
    center_of_mass_error_m: _Point = (0.0, 0.0, 0.0)
    """True, less stated."""
    noise_scale: Annotated[float, Meta(ge=0, le=1000)] = 1.0
    """Every sensor's noise, over its declared figure."""
    noise_outliers: _Fraction = 0.0
    """Share of readings that are ten times as noisy."""
    nav_wander_s: _Time = 0.0
    """Fixes carry a further error of their declared size, correlated over this time."""
    nav_latency_error_s: Annotated[float, Meta(ge=0, le=limits.MAX_NAV_LATENCY_S)] = 0.0
    """Every fix is this much older than it says. With `sensors.nav_latency_s`, at most 30 s."""
    thrust_lag_error_s: Annotated[float, Meta(ge=-10, le=10)] = 0.0
    """True lag, less the declared."""
    flex_error: Annotated[float, Meta(ge=-0.9, le=9)] = 0.0
    """The frequency is this fraction higher."""
    disturbance_n: _Vector = (0.0, 0.0, 0.0)
    """A steady force in the Hill frame."""
    disturbance_n_m: _Vector = (0.0, 0.0, 0.0)
    """A steady torque in body axes."""
    flex: Flex | None = None
    """The true mode, if it is not `vehicle.flex`; the same keys. Basilisk does not flex."""
    target_attitude_error_deg: _Degrees = (0.0, 0.0, 0.0)
    """The target's true attitude, from the declared: a rotation vector in its axes."""
    target_rate_error_deg_s: _Degrees = (0.0, 0.0, 0.0)
    """Its true rate, less the declared."""
    target_inertia_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.0
    """Each of its moments is this fraction too large or small."""
    wheel_torque_error: Annotated[float, Meta(ge=0, le=0.5)] = 0.0
    """Each wheel's motor is this fraction too strong or weak."""
    wheel_misalignment_deg: Annotated[float, Meta(ge=0, le=45)] = 0.0
    """Each wheel's axis is this far off."""
    wheel_friction_scale: Annotated[float, Meta(ge=0, le=1000)] = 1.0
    """The wheels' friction, over its declared figure."""


class Camera(Table, frozen=True):
    """It takes the place of the fix, at `nav_rate_hz` and `nav_latency_s`, with no velocity."""

    field_deg: Annotated[float, Meta(ge=0.1, le=90)] = 20.0
    """Half-angle about `vehicle.camera_axis`."""
    range_m: tuple[_NonNegative, _Positive] = (0.5, 500.0)
    """Nearest and farthest that it sees the target."""
    bearing_sigma_deg: Annotated[float, Meta(ge=1e-4, le=5)] = 0.05
    """Gaussian noise of the line of sight, on each of two axes."""
    range_sigma: Annotated[float, Meta(ge=1e-6, le=0.1)] = 0.005
    """Likewise of the range, as a share of it."""

    @property
    def noise_share(self) -> float:
        """Its noise in the worst direction, over the range."""
        return max(self.range_sigma, math.radians(self.bearing_sigma_deg))


class SensorSheets(Table, frozen=True):
    """What flight software is told of the sensors."""

    position_sigma_m: _NonNegative = 0.0
    """Gaussian noise of a fix's position, per axis and sample."""
    velocity_sigma_m_s: _NonNegative = 0.0
    """Likewise of its velocity."""
    attitude_sigma_deg: Annotated[float, Meta(ge=0, le=10)] = 0.0
    """Gaussian noise of the attitude sensor, per axis and sample."""
    rate_sigma_deg_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    """Likewise of the gyros."""
    accel_sigma_m_s2: _NonNegative | None = None
    """Adds an accelerometer with this noise."""
    thrust_kind: ThrustKind = "force"
    """What the thrust sensors read. Or `"switch"` (0 or 1), or `"none"`."""
    thrust_sigma: _Fraction = 0.0
    """Thrust sensors' noise, as a fraction of full throttle."""
    thrust_bias: _Fraction = 0.0
    """Their bias, likewise; each has a seeded sign."""
    thrust_lag_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    """Thrust sensors' time constant."""
    nav_rate_hz: Annotated[float, Meta(ge=1e-3, le=limits.MAX_RATE_HZ)] | None = None
    """Fixes a second. Default: every tick."""
    nav_latency_s: Annotated[float, Meta(ge=0, le=limits.MAX_NAV_LATENCY_S)] = 0.0
    """The age of a fix on arrival."""
    pose_sigma_deg: Annotated[float, Meta(ge=0, le=10)] = 0.0
    """Gaussian noise of a `[target]`'s attitude, which comes with each fix."""
    camera: Camera | None = None
    wheel_sigma_n_m_s: _NonNegative = 0.0
    """Gaussian noise of each wheel's momentum, as its tachometer gives it."""


class Sensors(SensorSheets, frozen=True):
    """Their true errors, beyond the data sheets."""

    position_bias_m: _Point = (0.0, 0.0, 0.0)
    """Added to every fix's position."""
    velocity_bias_m_s: _Vector = (0.0, 0.0, 0.0)
    """Added to every fix's velocity."""
    dropouts_s: _Windows = ()
    """No fix in each window, as in `[[600,630]]`."""
    spike_probability: _Fraction = 0.0
    """Chance that a fix is wild."""
    spike_m: _NonNegative = 10.0
    """The sigma of a wild fix's position."""
    spike_m_s: _NonNegative = 0.5
    """The sigma of its velocity."""
    rate_bias_deg_s: _Vector = (0.0, 0.0, 0.0)
    """Added to every reading of the gyros."""


class Fault(Table, frozen=True):
    thruster: _Thruster = 4
    """Counted from 1."""
    kind: str = "lipschitz"
    """One of the [built-in kinds](#faults), or [your own](extending.md#write-a-fault)."""
    onset_s: _Time = 0.0
    """When it begins."""
    amplitude: _Fraction = 1.0
    """From 0 to 1."""
    rate_per_s: _NonNegative = 0.1
    """For `lipschitz`: fastest change, times `amplitude`."""
    switches_per_hour: _NonNegative = 10.0
    """For `bang_bang`: the mean."""
    file: str | None = None
    """For `trace`: a [CSV file](files.md#fault-traces)."""
    latch_fails: bool = False
    """Its latch valve cannot stop it."""
    until_s: _Time | None = None
    """When it ends. Default: never."""


class SensorFault(Table, frozen=True):
    sensor: SensorName
    """`"fix"`, `"attitude"`, `"gyro"`, `"accelerometer"`, `"tank"` or `"pose"`. The pose is lost
    or frozen with the fix, too."""
    kind: SensorFaultKind = "frozen"
    """Or `"lost"`, `"offset"` or `"noisy"`."""
    onset_s: _Time = 0.0
    """When it begins."""
    until_s: _Time | None = None
    """When it ends. Default: never."""
    size: Annotated[float, Meta(ge=-1e6, le=1e6)] = 5.0
    """Of the offset, or of the added noise: m, °, °/s, m/s² or kg. The tank's offset has a sign."""
    direction: _Vector | None = None
    """Of an offset: in the Hill frame for the fix, in the target's axes for the pose, and otherwise
    in body axes. Default: seeded."""


class WheelFault(Table, frozen=True):
    wheel: Annotated[int, Meta(ge=1, le=limits.MAX_WHEELS)]
    """Counted from 1."""
    kind: WheelFaultKind = "runaway"
    """Or `"dead"`, `"seized"`, `"friction"` or `"sensor_stuck"`; see [Wheels](wheels.md#faults)."""
    onset_s: _Time = 0.0
    """When it begins."""
    until_s: _Time | None = None
    """When it ends. Default: never."""
    amplitude: Annotated[float, Meta(ge=-1, le=1)] = 1.0
    """Scales the torque of a runaway, of a seizure or of added friction. Only a runaway's may be
    negative."""


class LinkFaults(Table, frozen=True):
    loss: _Fraction = 0.0
    """Fraction of messages lost."""
    jitter_s: Annotated[float, Meta(ge=0, le=10)] = 0.0
    """Largest random lateness."""
    outages_s: _Windows = ()
    """Nothing passes in each window of mission time."""


class Links(Table, frozen=True):
    sample: LinkFaults = field(default_factory=LinkFaults)
    command: LinkFaults = field(default_factory=LinkFaults)
    uplink: LinkFaults = field(default_factory=LinkFaults)
    downlink: LinkFaults = field(default_factory=LinkFaults)
    truth: LinkFaults = field(default_factory=LinkFaults)


class TimedCommand(Table, frozen=True):
    at_s: _Time
    """Runs on the first tick from this time."""
    send: str
    """A [command](reference/interface.md#commands), such as `"isolate 4"`."""


class Scenario(Table, frozen=True):
    format: int = FORMAT
    """This format's version."""
    name: Annotated[str, Meta(max_length=200)] = "scenario"
    """For reports and folders. Default: the file's."""
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 1
    """Draws faults, noise, model errors and losses."""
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
    target: Target | None = None
    wheel_faults: Annotated[tuple[WheelFault, ...], Meta(max_length=limits.MAX_FAULTS)] = ()

    def __post_init__(self) -> None:
        if isinstance(self.plant.model, DefaultPlant):
            force_setattr(self, "plant", replace(self.plant, model=DefaultPlant.on(self.orbit)))
        approach, vehicle, port_m = self.mission.approach, self.vehicle, self.target_port_m
        if approach and port_m and vehicle.port_m:
            arm_m = [a - b for a, b in zip(vehicle.port_m, vehicle.center_of_mass_m, strict=True)]
            contact_m = _along(approach.axis, port_m) + _along(vehicle.camera_axis, arm_m)
            mission = replace(self.mission, approach=replace(approach, contact_m=contact_m))
            force_setattr(self, "mission", mission)

    @property
    def target_port_m(self) -> tuple[float, float, float] | None:
        return self.target.port_m if self.target else None

    @property
    def true_nav_latency_s(self) -> float:
        """How old a fix is on arrival, before rounding to ticks, whatever flight is told."""
        return self.sensors.nav_latency_s + self.plant.nav_latency_error_s

    def allowed_error_m(self, range_m: _Ranges) -> _Ranges:
        """Return the largest distance from the reference that is allowed at a range."""
        share = CAMERA_SIGMAS * self.sensors.camera.noise_share if self.sensors.camera else 0.0
        allowed_m: _Ranges = np.maximum(share * range_m, self.mission.max_error_m)
        return allowed_m

    @property
    def thruster_count(self) -> int:
        return len(self.vehicle.thrusters_n)

    @property
    def counts(self) -> Counts:
        return self.vehicle.counts

    @property
    def fault_onsets_s(self) -> list[float]:
        """Of every fault of a thruster, a sensor or a wheel."""
        return [
            fault.onset_s
            for faults in (self.faults, self.sensor_faults, self.wheel_faults)
            for fault in faults
        ]

    @property
    def period_s(self) -> float:
        return 1.0 / self.flight.rate_hz


class FlightSetup(Table, frozen=True):
    """All that the flight software is told: data sheets and limits, never faults, seed or truth."""

    orbit: Orbit
    """Without the files that its elements came from, and with its drag worked out."""
    vehicle: Vehicle
    mission: MissionLimits
    flight: Flight
    sensors: SensorSheets
    assumed_delay_s: float
    target: Target | None = None


def flight_setup(scenario: Scenario) -> FlightSetup:
    """Select what a real vehicle would know of a scenario."""
    orbit, assumed_delay_s = scenario.orbit, scenario.flight.assumed_delay_s
    return FlightSetup(
        orbit=replace(orbit, tle=None, ephemeris=None, drag_m_s2=earth.drag_m_s2(orbit)),
        vehicle=scenario.vehicle,
        mission=_only(MissionLimits, scenario.mission),
        flight=scenario.flight,
        sensors=_only(SensorSheets, scenario.sensors),
        assumed_delay_s=scenario.plant.delay_s if assumed_delay_s is None else assumed_delay_s,
        target=scenario.target,
    )


def unit(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    """Return a direction, with the same bits on every machine; or zero, if there is none."""
    x, y, z = (part / (max(map(abs, vector)) or 1.0) for part in vector)
    size = math.sqrt(x * x + y * y + z * z) or 1.0
    return x / size, y / size, z / size


def _along(axis: tuple[float, float, float], place_m: Sequence[float]) -> float:
    return math.fsum(a * b for a, b in zip(unit(axis), place_m, strict=True))


def _only(part: type[_Part], table: _Part) -> _Part:
    """Copy from a table only the keys of a class that it derives from."""
    return part(**{key: getattr(table, key) for key in part.__struct_fields__})


def first_tick_at(time_s: float, rate_hz: float) -> int:
    """Return the first tick at or after a time, forgiving rounding error."""
    return math.ceil(time_s * rate_hz - 1e-6)
