"""One sender's packets: drops repeats, restores their order, and knows when all are in."""

import heapq
from collections.abc import Iterator

from interfaces.protocol.messages import Snapshot, Telemetry, Truth

Packet = Telemetry | Snapshot | Truth

_MAX_HELD = 256
"""Packets that may wait behind a missing one before it is given up."""


class Stream:
    def __init__(self) -> None:
        self._seen: set[tuple[int, int]] = set()
        self._last: Packet | None = None
        self._held: list[tuple[int, int, Packet]] = []
        self._boot = self._next_seq = 0

    def is_new(self, packet: Packet) -> bool:
        """Take a packet, and tell whether this is its first arrival."""
        if (packet.boot, packet.seq) in self._seen:
            return False
        self._seen.add((packet.boot, packet.seq))
        heapq.heappush(self._held, (packet.boot, packet.seq, packet))
        if getattr(packet, "last", False):
            self._last = packet
        return True

    def in_order(self, is_final: bool = False) -> Iterator[tuple[Packet, bool]]:
        """Yield the packets that need wait no longer, each with whether one before it was lost."""
        while self._held:
            boot, seq, packet = self._held[0]
            follows_loss = seq > (self._next_seq if boot == self._boot else 0)
            if follows_loss and not is_final and len(self._held) <= _MAX_HELD:
                return
            heapq.heappop(self._held)
            self._boot, self._next_seq = max((self._boot, self._next_seq), (boot, seq + 1))
            yield packet, follows_loss

    @property
    def has_ended(self) -> bool:
        return self._last is not None

    @property
    def is_whole(self) -> bool:
        last = self._last
        return last is not None and all((last.boot, seq) in self._seen for seq in range(last.seq))
