"""The frames between the hardware bridge and a device; docs/hardware.md is their manual.

A frame is a header (version, kind, sequence number, session), a body and a CRC-32, little-endian
and unpadded. A datagram holds one frame as it is. On a serial line a frame is COBS-encoded and
stands between two zero bytes.

Versions 2 and 3 append fields to three bodies. Read from an older frame, they have their defaults.
"""

import math
import re
import struct
import zlib
from enum import IntFlag
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, get_type_hints

from cobs import cobs
from msgspec import Struct

from interfaces.limits import MAX_THRUSTERS, MAX_WHEELS

VERSIONS = (1, 2, 3)
DISARMED = 0
"""The session of a bridge or a device that is not armed."""
NO_TICK = -1
MAX_FRAME_BYTES = 254
"""No frame is longer, so COBS adds exactly one byte to each."""

_HEADER = struct.Struct("<BBHI")
_CRC = struct.Struct("<I")
MAX_BODY_BYTES = MAX_FRAME_BYTES - _HEADER.size - _CRC.size

# Each field's `struct` format. A star stands for as many as the frame has room for.
_U8 = Annotated[int, "B"]
_I32 = Annotated[int, "i"]
_F32 = Annotated[float, "f"]
_Vector = Annotated[tuple[float, float, float], "3d"]
_Quaternion = Annotated[tuple[float, float, float, float], "4f"]
_PerThruster = Annotated[tuple[float, ...], "*f"]
_Text = Annotated[bytes, "*s"]
_U32 = Annotated[int, "I"]
_BodyVector = Annotated[tuple[float, float, float], "3f"]
_Covariance = Annotated[tuple[float, ...], "6f"]
_PerWheel = Annotated[tuple[float, ...], f"{MAX_WHEELS}f"]
_SINCE_2, _SINCE_3 = 2, 3
NO_WHEELS = (0.0,) * MAX_WHEELS


class Sensor(IntFlag):
    """The sensors that a device may lack."""

    THRUST = 1
    GYROS = 2
    ACCELEROMETER = 4
    POSE = 8


class FrameError(ValueError):
    """Bytes that are not a usable frame."""


class CorruptFrameError(FrameError):
    """Bytes that the line has damaged, as opposed to a frame that its sender got wrong."""


class Body(Struct, frozen=True):
    KIND: ClassVar[int]


class Hello(Body, frozen=True):
    """Bridge to device, always as version 1: answer with an Identity, in your own version."""

    KIND = 1


class Identity(Body, frozen=True):
    """Device to bridge: what it is set up for. `pace_s` is the wall time of one tick."""

    KIND = 2
    thrusters: _U8
    rate_hz: _F32
    pace_s: _F32
    sensors: Annotated[_U8, _SINCE_2] = Sensor.THRUST.value
    latch_valves: Annotated[_U8, _SINCE_2] = 0
    wheels: Annotated[_U8, _SINCE_3] = 0


class Arm(Body, frozen=True):
    """Bridge to device: take the header's session and count from `tick`. A repeat is ignored."""

    KIND = 3
    tick: _I32
    position_m: _Vector
    velocity_m_s: _Vector


class Sample(Body, frozen=True):
    """Device to bridge, every tick while armed. The fields are those of the plant link's sample."""

    KIND = 4
    tick: _I32
    echo_tick: _I32
    echo_age_s: _F32
    nav_valid: _U8
    position_m: _Vector
    velocity_m_s: _Vector
    """All NaN if the fix has none."""
    attitude: _Quaternion
    propellant_kg: _F32
    thrust: _PerThruster
    """Empty without thrust sensors."""
    nav_age_s: Annotated[_F32, _SINCE_2] = 0.0
    rate_rad_s: Annotated[_BodyVector, _SINCE_2] = (0.0, 0.0, 0.0)
    accel_m_s2: Annotated[_BodyVector, _SINCE_2] = (0.0, 0.0, 0.0)
    wheel_n_m_s: Annotated[_PerWheel, _SINCE_3] = NO_WHEELS
    """Zeros follow the last wheel, here and in a command."""


class Command(Body, frozen=True):
    """Bridge to device. With tick NO_TICK it is the bridge's own zero throttle, and no more."""

    KIND = 5
    tick: _I32
    life_s: _F32
    attitude: _Quaternion
    throttle: _PerThruster
    closed_latches: Annotated[_U32, _SINCE_2] = 0
    """Bit 0 is valve 1."""
    wheel_torque_n_m: Annotated[_PerWheel, _SINCE_3] = NO_WHEELS
    wheels_off: Annotated[_U8, _SINCE_3] = 0


class Disarm(Body, frozen=True):
    """Bridge to device, any session: cut the thrust now, stop sampling, answer with an Identity."""

    KIND = 6


class Refusal(Body, frozen=True):
    """Either way, any session: why a frame was refused, in UTF-8. It is never answered."""

    KIND = 7
    reason: _Text


class CovarianceSample(Sample, frozen=True):
    """Device to bridge, in place of a Sample whose fix states its own noise."""

    KIND = 8
    position_covariance_m2: _Covariance = (0.0,) * 6


