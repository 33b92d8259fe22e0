"""The frames between the hardware bridge and a device; docs/hardware.md is their manual.

A frame is a header (version, kind, sequence number, session), a body and a CRC-32, little-endian
and unpadded. A datagram holds one frame as it is. On a serial line a frame is COBS-encoded and
stands between two zero bytes.
"""

import math
import struct
import zlib
from typing import Annotated, Any, ClassVar, NamedTuple, get_type_hints

from cobs import cobs
from msgspec import Struct, structs

from interfaces.limits import MAX_THRUSTERS

VERSION = 1
DISARMED = 0
"""The session of a bridge or a device that is not armed."""
NO_TICK = -1
MAX_FRAME_BYTES = 254
"""No frame is longer, so COBS adds exactly one byte to each."""

_HEADER = struct.Struct("<BBHI")
_CRC = struct.Struct("<I")

# Each field's `struct` format. A star stands for the number of thrusters.
_U8 = Annotated[int, "B"]
_I32 = Annotated[int, "i"]
_F32 = Annotated[float, "f"]
_Vector = Annotated[tuple[float, float, float], "3d"]
_Quaternion = Annotated[tuple[float, float, float, float], "4f"]
_PerThruster = Annotated[tuple[float, ...], "*f"]


class FrameError(ValueError):
    """Bytes that are not a usable frame."""


class CorruptFrameError(FrameError):
    """Bytes that the line has damaged, as opposed to a frame that its sender got wrong."""


class Body(Struct, frozen=True):
    KIND: ClassVar[int]


class Hello(Body, frozen=True):
    """Bridge to device: answer with an Identity. Changes nothing."""

    KIND = 1


class Identity(Body, frozen=True):
    """Device to bridge: what it is set up for. `pace_s` is the wall time of one tick."""

    KIND = 2
    thrusters: _U8
    rate_hz: _F32
    pace_s: _F32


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
    attitude: _Quaternion
    propellant_kg: _F32
    thrust: _PerThruster


class Command(Body, frozen=True):
    """Bridge to device. With tick NO_TICK it is the bridge's own zero throttle."""

    KIND = 5
    tick: _I32
    life_s: _F32
    attitude: _Quaternion
    throttle: _PerThruster


class Disarm(Body, frozen=True):
    """Bridge to device, any session: cut the thrust now, stop sampling, answer with an Identity."""

    KIND = 6


class Frame(NamedTuple):
    sequence: int
    session: int
    body: Body


_BODIES = {body.KIND: body for body in (Hello, Identity, Arm, Sample, Command, Disarm)}
_FORMATS: dict[type[Body], list[str]] = {
    body: [
        get_type_hints(body, include_extras=True)[name].__metadata__[0]
        for name in body.__struct_fields__
    ]
    for body in _BODIES.values()
}


def encode(frame: Frame) -> bytes:
    data = _HEADER.pack(VERSION, frame.body.KIND, frame.sequence, frame.session)
    for code, value in zip(_FORMATS[type(frame.body)], structs.astuple(frame.body), strict=True):
        values = value if len(code) > 1 else (value,)
        data += struct.pack(f"<{len(values)}{code[-1]}", *values)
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
    if version != VERSION:
        raise FrameError(f"frame version {version} is not spoken here; use version {VERSION}")
    if kind not in _BODIES:
        raise FrameError(f"there is no frame of kind {kind}")
    return Frame(sequence, session, _decode_body(_BODIES[kind], data[_HEADER.size : -_CRC.size]))


def _decode_body(body: type[Body], data: bytes) -> Body:
    name, codes = body.__name__.upper(), _FORMATS[body]
    fixed_bytes = struct.calcsize("<" + "".join(code for code in codes if code != "*f"))
    thrusters = min(max((len(data) - fixed_bytes) // 4, 1), MAX_THRUSTERS) if "*f" in codes else 0
    if len(data) != fixed_bytes + 4 * thrusters:
        due = f"{fixed_bytes} and 4 a thruster" if thrusters else fixed_bytes
        raise FrameError(f"a {name} body of {len(data)} bytes should have {due}")
    fields: list[Any] = []
    offset = 0
    for field, code in zip(body.__struct_fields__, codes, strict=True):
        layout = "<" + code.replace("*", str(thrusters))
        values = struct.unpack_from(layout, data, offset)
        if not all(map(math.isfinite, values)):
            raise FrameError(f"{field} of a {name} frame is not finite")
        fields.append(values if len(code) > 1 else values[0])
        offset += struct.calcsize(layout)
    return body(*fields)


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
