"""Handshakes that fail. ZeroMQ tells neither end, and one that it has refused never tries again."""

import contextlib
import math
import time

import zmq
from zmq.utils.monitor import recv_monitor_message

from interfaces.transport.refusals import Refusals

_LOOK_WALL_S = 0.05
_RETRY_WALL_S = 0.5
_HANG_UPS = 3
"""In a row. Fewer may be a listener that happened to end just then."""
_MISMATCH = "only one end has --keys, or allowed/ holds a wrong key for the listener"
_EVENTS = (
    zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


class Handshakes:
    """Watches one socket, which connects to `listener` or else listens itself."""

    def __init__(self, end: zmq.Socket[bytes], listener: str | None, refusals: Refusals) -> None:
        self.refusal = ""
        """Why this end cannot connect, until it does."""
        self._end, self._listener, self._refusals = end, listener, refusals
        end.monitor("inproc://handshakes", _EVENTS)
        self._events: zmq.Socket[bytes] = end.context.socket(zmq.PAIR)
        self._events.rcvhwm = 0  # a full queue would stop all traffic
        self._events.connect("inproc://handshakes")
        self._hang_ups = 0
        self._look_due_s, self._retry_due_s = 0.0, math.inf

    def look(self) -> None:
        """Say what has failed, and try again. Call this whenever the link is idle."""
        if (now_s := time.monotonic()) < self._look_due_s:
            return
        self._look_due_s = now_s + _LOOK_WALL_S
        while int(self._events.get(zmq.EVENTS)) & zmq.POLLIN:
            event = recv_monitor_message(self._events)["event"]
            if self._listener is not None:
                self._follow(event, now_s)
            elif event == zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL:  # the gate itself names a wrong key
                self._refusals.turn_away(_MISMATCH)
        if self._listener is not None and now_s >= self._retry_due_s:
            self._retry_due_s = math.inf
            with contextlib.suppress(zmq.ZMQError):  # ZeroMQ may have forgotten it already
                self._end.disconnect(self._listener)
            self._end.connect(self._listener)

    def _follow(self, event: int, now_s: float) -> None:
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            self.refusal, self._hang_ups, self._retry_due_s = "", 0, math.inf
            return
        if event == zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL:  # this, ZeroMQ does try again
            self._hang_ups += 1
            if self._hang_ups < _HANG_UPS:
                return
        else:
            self._retry_due_s = now_s + _RETRY_WALL_S
        if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
            self.refusal = f"{self._listener} does not have this key in its allowed folder"
        else:
            self.refusal = f"the handshake with {self._listener} fails: {_MISMATCH}"
        self._refusals.hear(self.refusal)

    def close(self) -> None:
        self._end.disable_monitor()
        self._events.close(linger=0)
