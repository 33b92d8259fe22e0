"""Writes flight.mcap as the mission runs."""

import contextlib
import os
import time
from pathlib import Path

from mcap.records import Message

from ground.recording import container
from ground.recording.description import Description, StoredReference
from interfaces.errors import InputError
from interfaces.protocol.codec import encode
from interfaces.protocol.messages import Event, Packet, Truth
from interfaces.reference import Reference
from interfaces.scenario import Scenario

_CHUNK_BYTES = 256 << 10
_CHUNK_WALL_S = 0.5


class Recorder:
    """Appends to a run's recording, creating it if need be. Call `flush` a few times a second.

    A failed write never raises. Its data is dropped, which the reader reports as a gap, `error`
    keeps the cause, and later writes are tried all the same.
    """

    def __init__(self, directory: Path, scenario: Scenario) -> None:
        """Raises InputError if the file there is not a recording of this vehicle."""
        self.path = Path(directory) / container.FILE_NAME
        self.error: str | None = None
        description = Description.of_new_recording(scenario)
        self._preamble = container.preamble(description.to_metadata())
        self._index = container.Index(len(self._preamble))
        self._length, last = self._resume(description) if self.path.is_file() else (0, None)
        self.resumed = self._length > 0
        self._descriptor: int | None = None
        self._is_closed = False
        self._pending: list[Message] = []
        self._pending_bytes = 0
        self._pending_since = 0.0
        self._append(b"")
        if last:
            indexes = container.message_indexes(last.messages)
            if last.end == self._length and self._append(indexes):  # they had been cut off
                last = last._replace(index_bytes=len(indexes))
            self._index.add(last)

    def write(self, packet: Packet) -> None:
        """Record a Telemetry, Snapshot or Truth packet, in any order and as often as it comes."""
        self._add("truth" if isinstance(packet, Truth) else "flight", packet, packet.seq)

    def write_reference(self, reference: Reference, notes: tuple[str, ...] = ()) -> None:
        stored = StoredReference(
            reference.to_bytes(),
            notes=notes,
            start_s=reference.start_s,
            **reference.orbit._asdict(),
        )
        self._add("reference", stored)
        self.flush()

    def write_event(self, event: Event) -> None:
        self._add("event", event)

    def flush(self) -> None:
        """Hand what has been written to the operating system, where it outlives this process."""
        if self._pending:
            messages, self._pending, self._pending_bytes = self._pending, [], 0
            data, indexes = container.chunk(messages), container.message_indexes(messages)
            if self._append(data + indexes):
                end = self._length - len(indexes)
                self._index.add(container.Chunk(end - len(data), end, messages, len(indexes)))

    def close(self) -> None:
        self.flush()
        self._append(self._index.ending(self._length or len(self._preamble)))
        self._is_closed = True
        self._release()

    def _add(self, topic: str, content: object, sequence: int = 0) -> None:
        data, now_ns = encode(content), time.time_ns()
        if not self._pending:
            self._pending_since = time.monotonic()
        self._pending.append(
            Message(container.TOPICS[topic], now_ns, data, now_ns, sequence % 2**32)
        )
        self._pending_bytes += len(data)
        is_overdue = time.monotonic() - self._pending_since > _CHUNK_WALL_S
        if is_overdue or self._pending_bytes > _CHUNK_BYTES:
            self.flush()

    def _resume(self, description: Description) -> tuple[int, container.Chunk | None]:
        """Index an existing file but for its last chunk.

        Returns how much of the file to keep, which is all that may hold data, and that chunk.
        """
        with self.path.open("rb") as stream:
            fields = container.read_preamble(stream, self.path)
            if fields is None:
                return 0, None
            if Description.from_metadata(fields, self.path).layouts != description.layouts:
                raise InputError(f"{self.path}: holds a recording of another vehicle or release")
            length = stream.tell()
            self._index, last, tail = container.Index(length), None, None
            for found in container.read_chunks(stream):
                if isinstance(found, container.Damage):
                    tail = found
                    continue
                if last:
                    self._index.add(last)
                last, tail, length = found, None, found.end + found.index_bytes
            if tail and not container.is_disposable(stream, tail, last):
                length = tail.end
        return length, last

    def _append(self, data: bytes) -> bool:
        """Return whether it was written."""
        if self._is_closed:
            return False
        if self._length == 0:
            data = self._preamble + data
        try:
            if self._descriptor is None:
                flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0)
                self._descriptor = os.open(self.path, flags, 0o666)
                if os.fstat(self._descriptor).st_size > self._length:
                    os.ftruncate(self._descriptor, self._length)  # drop a half-written record
            rest = memoryview(data)
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
            self._length += len(data)
        except OSError as error:
            self.error = f"{self.path}: {error.strerror or error}"
            self._release()
            return False
        return True

    def _release(self) -> None:
        if self._descriptor is not None:
            with contextlib.suppress(OSError):
                os.close(self._descriptor)
            self._descriptor = None
