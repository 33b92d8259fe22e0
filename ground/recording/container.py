"""The MCAP framing of flight.mcap: a preamble, checksummed chunks, and an index at the end.

Each chunk is followed by the indexes of its messages, which only other tools need. No chunk depends
on another or on any index, so any prefix of the file can be read and appended to.
The library's own writer and readers cannot resume a file or step over damage, so only its record
types are used.
"""

import io
import os
import struct
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame
from mcap import records
from mcap.data_stream import ReadDataStream, RecordBuilder
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

from interfaces.errors import InputError

FILE_NAME = "flight.mcap"
TOPICS = {"flight": 1, "truth": 2, "reference": 3, "event": 4}

_LIBRARY = "standoff"
_FRAME = struct.Struct("<BQ")
"""Opcode and length, which begin every record."""
_CHUNK_HEAD = struct.Struct("<BQQQQI7sQ")
"""The frame, first and last time, size and CRC when unpacked, compression, size when packed."""
_LZ4, _LZ4_AT = b"\x03\x00\x00\x00lz4", 37
"""The compression's name, by which a chunk is found again after damage, and its place there."""
_FOOTER = struct.Struct("<BQQQ")
"""All of the footer but its CRC."""
_MESSAGE_HEAD_BYTES = _FRAME.size + 22
_SEARCH_BYTES = 1 << 20
_DAMAGE = (McapError, ValueError, RuntimeError, struct.error, OverflowError, MemoryError)


class Chunk(NamedTuple):
    start: int
    end: int
    messages: list[records.Message]
    index_bytes: int = 0
    """Of the message indexes after `end`: none if they are damaged, or were never written."""


class Damage(NamedTuple):
    """Bytes that are neither an intact chunk nor the file's ending."""

    start: int
    end: int


class Index:
    """Gathers MCAP's summary section, with which standard tools list a file and seek in it."""

    def __init__(self, data_start: int) -> None:
        self._data_start = data_start
        self._chunks: list[records.ChunkIndex] = []
        self._counts = Counter[int]()

    def add(self, chunk: Chunk) -> None:
        times = [message.log_time for message in chunk.messages]
        self._counts.update(message.channel_id for message in chunk.messages)
        offsets, offset = {}, chunk.end
        for channel, index in _indexes(chunk.messages).items() if chunk.index_bytes else ():
            offsets[channel], offset = offset, offset + len(index)
        self._chunks.append(
            records.ChunkIndex(
                chunk_length=chunk.end - chunk.start,
                chunk_start_offset=chunk.start,
                compression="lz4",
                compressed_size=chunk.end - chunk.start - _CHUNK_HEAD.size,
                message_start_time=min(times),
                message_end_time=max(times),
                message_index_length=chunk.index_bytes,
                message_index_offsets=offsets,
                uncompressed_size=sum(_MESSAGE_HEAD_BYTES + len(m.data) for m in chunk.messages),
            )
        )

    def ending(self, offset: int) -> bytes:
        """Return all that follows the last chunk, for a file that is `offset` bytes long."""
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(TOPICS),
            channel_message_counts=dict(self._counts),
            chunk_count=len(self._chunks),
            message_count=self._counts.total(),
            message_start_time=min((c.message_start_time for c in self._chunks), default=0),
            message_end_time=max((c.message_end_time for c in self._chunks), default=0),
            metadata_count=1,
            schema_count=0,
        )
        at = len(_OPENING)
        metadata = records.MetadataIndex(at, self._data_start - at, _LIBRARY)
        start = offset + len(_DATA_END)
        summary = _serialise([*_CHANNELS, statistics, *self._chunks, metadata])
        summary += _FOOTER.pack(Opcode.FOOTER, 20, start, 0)
        return _DATA_END + summary + zlib.crc32(summary).to_bytes(4, "little") + MCAP0_MAGIC


def preamble(metadata: dict[str, str]) -> bytes:
    return _OPENING + _serialise([records.Metadata(_LIBRARY, metadata)])


def chunk(messages: list[records.Message]) -> bytes:
    data = _serialise(messages)
    packed: bytes = lz4.frame.compress(data)
    return _chunk_head(messages, data, packed) + packed


def message_indexes(messages: list[records.Message]) -> bytes:
    """Return what follows the chunk of these messages."""
    return b"".join(_indexes(messages).values())


def read_preamble(stream: BinaryIO, path: Path) -> dict[str, str] | None:
    """Return the metadata, leaving the stream at the first chunk; None if the file ends sooner.

    Raises InputError if the file is foreign or its preamble is damaged.
    """
    start = stream.read(len(_OPENING))
    if not _SIGNATURE.startswith(start[: len(_SIGNATURE)]):
        kind = "an MCAP file, but not" if start.startswith(MCAP0_MAGIC) else "not"
        raise InputError(f"{path}: {kind} a Standoff recording, or its header is damaged")
    damaged = InputError(f"{path}: the recording's header is damaged")
    if not _OPENING.startswith(start):
        raise damaged
    frame = stream.read(_FRAME.size)
    if len(frame) < _FRAME.size:
        return None
    length = _FRAME.unpack(frame)[1]
    if stream.tell() + length > _size(stream):  # cut short, unless it is the length that is wrong
        if _find(stream, _LZ4, 0) is None and _find(stream, MCAP0_MAGIC, 1) is None:
            return None
        raise damaged
    body = stream.read(length)
    try:
        metadata = dict(records.Metadata.read(ReadDataStream(io.BytesIO(body))).metadata)
    except _DAMAGE:
        raise damaged from None
    if preamble(metadata) != start + frame + body:
        raise damaged
    return metadata


