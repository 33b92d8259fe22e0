"""The flight's end of the ground link. It is served between cycles and never waited for."""

import time
from collections import Counter

from fsw.flight import Flight
from fsw.runtime.seat import Seat
from fsw.runtime.telecommands import Telecommands
from interfaces.protocol import messages as m
from interfaces.protocol.channels import CHECKSUM, other_release
from interfaces.protocol.codec import UPWARD, MalformedError, Upward
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.rows import for_link
from interfaces.transport.links import Addresses, Link
from interfaces.transport.outbox import Outbox

_MESSAGES_PER_TURN = 16
_REPORTED_REFUSALS = 10
_FAREWELL_WALL_S = 10.0


class GroundLink:
    def __init__(self, flight: Flight, addresses: Addresses, counters: Counter[str]) -> None:
        self._flight, self._counters = flight, counters
        self.link: Link[Upward] = Link(
            addresses.ground, UPWARD, listen=True, role="fsw", keys=addresses.keys
        )
        self._seat = Seat(self.link, self._status)
        self.outbox = Outbox(self._seat.send)
        self.commands = Telecommands(flight, counters)

    def serve(self, timeout_s: float = 0.0) -> None:
        """Answer a bounded number of messages, and repeat what ground has not confirmed."""
        for turn in range(_MESSAGES_PER_TURN):
            try:
                message = self.link.receive(0.0 if turn else timeout_s)
            except MalformedError as error:
                self._refuse(error)
                continue
            if message is None:
                break
            if answer := self._answer(message):
                self.link.send(answer)
        self.outbox.resend_overdue()

    def _refuse(self, error: MalformedError) -> None:
        self.link.refuse(error)
        self._counters["uplink_malformed"] += 1
        if self._counters["uplink_malformed"] <= _REPORTED_REFUSALS:
            self._flight.report(EventCode.MESSAGE_REFUSED, str(error))

    def _answer(self, message: Upward) -> m.Message | None:
        flight = self._flight
        match message:
            case m.Receipt():
                if self._seat.take():
                    self.outbox.confirm(message)
            case m.Ping() if message.dictionary != CHECKSUM:
                reason = other_release("ground", message.dictionary)
                self.link.refusals.note(reason, self.link.sender)
                return m.Refusal(reason)
            case m.Ping():
                # To a ground, a status without a reference is a call to load one.
                if self._seat.is_open_to_sender() or flight.reference is not None:
                    return self._status()
            case m.Chunk() if self.commands.uploads.add(message):
                return m.ChunkAck(message.checksum, message.index, tick=flight.tick)
            case m.Chunk():
                # Ground sends it again, and a refusal would end the mission.
                self._counters["uplink_malformed"] += 1
                self.link.refusals.note("chunk: its index or its checksum is wrong")
            case m.Refusal():
                self.link.refusals.hear(message.reason)
            case m.Telecommand() if flight.is_finished and message.id not in self.commands.acks:
                return m.Ack(message.id, "rejected", "the flight has ended", tick=flight.tick)
            case m.Telecommand():
                return self.commands.receive(message)
        return None

    def _status(self) -> m.Status:
        flight, rate_hz = self._flight, self._flight.setup.flight.rate_hz
        return m.Status(
            flight.counts.thrusters, rate_hz, flight.reference_checksum, CHECKSUM, tick=flight.tick
        )

    def downlink(self, totals: dict[str, float], last: bool = False) -> None:
        """Send the cycles, events and commands since the last batch."""
        flight, commands = self._flight, self.commands
        rows = flight.take_rows().astype("<f8", copy=False).tobytes()
        applied, commands.applied = commands.applied, []
        counters = {**self._counters, **totals, "packets_dropped": self.outbox.dropped}
        packet = m.Telemetry(rows, flight.take_events(), applied, counters, last, tick=flight.tick)
        self.outbox.post(for_link(packet, flight.counts))

    def drain(self, patience_s: float = _FAREWELL_WALL_S) -> None:
        """Give ground time to take what is left; the wait starts afresh while it makes headway."""
        waiting, deadline_s = len(self.outbox) + 1, 0.0
        while self.outbox and (len(self.outbox) < waiting or time.monotonic() < deadline_s):
            if len(self.outbox) < waiting:
                waiting, deadline_s = len(self.outbox), time.monotonic() + patience_s
            self.serve(0.02)
