"""Frames over a transport: numbered, checked, counted, and reconnected after an unplug."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import zmq

from interfaces.errors import RigError
from interfaces.protocol import frames
from interfaces.protocol.codec import printable
from interfaces.transport.refusals import Refusals
from plant.hardware.transports import Transport

_REOPEN_WALL_S = 0.05
_BLIND_WAIT_WALL_S = 0.002
_READS_PER_CALL = 64  # so that a babbling line cannot hold the caller
_SEQUENCES = 1 << 16


@dataclass
class Statistics:
    frames_sent: int = 0
    frames_received: int = 0
    frames_corrupt: int = 0
    frames_refused: int = 0
    """Intact, but not what the protocol allows."""
    frames_missing: int = 0
    """Gaps in the sender's numbering, whatever their cause."""
    bytes_received: int = 0
    write_timeouts: int = 0


class Wire:
    """One end of the line. It must open at first; after that no failure of the line is raised."""

    def __init__(self, open_transport: Callable[[], Transport], role: str) -> None:
        """`role` names this end on the terminal."""
        self.statistics = Statistics()
        self.version = 1
        """Of the frames sent, but for Hello."""
        self.failure = ""
        """Why the line last went down, until bytes arrive again."""
        self.refusal = ""
        """What was wrong with the last frame refused, at either end."""
        self._refusals = Refusals(role, "device")
        self._session = frames.DISARMED
        self._open_transport = open_transport
        self._transport: Transport | None = open_transport()
        self._unstuffer = frames.Unstuffer()
        self._reopen_at = 0.0
        self._sequence = 0
        self._expected: int | None = None

    def send(self, session: int, body: frames.Body) -> None:
        """Send a frame if the line takes it. Nothing is kept for later."""
        version = 1 if isinstance(body, frames.Hello) else self.version
        data = frames.encode(frames.Frame(self._sequence, session, body, version))
        self._sequence, self._session = (self._sequence + 1) % _SEQUENCES, session
        if self._transport is None:
            return
        try:
            self._transport.write(frames.stuff(data) if self._transport.is_stream else data)
            self.statistics.frames_sent += 1
        except TimeoutError:
            self.statistics.write_timeouts += 1
        except OSError as error:
            self._fail(error)

    def wait(self, timeout_s: float, also: zmq.Socket[bytes] | None = None) -> None:
        """Sleep until bytes arrive here or a message on `also`, at most for the timeout."""
        descriptor = self._transport.fileno() if self._transport else None
        if descriptor is None:
            timeout_s = min(timeout_s, _BLIND_WAIT_WALL_S)
        sources = [(source, zmq.POLLIN) for source in (descriptor, also) if source is not None]
        if sources and timeout_s >= 0.001:
            zmq.zmq_poll(sources, int(timeout_s * 1000))
        elif timeout_s > 0:
            time.sleep(timeout_s)

    def receive(self) -> list[frames.Frame]:
        """Return the frames that have arrived, without waiting."""
        received = []
        for data in self._read():
            try:
                frame = frames.decode(data)
            except frames.CorruptFrameError:
                self.statistics.frames_corrupt += 1
            except frames.FrameError as error:
                self.refuse(str(error))
            else:
                self._count(frame.sequence)
                if isinstance(frame.body, frames.Refusal):
                    self._hear(frame.body.reason.decode(errors="replace"))
                else:
                    received.append(frame)
        return received

    def refuse(self, reason: str) -> None:
        """Count a frame as refused. The first time, give the cause to its sender and the user."""
        self.statistics.frames_refused += 1
        self.refusal = reason
        if self._refusals.note(reason, self._session.to_bytes(4)):
            self.send_refusal(reason)

    def send_refusal(self, reason: str) -> None:
        self.send(self._session, frames.Refusal(reason.encode()[: frames.MAX_BODY_BYTES]))

    def unplug(self, duration_s: float) -> None:
        """Close the line, and leave it closed for this much wall time."""
        if self._transport is not None:
            self._transport.close()
        self._transport = None
        self._reopen_at = time.monotonic() + duration_s

    def close(self) -> None:
        self.unplug(math.inf)

    def _hear(self, reason: str) -> None:
        self.refusal = f"a frame of ours was refused: {printable(reason)}"
        self._refusals.hear(reason)

    def _read(self) -> list[bytes]:
        if self._transport is None and time.monotonic() >= self._reopen_at:
            self._reopen()
        candidates: list[bytes] = []
        try:
            for _ in range(_READS_PER_CALL):
                if self._transport is None or not (chunk := self._transport.read()):
                    break
                self.failure = ""
                self.statistics.bytes_received += len(chunk)
                candidates += self._unstuffer.feed(chunk) if self._transport.is_stream else [chunk]
        except OSError as error:
            self._fail(error)
        return candidates

    def _reopen(self) -> None:
        try:
            self._transport = self._open_transport()
        except RigError as error:
            self.failure = f"reopening {error}"
            self.unplug(_REOPEN_WALL_S)

    def _fail(self, error: OSError) -> None:
        is_refused = isinstance(error, ConnectionRefusedError)
        self.failure = "nothing listens on that port" if is_refused else f"line failed: {error}"
        self.unplug(_REOPEN_WALL_S)

    def _count(self, sequence: int) -> None:
        self.statistics.frames_received += 1
        gap = 0 if self._expected is None else (sequence - self._expected) % _SEQUENCES
        if gap < _SEQUENCES // 2:  # otherwise it is behind: reordered, or the sender restarted
            self.statistics.frames_missing += gap
        self._expected = sequence + 1
