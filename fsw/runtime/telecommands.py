"""Takes each ground command once, at its time, and remembers what became of it."""

import math
from collections import Counter

from fsw import commanding
from fsw.flight import Flight
from fsw.runtime.uploads import Uploads
from interfaces.limits import MAX_TIMED_COMMANDS
from interfaces.orbit.relative import orbit_of
from interfaces.protocol.commands import LoadReference
from interfaces.protocol.messages import Ack, Applied, Telecommand
from interfaces.scenario import first_tick_at

_REMEMBERED_ACKS = 1024
_MAX_SCHEDULED = 2 * MAX_TIMED_COMMANDS


class Telecommands:
    def __init__(self, flight: Flight, counters: Counter[str]) -> None:
        self._flight, self._counters = flight, counters
        self.uploads = Uploads(orbit_of(flight.setup.orbit))
        self.acks: dict[str, Ack] = {}
        self.scheduled: list[Telecommand] = []
        self.next_due_tick = math.inf
        self.applied: list[Applied] = []
        """Accepted since the last batch of telemetry."""

    def receive(self, command: Telecommand) -> Ack | None:
        """Run or schedule a new command. None means "ask again": its upload is being checked."""
        if command.id in self.acks:
            return self.acks[command.id]
        action = command.action
        if isinstance(action, LoadReference) and self.uploads.is_checking(action.checksum):
            return None
        if self._due_tick(command) <= self._flight.tick + 1:
            return self._run(command, self._flight.tick + 1)
        if len(self.scheduled) >= _MAX_SCHEDULED:
            return self._reject(command, f"{_MAX_SCHEDULED} commands are already scheduled")
        self.schedule([command])
        return self._remember(Ack(command.id, "scheduled"))

    def schedule(self, commands: list[Telecommand]) -> None:
        self.scheduled = sorted([*self.scheduled, *commands], key=self._due_tick)
        self.next_due_tick = self._due_tick(self.scheduled[0]) if self.scheduled else math.inf

    def run_due(self, tick: int) -> None:
        """Run what is scheduled for the cycle of this tick, or for one that was skipped."""
        while self.next_due_tick <= tick:
            self._run(self.scheduled.pop(0), tick)
            self.schedule([])

    def _due_tick(self, command: Telecommand) -> int:
        return first_tick_at(command.at_s or 0.0, self._flight.setup.flight.rate_hz)

    def _run(self, command: Telecommand, tick: int) -> Ack:
        action, upload = command.action, None
        if isinstance(action, LoadReference):
            try:
                upload = self.uploads.checked(action.checksum)
            except ValueError as error:
                return self._reject(command, str(error))
        if reason := commanding.execute(self._flight, action, upload):
            self._counters["commands_rejected"] += 1
            return self._remember(Ack(command.id, "rejected", reason))
        self._counters["commands_accepted"] += 1
        self.applied.append(Applied(tick, action))
        return self._remember(Ack(command.id, "accepted"))

    def _reject(self, command: Telecommand, reason: str) -> Ack:
        commanding.reject(self._flight, command.action, reason)
        self._counters["commands_rejected"] += 1
        return self._remember(Ack(command.id, "rejected", reason))

    def _remember(self, ack: Ack) -> Ack:
        ack.tick = self._flight.tick
        self.acks[ack.id] = ack
        if len(self.acks) > _REMEMBERED_ACKS:
            del self.acks[next(iter(self.acks))]
        return ack
