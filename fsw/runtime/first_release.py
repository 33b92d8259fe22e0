"""Turns away the ground of the first release, which would confirm today's rows and record none.

It sends exactly what the ground of the second release sends. They differ in one thing that can be
seen from here: it drops a message that has a key other than a string. So a ground that does not
read channels has its upload acknowledged with such a key, and is refused if it never takes notice.
"""

import msgpack
import msgspec

from interfaces.protocol.codec import Upward
from interfaces.protocol.messages import ChunkAck, Ping, Refusal
from interfaces.transport.links import Link

_REPEATS = 50
"""Of one chunk, which takes 5 s. A link that merely loses messages does not lose so many."""
_TOO_OLD = (
    "it never takes the acknowledgement of its upload, like the ground of the first release, "
    "which cannot read this telemetry; run the ground of this release"
)


class FirstRelease:
    def __init__(self, link: Link[Upward]) -> None:
        self._link = link
        self._suspect: bytes | None = None
        self._checksum, self._repeats = -1, 0

    def hear(self, ping: Ping) -> None:
        if not ping.reads_channels and self._link.sender != self._suspect:
            self._suspect, self._repeats = self._link.sender, 0

    def tries_with(self, ack: ChunkAck) -> bool:
        """Send an acknowledgement as the test, if its sender is in doubt. Returns whether it is."""
        link = self._link
        if link.sender != self._suspect:
            return False
        link.send_encoded(msgpack.packb(msgspec.to_builtins(ack) | {b"ignore": None}))
        if ack.checksum != self._checksum:
            self._checksum, self._repeats = ack.checksum, 0
        self._repeats += ack.index == 0
        if self._repeats >= _REPEATS and link.refusals.note(_TOO_OLD, link.sender):
            link.send(Refusal(_TOO_OLD))
        return True
