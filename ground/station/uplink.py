"""Reliable exchanges over links that lose things: send, and repeat until answered.

Each exchange is a generator that yields while it waits, so that the station runs many at once on
one thread, between packets.
"""

import time
import zlib
from collections.abc import Callable, Generator
from itertools import islice
from typing import TypeVar

from interfaces.errors import RigError
from interfaces.protocol.messages import (
    CHUNK_BYTES,
    Ack,
    Chunk,
    ChunkAck,
    Message,
    Steer,
    Telecommand,
)
from interfaces.reference import Reference

T = TypeVar("T")
Job = Generator[None, None, T]

_RETRY_WALL_S = 0.1
_PATIENCE_WALL_S = 20.0
_WINDOW_CHUNKS = 16


class Uplink:
    def __init__(self, send: Callable[[Message], object], peer: str) -> None:
        self._send, self._peer = send, peer
        self._acks: dict[str, Ack | None] = {}
        self._unconfirmed: dict[int, dict[int, Chunk]] = {}

    def hear(self, answer: Ack | ChunkAck) -> None:
        if isinstance(answer, ChunkAck):
            self._unconfirmed.get(answer.checksum, {}).pop(answer.index, None)
        elif answer.id in self._acks:
            self._acks[answer.id] = answer

    def command(self, command: Telecommand | Steer) -> Job[Ack]:
        """Send a command and return its acknowledgement."""
        self._acks[command.id] = None
        try:
            yield from self._repeat(lambda: [] if self._acks[command.id] else [command])
        finally:
            ack = self._acks.pop(command.id)
        assert ack is not None
        return ack

    def upload(self, reference: Reference) -> Job[None]:
        """Send a reference in checksummed chunks, until each one is acknowledged."""
        data, checksum = reference.to_bytes(), reference.checksum
        pieces = [data[start : start + CHUNK_BYTES] for start in range(0, len(data), CHUNK_BYTES)]
        chunks = self._unconfirmed.setdefault(checksum, {})
        for index, piece in enumerate(pieces):
            chunks[index] = Chunk(checksum, index, len(pieces), piece, zlib.crc32(piece))
        yield from self._repeat(lambda: list(islice(chunks.values(), _WINDOW_CHUNKS)))

    def _repeat(self, unanswered: Callable[[], list[Message]]) -> Job[None]:
        sent: list[Message] = []
        retry_s = deadline_s = 0.0
        while waiting := unanswered():
            now_s = time.monotonic()
            if waiting[0] not in sent:  # a whole window has been answered
                retry_s, deadline_s = now_s, now_s + _PATIENCE_WALL_S
            if now_s > deadline_s:
                raise RigError(f"no answer from the {self._peer} for {_PATIENCE_WALL_S:.0f} s")
            if now_s >= retry_s:
                sent, retry_s = waiting, now_s + _RETRY_WALL_S
                for message in sent:
                    self._send(message)
            yield
