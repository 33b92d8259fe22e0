"""The MCAP framing of flight.mcap: a preamble, checksummed chunks, and an optional ending.

Nothing in the file points forward or back, so any prefix of it can be read and appended to. The
library's own writer and readers cannot resume a file or step over a damaged chunk, so only its
record types are used.
"""

import io
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame
from mcap import records
from mcap.data_stream import ReadDataStream, RecordBuilder
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.stream_reader import breakup_chunk
from mcap.writer import MCAP0_MAGIC

from interfaces.errors import InputError

FILE_NAME = "flight.mcap"
TOPICS = {"flight": 1, "truth": 2, "reference": 3, "event": 4}

_LIBRARY = "standoff"
_FRAME = struct.Struct("<BQ")
_DATA_OPCODES = {Opcode.HEADER, Opcode.METADATA, Opcode.CHANNEL, Opcode.CHUNK}
_DAMAGE = (McapError, ValueError, RuntimeError, struct.error, OverflowError, MemoryError)


class Frame(NamedTuple):
    """Where a record's body lies in the file."""

    opcode: int
    start: int
    end: int


def preamble(metadata: dict[str, str]) -> bytes:
    """Return the start of a recording. The metadata comes last: if it is whole, so is the rest."""
    channels = [
        records.Channel(id=id_, topic=topic, message_encoding="msgpack", metadata={}, schema_id=0)
        for topic, id_ in TOPICS.items()
    ]
    return _signature() + _serialise([*channels, records.Metadata(_LIBRARY, metadata)])


def chunk(messages: list[records.Message]) -> bytes:
    data = _serialise(messages)
    times = [message.log_time for message in messages]
    record = records.Chunk(
        compression="lz4",
        data=lz4.frame.compress(data),
        message_start_time=min(times),
        message_end_time=max(times),
        uncompressed_crc=zlib.crc32(data),
        uncompressed_size=len(data),
    )
    return _serialise([record])


def ending() -> bytes:
    return _serialise([records.DataEnd(0), records.Footer(0, 0, 0)]) + MCAP0_MAGIC


def frames(stream: BinaryIO, path: Path) -> Iterator[Frame]:
    """Yield every whole record up to the ending or the cut. Raises InputError if foreign."""
    size = os.fstat(stream.fileno()).st_size
    start = stream.read(min(size, len(_signature())))
    if not _signature().startswith(start):
        kind = "an MCAP file, but not" if start.startswith(MCAP0_MAGIC) else "not"
        raise InputError(f"{path}: {kind} a Standoff recording")
    offset = len(start)
    while offset + _FRAME.size <= size:
        stream.seek(offset)
        opcode, length = _FRAME.unpack(stream.read(_FRAME.size))
        frame = Frame(opcode, offset + _FRAME.size, offset + _FRAME.size + length)
        if opcode not in _DATA_OPCODES or frame.end > size:
            return
        yield frame
        offset = frame.end


def read_metadata(stream: BinaryIO, remaining: Iterator[Frame]) -> dict[str, str] | None:
    """Take frames up to the metadata and return it; None if it is cut off or unreadable."""
    for frame in remaining:
        if frame.opcode == Opcode.METADATA:
            try:
                return dict(records.Metadata.read(_body(stream, frame)).metadata)
            except _DAMAGE:
                return None
    return None


def read_messages(stream: BinaryIO, frame: Frame) -> list[records.Message]:
    """Return the messages of a chunk; none if it fails its checksum."""
    if frame.opcode != Opcode.CHUNK:
        return []
    try:
        found = breakup_chunk(records.Chunk.read(_body(stream, frame)), validate_crc=True)
    except _DAMAGE:
        return []
    return [record for record in found if isinstance(record, records.Message)]


def _signature() -> bytes:
    return MCAP0_MAGIC + _serialise([records.Header(profile="", library=_LIBRARY)])


def _body(stream: BinaryIO, frame: Frame) -> ReadDataStream:
    stream.seek(frame.start)
    return ReadDataStream(io.BytesIO(stream.read(frame.end - frame.start)))


def _serialise(items: Iterable[records.McapRecord]) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())
