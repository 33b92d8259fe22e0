"""What every plant process shares: the handshake with the flight process and the truth link."""

import time
from collections.abc import Callable

from interfaces.counts import Counts
from interfaces.errors import RigError
from interfaces.protocol.codec import TO_PLANT, TO_SIMULATOR, MalformedError, ToPlant, VersionError
from interfaces.protocol.messages import (
    Ack,
    Command,
    End,
    Event,
    Hello,
    Receipt,
    Refusal,
    Steer,
    Truth,
    Welcome,
)
from interfaces.protocol.rows import for_link
from interfaces.transport.links import Addresses, Link
from interfaces.transport.outbox import Outbox

_FAREWELL_WALL_S = 10.0


class Connection:
    """The plant's ends of the plant link (`flight`) and of the truth link."""

    def __init__(self, addresses: Addresses, steer: Callable[[Steer], None] | None = None) -> None:
        """`steer` carries out a request from the simulator panel, or raises ValueError."""
        keys = addresses.keys
        self.flight: Link[ToPlant] = Link(
            addresses.plant, TO_PLANT, listen=False, role="plant>fsw", keys=keys
        )
        self._ground = Link(
            addresses.truth, TO_SIMULATOR, listen=False, role="plant>ground", keys=keys
        )
        self._outbox = Outbox(self._ground.send_encoded)
        self._steer = steer
        self._steered: dict[str, Ack] = {}
        self._ground_heard = False
        self._counts = Counts(0, 0)

    def greet(self, counts: Counts, rate_hz: float) -> Welcome:
        """Wait, however long, until the flight process has a reference and agrees on the set-up."""
        while True:
            self.flight.send(Hello(counts.thrusters, rate_hz))
            try:
                answer = self.flight.receive(0.02)
            except VersionError as error:
                raise RigError(f"flight process at {self.flight.address}: {error}") from None
            except MalformedError as error:
                self.flight.refuse(error)
                continue
            if isinstance(answer, Welcome):
                self._counts, self.flight.check = counts, self._check
                return answer
            if isinstance(answer, Refusal):
                raise RigError(f"the flight process refused this plant: {answer.reason}")

    def _check(self, message: ToPlant) -> None:
        """Refuse a command for another vehicle, and show what the flight process has refused."""
        if type(message) is Command:
            thrusters, wheels = self._counts
            if (given := len(message.wheel_torque_n_m)) not in (0, wheels):
                cause = f"`wheel_torque_n_m` has {given} values for {wheels} wheels"
                raise MalformedError(f"command: {cause}")
            if (given := len(message.throttle)) != thrusters:
                raise MalformedError(
                    f"command: `throttle` has {given} values for {thrusters} thrusters"
                )
            if message.refused:
                self.flight.refusals.hear(message.refused)
        elif type(message) is Refusal:
            self.flight.refusals.hear(message.reason)

    def report(
        self,
        tick: int,
        rows: bytes,
        counters: dict[str, float],
        events: list[Event] | None = None,
        last: bool = False,
    ) -> None:
        """Send truth rows (none for hardware) and counters to ground, and serve its requests."""
        packet = Truth(rows, events or [], counters, last, tick=tick)
        self._outbox.post(for_link(packet, self._counts) if rows else packet)
        self.serve_ground()

    def serve_ground(self, timeout_s: float = 0.0) -> None:
        while message := self._ground.receive_valid(timeout_s):
            timeout_s, self._ground_heard = 0.0, True
            if isinstance(message, Receipt):
                self._outbox.confirm(message)
            elif isinstance(message, Refusal):
                self._ground.refusals.hear(message.reason)
            else:
                if message.id not in self._steered:
                    self._steered[message.id] = self._obey(message)
                self._ground.send(self._steered[message.id])
        self._outbox.resend_overdue()

    def _obey(self, request: Steer) -> Ack:
        if self._steer is None:
            return Ack(request.id, "rejected", "this plant is not a simulator")
        try:
            self._steer(request)
        except ValueError as error:
            return Ack(request.id, "rejected", str(error))
        return Ack(request.id, "accepted")

    def close(self, end: End | None) -> None:
        """Answer the flight's End, if it sent one, and give ground time to take what is left."""
        if end is not None:
            self.flight.send(End(tick=end.tick))
            patience_s = _FAREWELL_WALL_S if self._ground_heard else _FAREWELL_WALL_S / 5
            deadline = time.monotonic() + patience_s
            while self._outbox and time.monotonic() < deadline:
                self.serve_ground(0.02)
        self.flight.close(linger_s=0.5)
        self._ground.close(linger_s=0.2)
