"""What became of each order. It is kept in the run's directory, so it outlives ground."""

import contextlib
import threading
from collections import Counter
from pathlib import Path

import msgspec
from msgspec import Struct

from interfaces.files.writing import whole_file
from interfaces.protocol.codec import Request
from interfaces.protocol.commands import describe_action
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Ack, Event, Steer, Telecommand, make_event
from interfaces.scenario import Scenario, first_tick_at

ORDERS_FILE = "orders.json"
_LENGTH = 50
"""Of the log, not counting older orders that are still scheduled."""


class Booking(Struct, frozen=True):
    """A command that flight has agreed to run later."""

    command: str
    """As flight's events spell it."""
    due_tick: int


class Entry(Struct):
    """An order and what became of it.

    `status` is "confirm" or "invalid" if nothing was sent, "sent" while waiting, and then the
    acknowledgement's status or "no answer". One that was "scheduled" ends as "accepted",
    "rejected", "not run" or "no answer".
    """

    text: str
    status: str
    reason: str = ""
    id: str = ""
    sent_s: float = 0.0
    """In mission time."""
    booking: Booking | None = None


class _Contents(Struct):
    speed: float | None
    entries: list[Entry] = []


class Logbook:
    """Any thread may write in it."""

    def __init__(self, scenario: Scenario, directory: Path, speed: float | None) -> None:
        self._scenario, self._path = scenario, directory / ORDERS_FILE
        self._lock = threading.RLock()
        try:
            self._contents = msgspec.json.decode(self._path.read_bytes(), type=_Contents)
        except (OSError, msgspec.MsgspecError):
            self._contents = _Contents(speed)
        for entry in self.entries:
            if entry.status == "sent":
                self.resolve(entry, "no answer", "ground restarted first; check the events")

    @property
    def entries(self) -> list[Entry]:
        return self._contents.entries

    @property
    def speed(self) -> float | None:
        """The pace last asked of the simulator, if ground knows it."""
        return self._contents.speed

    def add(self, entry: Entry) -> None:
        with self._lock:
            entries = [*self.entries, entry]
            pending = [each for each in entries[:-_LENGTH] if each.status == "scheduled"]
            self._contents.entries = pending + entries[-_LENGTH:]
            self._save()

    def acknowledge(self, entry: Entry, message: Request, ack: Ack) -> None:
        with self._lock:
            if isinstance(message, Telecommand) and ack.status == "scheduled":
                due_tick = first_tick_at(message.at_s or 0.0, self._scenario.flight.rate_hz)
                entry.booking = Booking(describe_action(message.action), due_tick)
            elif isinstance(message, Steer) and message.speed and ack.status == "accepted":
                self._contents.speed = message.speed
            self.resolve(entry, ack.status, ack.reason)

    def resolve(self, entry: Entry, status: str, reason: str) -> None:
        with self._lock:
            entry.reason, entry.status = reason, status
            self._save()

    def follow(self, events: list[Event], last_tick: int | None) -> None:
        """Settle scheduled orders by flight's events. `last_tick` is known once it has ended."""
        alike: Counter[Booking] = Counter()
        for entry in self.entries:
            if entry.booking is None:
                continue
            if entry.status == "scheduled":
                answers = self._answers(entry.booking, events)[alike[entry.booking] :]
                if fate := self._fate(entry, entry.booking, answers, events, last_tick):
                    self.resolve(entry, *fate)
            alike[entry.booking] += 1

    def _answers(self, booking: Booking, events: list[Event]) -> list[tuple[str, str]]:
        """Return the status and reason of each run of this command since it was due."""
        accepted = make_event(EventCode.COMMAND_ACCEPTED, 0, detail=booking.command).text
        rejected = make_event(EventCode.COMMAND_REJECTED, 0, detail=f"{booking.command}: ").text
        answers = []
        for event in events:
            when = f"at {event.tick * self._scenario.period_s:,.1f} s"
            if event.tick >= booking.due_tick and event.text == accepted:
                answers.append(("accepted", f"ran {when}"))
            elif event.tick >= booking.due_tick and event.text.startswith(rejected):
                answers.append(("rejected", f"{when}: {event.text.removeprefix(rejected)}"))
        return answers

    def _fate(
        self,
        entry: Entry,
        booking: Booking,
        answers: list[tuple[str, str]],
        events: list[Event],
        last_tick: int | None,
    ) -> tuple[str, str] | None:
        sent_tick = round(entry.sent_s / self._scenario.period_s)
        if answers:
            return answers[0]
        if any(event.name == "cold_start" and event.tick > sent_tick for event in events):
            return "not run", "the flight process restarted cold, and forgot it"
        if last_tick is None:
            return None
        if last_tick < booking.due_tick:
            return "not run", "the flight ended first"
        return "no answer", "the telemetry that would tell was lost"

    def _save(self) -> None:
        with contextlib.suppress(OSError), whole_file(self._path) as file:  # a full disk is told of
            file.write(msgspec.json.encode(self._contents))
