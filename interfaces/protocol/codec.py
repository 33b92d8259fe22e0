"""The msgpack codec. Nothing received is used before its size, shape and numbers are checked."""

import re
from collections.abc import Collection
from functools import cached_property
from typing import Any, Generic, TypeVar

import msgpack
import msgspec
import msgspec.inspect as mi

from interfaces.protocol import messages as m
from interfaces.protocol.basics import PROTOCOL

M = TypeVar("M", bound=m.Message)

encode = msgspec.msgpack.Encoder().encode

# msgspec and msgpack report bad text and deep nesting with built-in errors rather than their own.
_UNREADABLE = (msgspec.MsgspecError, ValueError, OverflowError, RecursionError)


class MalformedError(ValueError):
    """A message that cannot be used, with its `kind`, `tick` and `id` if those could be read."""

    def __init__(self, cause: str, fields: dict[str, Any] | None = None) -> None:
        kind, tick, request_id = map((fields or {}).get, ("type", "tick", "id"))
        self.kind = kind if isinstance(kind, str) and re.fullmatch(r"\w{1,40}", kind) else None
        self.tick = tick if type(tick) is int else None
        self.id = printable(request_id) if isinstance(request_id, str) else None
        super().__init__(printable(f"{self.kind}: {cause}" if self.kind else cause))


class VersionError(MalformedError):
    """A message of another protocol version."""


class Decoder(Generic[M]):
    """Decodes the messages that one end of one link may receive. Unknown keys are ignored."""

    def __init__(
        self, link: str, accepted: Any, max_bytes: int, unused: Collection[str] = ()
    ) -> None:
        """A key in `unused` never causes a refusal, whatever it holds."""
        self.link, self.max_bytes = link, max_bytes
        self._accepted, self._unused = accepted, unused
        self._decode = msgspec.msgpack.Decoder(accepted).decode

    def decode(self, data: bytes) -> M:
        if len(data) > self.max_bytes:
            raise MalformedError(f"{len(data)} bytes is over this link's {self.max_bytes}")
        try:
            message: M = self._decode(data)
        except _UNREADABLE:
            message = self._decode_known_keys(data)
        # A refusal is read whatever its version: it may be about the version.
        if message.v != PROTOCOL and not isinstance(message, m.Refusal):
            raise _wrong_version(message.v)
        return message

    def _decode_known_keys(self, data: bytes) -> M:
        """Try again, slowly: msgspec skips an unknown key only if it is a string."""
        fields = _read_map(data)
        version = fields.get("v", PROTOCOL)
        if type(version) is int and version != PROTOCOL and fields.get("type") != "refusal":
            raise _wrong_version(version)
        if fields.get("type") == "truth" and "rows" not in fields:
            fields["type"] = "true_state"
        used = {key: value for key, value in fields.items() if key not in self._unused}
        try:
            known = msgpack.packb(_known(used, self._schema), unicode_errors="surrogateescape")
            message: M = self._decode(known)
        except _UNREADABLE as error:
            # NaN fails a bound, which by itself would mislead.
            cause = re.sub(r"^Expected `float` (?=[<>])", "Expected a finite number ", str(error))
            raise MalformedError(cause, fields) from None
        return message

    @cached_property
    def _schema(self) -> mi.Type:
        return mi.type_info(self._accepted)


def _read_map(data: bytes) -> dict[str, Any]:
    """Read any msgpack map, keeping at every depth the keys that are strings."""
    if not data:
        raise MalformedError("the frame is empty; send one frame a message, from a DEALER socket")
    try:
        fields = msgpack.unpackb(
            data,
            strict_map_key=False,
            unicode_errors="surrogateescape",
            object_pairs_hook=lambda pairs: {k: v for k, v in pairs if isinstance(k, str)},
        )
    except _UNREADABLE:
        fields = None
    if not isinstance(fields, dict):
        raise MalformedError("the frame is not one msgpack map")
    return fields


def _known(value: Any, schema: mi.Type) -> Any:
    """Return a value without the keys that its declaration lacks."""
    for option in schema.types if isinstance(schema, mi.UnionType) else (schema,):
        if isinstance(option, mi.ListType) and isinstance(value, list):
            return [_known(item, option.item_type) for item in value]
        if isinstance(option, mi.StructType) and isinstance(value, dict):
            tag = {option.tag_field: option.tag} if option.tag_field else {}
            if all(value.get(key) == name for key, name in tag.items()):
                given = [field for field in option.fields if field.name in value]
                return tag | {field.name: _known(value[field.name], field.type) for field in given}
    return value


def _wrong_version(version: int) -> VersionError:
    return VersionError(f"protocol version {version} is not spoken here; use version {PROTOCOL}")


def printable(text: str) -> str:
    """Make a peer's words fit for a terminal and for a message."""
    return "".join(char if char.isprintable() else "?" for char in text[:500])


FromPlant = m.Hello | m.Sample | m.NoSample | m.End | m.Refusal
ToPlant = m.Welcome | m.Command | m.End | m.Refusal
Upward = m.Ping | m.Chunk | m.Telecommand | m.Receipt | m.Refusal
Downward = m.Status | m.ChunkAck | m.Ack | m.Telemetry | m.Snapshot | m.Refusal
FromSimulator = m.Truth | m.TrueState | m.Ack | m.Refusal
ToSimulator = m.Receipt | m.Steer | m.Refusal
Request = m.Telecommand | m.Route | m.Upload | m.Steer
Reply = m.Ack | m.Refusal

FROM_PLANT: Decoder[FromPlant] = Decoder("plant", FromPlant, 4096)
TO_PLANT: Decoder[ToPlant] = Decoder("plant", ToPlant, 4096)
UPWARD: Decoder[Upward] = Decoder("ground", Upward, 2 * m.CHUNK_BYTES)
DOWNWARD: Decoder[Downward] = Decoder("ground", Downward, 48 << 20)
FROM_SIMULATOR: Decoder[FromSimulator] = Decoder("truth", FromSimulator, 4 << 20)
TO_SIMULATOR: Decoder[ToSimulator] = Decoder("truth", ToSimulator, 4096)
REQUEST: Decoder[Request] = Decoder("operator", Request, 48 << 20)
REPLY: Decoder[Reply] = Decoder("operator", Reply, 16_384)
