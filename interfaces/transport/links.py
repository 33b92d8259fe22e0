"""ZeroMQ links: one typed end of a connection, which never blocks on sending.

A peer connects with a DEALER socket and sends one frame per message. The listener is a ROUTER,
so that a stray second peer gets its own answers and cannot siphon off the first one's.
The flight process listens on the plant link and the ground link. The ground process listens on
the truth link and the operator link. All timeouts here are wall time.
"""

import os
import socket
import time
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Generic

import zmq
from msgspec import Struct

from interfaces.errors import RigError
from interfaces.protocol.codec import Decoder, M, MalformedError, VersionError, encode
from interfaces.protocol.messages import Ack, Message, Refusal
from interfaces.transport import ipc, security
from interfaces.transport.handshakes import Handshakes
from interfaces.transport.refusals import Refusals

_MAX_IPC_PATH = 100  # sockaddr_un holds about 104 bytes
_MIN_FRAME_BYTES = 1 << 20
_KEY_REMOVED = "the sender's key has been removed from the listener's allowed folder"
_REQUESTS = ("telecommand", "route", "upload", "steer")
# As plain integers, which are quicker than pyzmq's enums.
_DONT_WAIT, _MORE_FOLLOWS, _HAS_MORE = int(zmq.DONTWAIT), int(zmq.SNDMORE), int(zmq.RCVMORE)
_EVENTS, _READABLE = int(zmq.EVENTS), (int(zmq.POLLIN), int(zmq.POLLIN | zmq.POLLOUT))
_BRIEF_LOOKS = 50
_BRIEF_S, _WAKE_UP_S, _MAX_TIME_SAVED_S = 5e-4, 2e-5, 0.02


class Addresses(Struct, frozen=True):
    """Where the four links of one rig meet. The defaults serve processes started by hand."""

    plant: str = "tcp://127.0.0.1:5750"
    ground: str = "tcp://127.0.0.1:5751"
    truth: str = "tcp://127.0.0.1:5752"
    operator: str = "tcp://127.0.0.1:5753"
    keys: str | None = None
    """Directory of CURVE keys; required for any address beyond loopback."""


def private_addresses(directory: Path) -> Addresses:
    """Choose addresses that no other run uses: ipc in a private directory, else free ports."""
    names = ("plant", "ground", "truth", "operator")
    if zmq.has("ipc") and len(bytes(directory / "operator")) <= _MAX_IPC_PATH:
        return Addresses(*(f"ipc://{directory / name}" for name in names))
    probes = [socket.create_server(("127.0.0.1", 0)) for _ in names]
    addresses = Addresses(*(f"tcp://127.0.0.1:{probe.getsockname()[1]}" for probe in probes))
    for probe in probes:
        probe.close()
    return addresses


def _new_socket(address: str, *, listen: bool, max_bytes: int) -> zmq.Socket[bytes]:
    """Make a socket in a context of its own."""
    end: zmq.Socket[bytes] = zmq.Context().socket(zmq.ROUTER if listen else zmq.DEALER)
    if listen:
        end.router_mandatory = 1  # report a vanished peer, rather than drop the message silently
    end.linger = 0
    end.immediate = 1  # queue nothing for an absent peer: an old command must not arrive later
    end.reconnect_ivl = 10
    # Beyond this ZeroMQ hangs up without buffering the message, so nobody can be told why.
    end.maxmsgsize = max(4 * max_bytes, _MIN_FRAME_BYTES)
    end.ipv6 = "[" in address
    if address.startswith("tcp"):
        end.heartbeat_ivl, end.heartbeat_timeout = 1000, 5000
    return end


def _shut(
    end: zmq.Socket[bytes], handshakes: Handshakes, gate: security.Gate | None, linger_s: float
) -> None:
    if end.closed:
        return
    handshakes.close()
    end.close(linger=round(linger_s * 1000))
    if gate is not None:
        gate.close()
    end.context.term()


