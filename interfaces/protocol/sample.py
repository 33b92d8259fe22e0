"""What the sensors read at one tick, declared once.

`Sample` is the message. From its fields come the record that compiled code holds, the copying
between the two, the telemetry's channels, the C struct and the manual's tables. A new field goes
last, with a default, so that plants and recordings that know nothing of it stay valid.
"""

import math
from typing import Annotated, NamedTuple

import msgspec.inspect as mi
from msgspec import Meta

from interfaces.counts import PER_THRUSTER, PER_WHEEL
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.basics import (
    REQUIRED,
    Covariance,
    Finite,
    Message,
    NonNegative,
    PerWheel,
    Quaternion,
    Thrust,
    Tick,
    Vector,
)
from interfaces.protocol.notes import field_notes


class Sample(Message, tag="sample"):
    """Plant to flight, every tick: the state at the tick and the throttles in force from it."""

    position_m: Vector
    """Measured position, from the target, Hill frame."""
    velocity_m_s: Vector | None = None
    """Measured velocity, Hill frame. A fix may have none."""
    attitude: Quaternion = REQUIRED
    """Measured attitude."""
    thrust: Annotated[tuple[Thrust, ...], Meta(max_length=MAX_THRUSTERS)] | None = None
    """Thrust sensors, as a fraction of full throttle. Needed unless `thrust_kind` is "none"."""
    echo_tick: Tick = REQUIRED
    """Tick of the command in force; -1 if there is none. The delay is measured by this."""
    echo_age_s: NonNegative = 0.0
    """How long that command has been in force."""
    nav_valid: bool = True
    """Whether the position and velocity are a fix."""
    propellant_kg: Finite = -1.0
    """Tank gauge; -1 without one."""
    pace_s: Annotated[float, Meta(ge=0, le=1e4)] = 0.0
    """Wall time per tick of a plant on its own clock; 0 if the plant waits for commands."""
    rate_rad_s: Vector | None = None
    """Gyros: the body rate relative to inertial space, in body axes. A rigid vehicle needs it."""
    accel_m_s2: Vector | None = None
    """Accelerometer: the mean over the tick just ended, at the centre of mass, in body axes."""
    nav_age_s: NonNegative = 0.0
    """How long ago the position and velocity were true."""
    position_covariance_m2: Covariance | None = None
    """Of this fix's position error, Hill frame: xx, yy, zz, xy, xz, yz. Without it, flight
    uses the data sheet's."""
    target_attitude: Quaternion | None = None
    """The target's attitude, from its axes to the Hill frame, as old as the fix that it comes with.
    A scenario with a `[target]` needs it."""
    wheel_n_m_s: PerWheel | None = None
    """Tachometers: each wheel's momentum along its axis. A vehicle with wheels needs it."""

    def __post_init__(self) -> None:
        if self.attitude is REQUIRED:
            raise ValueError("Object missing required field `attitude`")
        if self.echo_tick == REQUIRED:
            raise ValueError("Object missing required field `echo_tick`")


_LISTS = {"thrust": PER_THRUSTER, "wheel_n_m_s": PER_WHEEL}
_OF_THE_LINK = (*Message.__struct_fields__, "pace_s")
"""The fields that are no readings, and so never reach the flight cycle."""
_LEADING = {
    "nav_valid": "nav_valid",
    "position_m": "measured_position_m",
    "velocity_m_s": "measured_velocity_m_s",
    "attitude": "attitude",
    "echo_tick": "echo_tick",
    "echo_age_s": "echo_age_s",
    "propellant_kg": "propellant_kg",
    "nav_age_s": "nav_age_s",
    "rate_rad_s": "measured_rate_rad_s",
    "accel_m_s2": "measured_accel_m_s2",
    "thrust": "measured_thrust",
}
"""The fields that begin a row of telemetry and the C struct, in that order, with their channels."""


class Reading(NamedTuple):
    """A field of the sample, as float64."""

    name: str
    channel: str
    width: int
    kind: type
    """What the message holds: bool, int, float or tuple."""
    is_optional: bool
    """The message may hold None, for which all its numbers are NaN."""
    default: float
    """What a message that leaves it out means; NaN for no reading."""
    meaning: str


def _reading(field: mi.Field, note: str) -> Reading:
    is_optional = isinstance(field.type, mi.UnionType)
    held = field.type.types[0] if isinstance(field.type, mi.UnionType) else field.type
    kind: type
    if isinstance(held, mi.TupleType):
        kind, width = tuple, len(held.item_types)
    elif field.name in _LISTS:
        kind, width = tuple, _LISTS[field.name]
    else:
        kind, width = {mi.BoolType: bool, mi.IntType: int, mi.FloatType: float}[type(held)], 1
    default = float(field.default) if isinstance(field.default, int | float) else math.nan
    channel = _LEADING.get(field.name, f"measured_{field.name}")
    meaning = f"{note} NaN without a reading." if is_optional else note
    return Reading(field.name, channel, width, kind, is_optional, default, meaning)


def _readings() -> dict[str, Reading]:
    described, notes = mi.type_info(Sample), field_notes(Sample)
    assert isinstance(described, mi.StructType)
    fields = [field for field in described.fields if field.name not in _OF_THE_LINK]
    return {field.name: _reading(field, notes[field.name]) for field in fields}


_BY_NAME = _readings()
LEADING_READINGS = tuple(_BY_NAME[name] for name in _LEADING)
TRAILING_READINGS = tuple(each for each in _BY_NAME.values() if each.name not in _LEADING)
"""These end a row of telemetry, and the C struct. The channel of each is `measured_NAME`."""
READINGS = LEADING_READINGS + TRAILING_READINGS
