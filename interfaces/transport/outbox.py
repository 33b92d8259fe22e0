"""Delivery of telemetry and truth over a link that may lose it or have nobody listening."""

import time
from collections.abc import Callable
from itertools import islice

from interfaces.protocol.codec import encode
from interfaces.protocol.messages import Packet, Receipt

BATCH_WALL_S = 0.1
_RESEND_WALL_S = 0.2
_RESEND_BURST = 8
_MAX_BYTES = 32 << 20


class Outbox:
    """Keeps each packet until its receipt arrives. When full it drops the oldest: a gap."""

    def __init__(self, send: Callable[[bytes], bool]) -> None:
        self.boot = time.time_ns() // 1000  # tells this sender from one before a restart
        self.dropped = 0
        self._send = send
        self._next_seq = 0
        self._bytes = 0
        self._waiting: dict[int, tuple[bytes, float]] = {}

    def __len__(self) -> int:
        return len(self._waiting)

    def post(self, packet: Packet) -> None:
        packet.boot, packet.seq = self.boot, self._next_seq
        self._next_seq += 1
        data = encode(packet)
        self._bytes += len(data)
        self._transmit(packet.seq, data)
        while self._bytes > _MAX_BYTES and len(self._waiting) > 1:
            self._forget(next(iter(self._waiting)))
            self.dropped += 1

    def confirm(self, receipt: Receipt) -> None:
        if receipt.boot == self.boot and receipt.packet in self._waiting:
            self._forget(receipt.packet)

    def resend_overdue(self) -> None:
        """Send a few of the oldest packets again, so that no call takes long."""
        overdue = time.monotonic() - _RESEND_WALL_S
        for seq, (data, sent_at) in list(islice(self._waiting.items(), _RESEND_BURST)):
            if sent_at < overdue:
                self._transmit(seq, data)

    def _transmit(self, seq: int, data: bytes) -> None:
        self._send(data)
        self._waiting[seq] = (data, time.monotonic())

    def _forget(self, seq: int) -> None:
        self._bytes -= len(self._waiting.pop(seq)[0])
