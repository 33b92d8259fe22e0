"""Ground's end of the truth link, which turns a user's one state a tick into packets of truth."""

import math
import time
from collections import deque

import numpy as np

from interfaces.counts import Counts
from interfaces.limits import BATCH_ROWS
from interfaces.protocol.channels import TRUTH_CHANNELS
from interfaces.protocol.codec import FROM_SIMULATOR, FromSimulator, MalformedError
from interfaces.protocol.messages import Ack, Message, Receipt, Refusal, Steer, TrueState, Truth
from interfaces.protocol.rows import for_link
from interfaces.transport.links import Addresses, Link
from interfaces.transport.outbox import BATCH_WALL_S, Outbox


class TruthLink(Link[FromSimulator]):
    """Stands in for a plant that does no batching, so that ground sees every plant alike."""

    def __init__(self, addresses: Addresses, counts: Counts) -> None:
        super().__init__(
            addresses.truth, FROM_SIMULATOR, listen=True, role="ground", keys=addresses.keys
        )
        self.check = self._check
        self._counts = counts
        self._arrived: deque[FromSimulator] = deque()
        self._outbox = Outbox(self._deliver)
        self._states: list[TrueState] = []
        self._newest_tick = -1
        self._final_tick = math.inf
        self._has_ended = False
        self._due_s = 0.0

    def end_at(self, tick: int) -> None:
        """Note the flight's last tick: plain states have no last packet of their own."""
        self._final_tick = tick

    def receive(self, timeout_s: float = 0.0) -> Truth | Ack | None:
        """Return the next packet or acknowledgement, if there is one."""
        for _ in range(BATCH_ROWS):
            self._batch_if_due()
            message = self._arrived.popleft() if self._arrived else super().receive(timeout_s)
            if isinstance(message, Refusal):
                self.refusals.hear(message.reason)
            elif not isinstance(message, TrueState):
                return message
            elif not self._has_ended:
                self._states.append(message)
                self._newest_tick = message.tick
        return None

    def send(self, message: Message) -> bool:
        """Send to the plant, or answer for one that sends plain states and need not listen."""
        if isinstance(message, Receipt) and message.boot == self._outbox.boot:
            self._outbox.confirm(message)
        elif isinstance(message, Steer) and self._newest_tick >= 0:
            self._arrived.append(Ack(message.id, "rejected", "this plant cannot be steered"))
        else:
            return super().send(message)
        return True

    def _check(self, message: FromSimulator) -> None:
        if not isinstance(message, TrueState):
            return
        if message.tick <= self._newest_tick:
            raise MalformedError(
                f"true_state: `tick` is {message.tick}, but must be above {self._newest_tick}"
            )
        for key, what in (("thrust", "thrusters"), ("wheel_n_m_s", "wheels")):
            values, count = getattr(message, key), getattr(self._counts, what)
            if values is not None and len(values) != count:
                cause = f"`{key}` has {len(values)} values for {count} {what}"
                raise MalformedError(f"true_state: {cause}")

    def _batch_if_due(self) -> None:
        is_last = self._newest_tick >= max(self._final_tick, 0) and not self._has_ended
        if is_last or len(self._states) == BATCH_ROWS or time.monotonic() > self._due_s:
            self._due_s = time.monotonic() + BATCH_WALL_S
            self._outbox.resend_overdue()  # a scenario may have ground lose packets of truth
            if self._states or is_last:
                rows = np.array([self._row(state) for state in self._states], "<f8")
                packet = Truth(rows.tobytes(), last=is_last, tick=self._newest_tick)
                self._outbox.post(for_link(packet, self._counts))
                self._states = []
                self._has_ended |= is_last

    def _row(self, state: TrueState) -> list[float]:
        """Lay a state out as the truth channels, with NaN for those it does not give."""
        row: list[float] = []
        for name, width, _ in TRUTH_CHANNELS:
            value = getattr(state, name, None)
            if value is None:
                row += [math.nan] * self._counts.width(width)
            else:
                row += value if isinstance(value, tuple) else [value]
        return row

    def _deliver(self, packet: bytes) -> bool:
        self._arrived.append(FROM_SIMULATOR.decode(packet))
        return True
