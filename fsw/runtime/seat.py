"""Which peer on the ground link gets the telemetry.

The first to confirm a packet has the seat for as long as it stays connected. Another ground is
refused, but only once the first has shown that it is alive: the newcomer may be that same ground,
restarted or reconnected, whose old connection has yet to time out.
"""

import time
from collections.abc import Callable

from interfaces.protocol.codec import Upward
from interfaces.protocol.messages import Refusal, Status
from interfaces.transport.links import Link

_PROOF_WALL_S = 0.5
"""What the holder says this long after a newcomer's arrival was not left over in a queue."""
_PATIENCE_WALL_S = 15.0
"""A connection that outlasts this much silence is to a process that is stopped, not gone."""
_TAKEN = "another ground process is recording this flight"
_REMEMBERED = 64


class Seat:
    def __init__(self, link: Link[Upward], status: Callable[[], Status]) -> None:
        self._link, self._status = link, status
        self._holder: bytes | None = None
        self._holder_heard_s = 0.0
        self._arrivals_s: dict[bytes, float] = {}

    def send(self, packet: bytes) -> bool:
        """Send to the holder; while there is none, to whoever spoke last."""
        return self._link.send_encoded(packet, self._holder)

    def take(self) -> bool:
        """Give the seat to the sender of the last message, if it is open to that one."""
        if is_open := self.is_open_to_sender():
            self._holder = self._link.sender
        return is_open

    def is_open_to_sender(self) -> bool:
        link, sender, now_s = self._link, self._link.sender, time.monotonic()
        # A status does no harm, and sending is the only way to learn that a peer is gone.
        if self._holder not in (None, sender) and not link.send_to(self._holder, self._status()):
            self._holder = None
            self._arrivals_s.clear()
        if self._holder in (None, sender):
            self._holder_heard_s = now_s
            return True
        arrived_s = self._arrivals_s.setdefault(sender, now_s)
        if len(self._arrivals_s) > _REMEMBERED:
            del self._arrivals_s[next(iter(self._arrivals_s))]
        is_alive = self._holder_heard_s > arrived_s + _PROOF_WALL_S
        is_refused = is_alive or now_s > arrived_s + _PATIENCE_WALL_S
        if is_refused and link.refusals.note(_TAKEN, sender):
            link.send(Refusal(_TAKEN))
        return False