class PoseSample(CovarianceSample, frozen=True):
    """Device to bridge, in place of a Sample whose fix comes with the target's attitude.

    A covariance of zeros stands for none.
    """

    KIND = 9
    target_attitude: _Quaternion = (0.0, 0.0, 0.0, 0.0)


class Frame(NamedTuple):
    sequence: int
    session: int
    body: Body
    version: int = 1


@cache
def layout(body: type[Body], version: int) -> dict[str, str]:
    """Return the `struct` format of each field that a body has in this version, in order."""
    hints = get_type_hints(body, include_extras=True)
    marks = {name: hints[name].__metadata__ for name in body.__struct_fields__}
    return {name: code for name, (code, *since) in marks.items() if version >= max(since or [1])}


def room_for_thrusters(body: type[Body], version: int) -> int:
    return min((MAX_BODY_BYTES - _fixed_bytes(body, version)) // 4, MAX_THRUSTERS)


def _fixed_bytes(body: type[Body], version: int) -> int:
    codes = layout(body, version).values()
    return struct.calcsize("<" + "".join(code for code in codes if code != "*f"))


_BODIES = {
    body.KIND: body
    for body in (
        Hello,
        Identity,
        Arm,
        Command,
        Disarm,
        Refusal,
        Sample,
        CovarianceSample,
        PoseSample,
    )
}


def encode(frame: Frame) -> bytes:
    data = _HEADER.pack(frame.version, frame.body.KIND, frame.sequence, frame.session)
    for name, code in layout(type(frame.body), frame.version).items():
        value = getattr(frame.body, name)
        values = value if len(code) > 1 else (value,)
        data += value if code == "*s" else struct.pack(f"<{len(values)}{code[-1]}", *values)
    return data + _CRC.pack(zlib.crc32(data))


def is_intact(data: bytes) -> bool:
    """Tell whether bytes have the length of a frame and end with their own CRC."""
    fits = _HEADER.size + _CRC.size <= len(data) <= MAX_FRAME_BYTES
    return fits and data[-_CRC.size :] == _CRC.pack(zlib.crc32(data[: -_CRC.size]))


def decode(data: bytes) -> Frame:
    """Read one frame. Raises FrameError, with the cause, for anything else."""
    if not is_intact(data):
        raise CorruptFrameError("wrong length or CRC-32")
    version, kind, sequence, session = _HEADER.unpack_from(data)
    if version not in VERSIONS:
        raise FrameError(f"frame version {version} is not spoken here; use version {VERSIONS[-1]}")
    if kind not in _BODIES:
        raise FrameError(f"there is no frame of kind {kind}")
    body = _decode_body(_BODIES[kind], version, data[_HEADER.size : -_CRC.size])
    return Frame(sequence, session, body, version)


def _decode_body(body: type[Body], version: int, data: bytes) -> Body:
    if body is Refusal:
        return Refusal(data)
    name, codes = re.sub(r"\B(?=[A-Z])", "_", body.__name__).upper(), layout(body, version)
    has_list = "*f" in codes.values()
    fixed_bytes = _fixed_bytes(body, version)
    thrusters = min(max((len(data) - fixed_bytes) // 4, 0), MAX_THRUSTERS) if has_list else 0
    if len(data) != fixed_bytes + 4 * thrusters:
        due = f"{fixed_bytes} and 4 a thruster" if has_list else fixed_bytes
        raise FrameError(f"a version {version} {name} body of {len(data)} bytes should have {due}")
    fields: dict[str, Any] = {}
    offset = 0
    for field, code in codes.items():
        form = "<" + code.replace("*", str(thrusters))
        values = struct.unpack_from(form, data, offset)
        may_be_absent = issubclass(body, Sample) and field == "velocity_m_s"
        is_absent = may_be_absent and all(map(math.isnan, values))
        if not (is_absent or all(map(math.isfinite, values))):
            raise FrameError(f"{field} of a {name} frame is not finite")
        fields[field] = values if len(code) > 1 else values[0]
        offset += struct.calcsize(form)
    return body(**fields)


def stuff(data: bytes) -> bytes:
    """Prepare a frame for a serial line. The leading zero parts it from any noise before it."""
    return b"\0" + bytes(cobs.encode(data)) + b"\0"


class Unstuffer:
    """Cuts a serial stream into candidate frames, holding at most one frame's worth of bytes."""

    def __init__(self) -> None:
        self.pending = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        """Return what stood before each delimiter in the chunk; empty where it is not COBS."""
        *complete, rest = (self.pending + chunk).split(b"\0")
        self.pending = rest[: MAX_FRAME_BYTES + 2]  # just too long to pass for a frame
        return [_unstuff(piece) for piece in complete if piece]


def _unstuff(piece: bytes) -> bytes:
    try:
        return bytes(cobs.decode(piece)) if len(piece) <= MAX_FRAME_BYTES + 1 else b""
    except cobs.DecodeError:
        return b""
