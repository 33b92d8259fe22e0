"""The msgpack codec. Nothing received is used before its size, shape and numbers are checked."""

from typing import Any, Generic, TypeVar

import msgspec

from interfaces.protocol import messages as m

M = TypeVar("M", bound=m.Message)

encode = msgspec.msgpack.Encoder().encode

# msgspec reports bad UTF-8 and deep nesting with these built-in errors rather than its own.
_UNREADABLE = (msgspec.MsgspecError, UnicodeDecodeError, RecursionError)


class MalformedError(ValueError):
    """A message that cannot be used. `tick` is its stamp, if that much could be read."""

    def __init__(self, reason: str, tick: int | None = None) -> None:
        super().__init__(reason[:500])
        self.tick = tick


class VersionError(MalformedError):
    """A message of another protocol version."""


class _Header(msgspec.Struct):
    v: int = m.PROTOCOL
    tick: int | None = None


class Decoder(Generic[M]):
    """Decodes the messages that one end of one link may receive."""

    def __init__(self, accepted: Any, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self._decode = msgspec.msgpack.Decoder(accepted).decode

    def decode(self, data: bytes) -> M:
        if len(data) > self.max_bytes:
            raise MalformedError(f"{len(data)} bytes is over this link's {self.max_bytes}")
        try:
            message: M = self._decode(data)
        except _UNREADABLE as error:
            raise _diagnose(data, str(error)) from None
        # A refusal is read whatever its version: it may be about the version.
        if message.v != m.PROTOCOL and not isinstance(message, m.Refusal):
            raise _wrong_version(message.v)
        return message


def _diagnose(data: bytes, cause: str) -> MalformedError:
    try:
        header = msgspec.msgpack.decode(data, type=_Header)
    except _UNREADABLE:
        return MalformedError(cause)
    if header.v != m.PROTOCOL:
        return _wrong_version(header.v)
    return MalformedError(cause, header.tick)


def _wrong_version(version: int) -> VersionError:
    return VersionError(f"protocol version {version} is not spoken here; use version {m.PROTOCOL}")


FromPlant = m.Hello | m.Sample | m.NoSample | m.End | m.Refusal
ToPlant = m.Welcome | m.Command | m.End | m.Refusal
Upward = m.Ping | m.Chunk | m.Telecommand | m.Receipt | m.Refusal
Downward = m.Status | m.ChunkAck | m.Ack | m.Telemetry | m.Snapshot | m.Refusal
FromSimulator = m.Truth | m.Ack | m.Refusal
ToSimulator = m.Receipt | m.Steer | m.Refusal
Request = m.Telecommand | m.Route | m.Upload | m.Steer
Reply = m.Ack | m.Refusal

FROM_PLANT: Decoder[FromPlant] = Decoder(FromPlant, 4096)
TO_PLANT: Decoder[ToPlant] = Decoder(ToPlant, 4096)
UPWARD: Decoder[Upward] = Decoder(Upward, 2 * m.CHUNK_BYTES)
DOWNWARD: Decoder[Downward] = Decoder(Downward, 48 << 20)
FROM_SIMULATOR: Decoder[FromSimulator] = Decoder(FromSimulator, 4 << 20)
TO_SIMULATOR: Decoder[ToSimulator] = Decoder(ToSimulator, 4096)
REQUEST: Decoder[Request] = Decoder(Request, 48 << 20)
REPLY: Decoder[Reply] = Decoder(Reply, 16_384)
