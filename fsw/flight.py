"""The flight cycle as Python drives it: owns the arrays, runs `cycle.step`, collects its output."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from fsw import configuration, cycle, laws, orders
from fsw.estimation import history
from fsw.laws.loading import Law
from fsw.orders import Order, OrderKind, route
from fsw.orders.route import Upload
from fsw.orders.status import Answer, Status
from fsw.state import FlightState
from interfaces.kernels.records import Array, allocate, raw, view
from interfaces.limits import BATCH_ROWS, MAX_DELAY_S
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.exchange import Exchange
from interfaces.protocol.messages import Event, make_event
from interfaces.protocol.reasons import Reason
from interfaces.reference import KNOT_WIDTH, Reference
from interfaces.scenario import FlightSetup


class Flight:
    """One vehicle's flight software, without sockets or clocks."""

    def __init__(
        self, setup: FlightSetup, log_rows: int = BATCH_ROWS, longest_delay_s: float = MAX_DELAY_S
    ) -> None:
        self.setup = setup
        self.counts = setup.vehicle.counts
        self.configs = configuration.configure(setup, longest_delay_s)
        self.config = view(self.configs)
        self.period_s = float(self.config.period_s)
        self.states = allocate(FlightState)
        self.state = state = view(self.states)
        self.issued = allocate(history.Issued, history.length(self.config))
        self.exchange = Exchange(self.counts)
        self.reference: Reference | None = None
        self.reference_checksum: int | None = None
        self.knots: Array = np.zeros((1, KNOT_WIDTH))
        self.knot_bytes = b""
        self.log = np.zeros((log_rows, layout(FLIGHT_CHANNELS, self.counts)[1]))
        for memory in (raw(self.states), raw(self.issued), self.log):
            memory.view(np.uint8).fill(0)  # so that no cycle waits for the system to map a page
        self._law = Law(setup.flight.law, self.config, state.control.law)
        self.logged = 0
        self.events: list[Event] = []
        self._event_log, self._modes = state.events, state.guidance.modes
        self._events_taken = 0
        self.is_finished = False
        self._order, self._upload = allocate(Order), allocate(Upload)
        self._answer = allocate(Answer)
        self.tick = -1
        self.instructions = -1
        """Of the last cycle, where they can be counted."""
        cycle.start(self.configs, self.states, self.knots)

    @property
    def next_time_s(self) -> float:
        """Mission time of the next cycle, which is when a command accepted now takes effect."""
        return (self.tick + 1) * self.period_s

    @property
    def delay_s(self) -> float:
        return float(self.state.estimation.estimate.delay.seconds)

    @property
    def fixes_rejected(self) -> int:
        return int(self.state.estimation.fix.refused)

    def cycle(self, tick: int) -> None:
        """Run one cycle on the sample in `exchange`. The caller empties `log` before it is full."""
        exchange = self.exchange
        waiting = cycle.step(
            self.configs,
            self.states,
            self.issued,
            self.knots,
            exchange.sample,
            exchange.command,
            self.log,
            self.logged,
        )
        self.tick = tick
        self.logged += 1
        if waiting:
            self.collect_events()

    def collect_events(self, tick: int | None = None) -> None:
        """Take what the compiled code has raised, as of the last cycle or of another tick."""
        log = self._event_log
        for entry in log.entries[: log.count].tolist():
            self._note(self.tick if tick is None else tick, entry)
        log.count = 0
        self.is_finished = bool(self._modes.is_finished)

    def _note(self, tick: int, entry: Sequence[float]) -> None:
        number, thruster, value, amount, reason, figure = entry
        code, why = EventCode(int(number)), (Reason(int(reason)), figure)
        detail = self._law.why_failed() if code == EventCode.LAW_FAILED else ""
        self.events.append(make_event(code, tick, int(thruster), value, detail, amount, why))

    def take_rows(self) -> Array:
        """Return the telemetry logged since the last call. The next cycle overwrites it."""
        rows, self.logged = self.log[: self.logged], 0
        return rows

    def take_events(self) -> list[Event]:
        events, self.events = self.events, []
        self._events_taken += len(events)
        return events

    @property
    def event_count(self) -> int:
        return self._events_taken + len(self.events)

    def report(self, code: EventCode, detail: str = "") -> None:
        """Log something that happened between cycles."""
        self.events.append(make_event(code, self.tick + 1, detail=detail))

    def obey(self, kind: OrderKind, number: int, value: float) -> Status:
        raw(self._order)[0] = kind, number, value
        status = orders.obey(self.configs, self.states, self.knots, self._order, self._answer)
        self.collect_events(self.tick + 1)
        return Status(status)

    def load(self, reference: Reference, start_s: float, late_s: float = 0.0) -> Status:
        """Follow a reference if it passes every check."""
        knots, raw(self._upload)[0] = _knots_of(reference), (start_s, late_s)
        status = route.check(self.configs, self.states, knots, self._upload, self._answer)
        if status == Status.OK:
            self.follow(reference, start_s, late_s)
        return Status(status)

    @property
    def figures(self) -> tuple[float, ...]:
        """Those of the last refusal."""
        return tuple(view(self._answer).figures.tolist())

    def set_reference(self, reference: Reference) -> None:
        self.reference, self.reference_checksum = reference, reference.checksum
        self.knot_bytes = reference.to_bytes()
        self.knots = _knots_of(reference)

    def follow(self, reference: Reference, start_s: float, late_s: float = 0.0) -> None:
        """Swap in a reference whose first knot belongs to mission time `start_s`."""
        self.set_reference(reference)
        raw(self._upload)[0] = start_s, late_s
        route.follow(self.configs, self.states, self.knots, self._upload)

    def fetch_memory(self) -> None:
        """Bring `states` and `issued` up to date. In this process they always are."""

    def resume(self) -> None:
        """Go on from what has been written into `states` and `issued`."""
        self.tick = int(self.state.estimation.estimate.tick)
        self.collect_events()

    def stack_bytes(self) -> int:
        """Return the most stack that any call has used, or zero where that is not measured."""
        return 0

    def close(self) -> None:
        """End whatever runs the cycle. In this process there is nothing to end."""


def _knots_of(reference: Reference) -> Array:
    return np.require(reference.knots, np.float64, ["C", "W"])


def warm_up(setup: FlightSetup) -> None:
    """Compile the cycle, or load it from the cache, so that the first real one is not late."""
    flight = replace(setup.flight, law=laws.DEFAULT)  # a user's law is made once per flight
    rehearsal = Flight(replace(setup, flight=flight), log_rows=1)
    rehearsal.obey(OrderKind.NOOP, 0, 0.0)
    rehearsal.cycle(0)