def read_chunks(stream: BinaryIO) -> Iterator[Chunk | Damage]:
    """Yield every intact chunk from the stream's position on, and whatever lies between them."""
    offset, size = stream.tell(), _size(stream)
    while offset < size:
        found, searched = _chunk_at(stream, offset, size), offset + _LZ4_AT
        while found is None and (mark := _find(stream, _LZ4, searched + 1)) is not None:
            found, searched = _chunk_at(stream, mark - _LZ4_AT, size), mark
        if found is None:
            if not _is_ending(stream, offset):
                yield Damage(offset, size)
            return
        if found.start > offset:
            yield Damage(offset, found.start)
        yield found
        offset = found.end + found.index_bytes


def is_disposable(stream: BinaryIO, tail: Damage, last: Chunk | None) -> bool:
    """Tell a half-written chunk or a broken index, which hold nothing, from damaged data."""
    indexes = message_indexes(last.messages) if last else b""
    stream.seek(tail.start)
    if indexes.startswith(stream.read(len(indexes) + 1)):
        return True
    stream.seek(tail.start)
    head = stream.read(_CHUNK_HEAD.size)
    if len(head) < _CHUNK_HEAD.size or head.startswith(_DATA_END):
        return True
    _, length, *_, packed_size = _CHUNK_HEAD.unpack(head)
    end = tail.start + _CHUNK_HEAD.size + packed_size
    return bool(end == tail.start + _FRAME.size + length and end > tail.end)


def _chunk_at(stream: BinaryIO, start: int, size: int) -> Chunk | None:
    """Return the chunk that starts here, if every field of it is as it was written."""
    stream.seek(start)
    head = stream.read(_CHUNK_HEAD.size)
    if len(head) < _CHUNK_HEAD.size:
        return None
    opcode, length, *_, crc, _, packed_size = _CHUNK_HEAD.unpack(head)
    end = start + _CHUNK_HEAD.size + packed_size
    if opcode != Opcode.CHUNK or end != start + _FRAME.size + length or end > size:
        return None
    packed, messages = stream.read(packed_size), []
    try:
        data = lz4.frame.decompress(packed)
        if zlib.crc32(data) != crc:
            return None
        content = ReadDataStream(io.BytesIO(data))
        while content.count < len(data):
            content.read1()
            messages.append(records.Message.read(content, content.read8()))
        is_intact = head == _chunk_head(messages, data, packed, crc)
    except _DAMAGE:
        return None
    if not is_intact:
        return None
    indexes = message_indexes(messages)
    return Chunk(start, end, messages, len(indexes) if stream.read(len(indexes)) == indexes else 0)


def _indexes(messages: list[records.Message]) -> dict[int, bytes]:
    """Return, by channel, the record of its messages' times and places in the unpacked chunk."""
    places: dict[int, list[tuple[int, int]]] = {}
    offset = 0
    for message in messages:
        places.setdefault(message.channel_id, []).append((message.log_time, offset))
        offset += _MESSAGE_HEAD_BYTES + len(message.data)
    return {
        channel: _serialise([records.MessageIndex(channel, entries)])
        for channel, entries in places.items()
    }


def _chunk_head(
    messages: list[records.Message], data: bytes, packed: bytes, crc: int | None = None
) -> bytes:
    times = [message.log_time for message in messages]
    length = _CHUNK_HEAD.size - _FRAME.size + len(packed)
    crc = zlib.crc32(data) if crc is None else crc
    return _CHUNK_HEAD.pack(
        Opcode.CHUNK, length, min(times), max(times), len(data), crc, _LZ4, len(packed)
    )


def _is_ending(stream: BinaryIO, offset: int) -> bool:
    stream.seek(offset)
    if stream.read(len(_DATA_END)) != _DATA_END:
        return False
    rest = stream.read()
    checked = rest[: -4 - len(MCAP0_MAGIC)]
    has_no_index = checked == _FOOTER.pack(Opcode.FOOTER, 20, 0, 0)  # as the first release wrote it
    crc = 0 if has_no_index else zlib.crc32(checked)
    return bool(checked) and rest[len(checked) :] == crc.to_bytes(4, "little") + MCAP0_MAGIC


def _find(stream: BinaryIO, mark: bytes, start: int) -> int | None:
    for step in (1 << 10, *[_SEARCH_BYTES] * (_size(stream) // _SEARCH_BYTES + 1)):
        stream.seek(start)
        if (at := stream.read(step + len(mark)).find(mark)) >= 0:
            return start + at
        start += step
    return None


def _size(stream: BinaryIO) -> int:
    return os.fstat(stream.fileno()).st_size


def _serialise(items: Iterable[records.McapRecord]) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())


_CHANNELS = [
    records.Channel(id=id_, topic=topic, message_encoding="msgpack", metadata={}, schema_id=0)
    for topic, id_ in TOPICS.items()
]
_SIGNATURE = MCAP0_MAGIC + _serialise([records.Header(profile="", library=_LIBRARY)])
_OPENING = _SIGNATURE + _serialise(_CHANNELS)
_DATA_END = _serialise([records.DataEnd(0)])
