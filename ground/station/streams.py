"""Keeps count of one sender's packets, to drop repeats and to know when all are in."""

from interfaces.protocol.messages import Packet


class Stream:
    def __init__(self) -> None:
        self._seen: set[tuple[int, int]] = set()
        self._last: Packet | None = None

    def is_new(self, packet: Packet) -> bool:
        """Note a packet, and tell whether this is its first arrival."""
        if (packet.boot, packet.seq) in self._seen:
            return False
        self._seen.add((packet.boot, packet.seq))
        if getattr(packet, "last", False):
            self._last = packet
        return True

    @property
    def has_ended(self) -> bool:
        return self._last is not None

    @property
    def is_whole(self) -> bool:
        last = self._last
        return last is not None and all((last.boot, seq) in self._seen for seq in range(last.seq))