class Link(Generic[M]):
    """One end of a link. `role` names this end's key when the link is secured."""

    def __init__(
        self, address: str, decoder: Decoder[M], *, listen: bool, role: str, keys: str | None = None
    ) -> None:
        security.check_address(address, keys)
        self.socket = _new_socket(address, listen=listen, max_bytes=decoder.max_bytes)
        self.address = address
        self.peer = b""
        """For a listener, where messages go: whoever last sent a valid one."""
        self.sender = b""
        """For a listener, whoever sent the last message, valid or not."""
        self.check: Callable[[M], None] | None = None
        """Raises MalformedError for what the decoder cannot know to be wrong."""
        self.refusals = Refusals(role.partition(">")[0], decoder.link)
        self._is_listener = listen
        self._decode = decoder.decode
        self._sent = 0
        self._time_saved_s = 0.0
        self._may_have_more = False
        self._timeout_ms = -1
        # pyzmq's Python wrapper around `send` costs as much as the rest of the call.
        self._send = super(zmq.Socket, self.socket).send
        self.handshakes = Handshakes(self.socket, None if listen else address, self.refusals)
        self._gate: security.Gate | None = None
        try:
            self._open(role, keys)
        except Exception:
            self.close()
            raise
        # A context that is collected together with its open sockets would wait for them for ever.
        weakref.finalize(self, _shut, self.socket, self.handshakes, self._gate, 0.0).atexit = False

    def _open(self, role: str, keys: str | None) -> None:
        try:
            if self._is_listener:
                if keys is not None:
                    self._gate = security.Gate(self.socket, Path(keys), role, self.refusals)
                with ipc.claim(self.address):
                    self.socket.bind(self.address)
            else:
                if keys is not None:
                    security.secure_caller(self.socket, Path(keys), role)
                self.socket.connect(self.address)
        except zmq.ZMQError as error:
            verb = "listen on" if self._is_listener else "connect to"
            cause = zmq.strerror(error.errno or 0)
            raise RigError(f"cannot {verb} {self.address}: {cause}") from None

    def send(self, message: Message) -> bool:
        """Number and send a message. Returns False if no peer can take it now."""
        return self.send_to(self.peer, message)

    def send_to(self, peer: bytes, message: Message) -> bool:
        message.seq = self._sent
        self._sent += 1
        return self._put(peer, encode(message))

    def send_encoded(self, data: bytes, peer: bytes | None = None) -> bool:
        return self._put(self.peer if peer is None else peer, data)

    def _put(self, peer: bytes, data: bytes, *, to_anyone: bool = False) -> bool:
        if self._gate is not None and not (to_anyone or self._gate.admits(peer)):
            return False
        try:
            if self._is_listener:
                self._send(peer, _DONT_WAIT | _MORE_FOLLOWS)
            self._send(data, _DONT_WAIT)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
                raise
            self.handshakes.look()
            return False
        return True

    def receive(self, timeout_s: float = 0.0) -> M | None:
        """Return the next message, or None after the timeout (whole milliseconds).

        Raises MalformedError for a message that cannot be used, which the caller should `refuse`.
        A peer of another protocol version has been refused already.
        """
        timeout_ms = int(timeout_s * 1000)
        if timeout_ms != self._timeout_ms:
            self._timeout_ms = timeout_ms
            self.socket.setsockopt(zmq.RCVTIMEO, max(timeout_ms, 0))
        self._drop_stray_frames()
        try:
            self.sender = self.socket.recv() if self._is_listener else b""
            data = self.socket.recv() if self._gate is None else self._pass_through(self._gate)
        except zmq.Again:
            self.handshakes.look()
            return None
        self._may_have_more = self._is_listener
        if data is None:
            return None
        try:
            message = self._decode(data)
        except VersionError as error:
            self.refuse(error)
            raise
        if self.check is not None:
            self.check(message)
        self.peer = self.sender
        return message

    def _pass_through(self, gate: security.Gate) -> bytes | None:
        """Receive a message's frame, unless its sender's key has since been taken away."""
        frame = self.socket.recv(copy=False)
        gate.meet(self.sender, frame)
        if gate.admits(self.sender):
            return frame.bytes
        if self.refusals.note(_KEY_REMOVED, self.sender):
            self._put(self.sender, encode(Refusal(_KEY_REMOVED)), to_anyone=True)
        return None

    def refuse(self, error: MalformedError) -> None:
        """Name the cause on the terminal and to the sender, once. A request is always answered."""
        is_news = self.refusals.note(str(error), self.sender)
        if error.id and error.kind in _REQUESTS:
            self.send_to(self.sender, Ack(error.id, "rejected", str(error)))
        elif is_news and error.kind != "refusal":
            self.send_to(self.sender, Refusal(str(error)))

    def _drop_stray_frames(self) -> None:
        """Skip what follows a message's one frame. Left until now, it delays no answer."""
        if self._may_have_more and self.socket.get(_HAS_MORE):
            self.socket.recv_multipart()
        self._may_have_more = False

    def await_briefly(self) -> None:
        """Stay awake for a message that is due in microseconds, yielding to whoever can work.

        Going to sleep and being woken costs more than a whole flight cycle. On a busy machine
        yielding costs far more still, so this goes on only while it saves more time than it loses.
        """
        self._drop_stray_frames()
        if self._time_saved_s < 0.0:
            self._time_saved_s += _WAKE_UP_S / 10
            return
        get, began_s = self.socket.get, time.monotonic()
        for _ in range(_BRIEF_LOOKS):
            if get(_EVENTS) in _READABLE:
                break
            os.sched_yield()
        waited_s = time.monotonic() - began_s
        saved_s = _WAKE_UP_S if waited_s < _BRIEF_S else -min(waited_s, _MAX_TIME_SAVED_S)
        self._time_saved_s = min(self._time_saved_s + saved_s, _MAX_TIME_SAVED_S)

    def receive_valid(self, timeout_s: float = 0.0) -> M | None:
        """Like `receive`, but a malformed message is refused, and gives None."""
        try:
            return self.receive(timeout_s)
        except MalformedError as error:
            self.refuse(error)
            return None

    def has_peer(self) -> bool:
        """Tell whether a peer is connected and still taking messages."""
        return bool(self.socket.poll(0, zmq.POLLOUT))

    def close(self, linger_s: float = 0.0) -> None:
        _shut(self.socket, self.handshakes, self._gate, linger_s)
