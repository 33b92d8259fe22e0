"""The flight cycle as Python drives it: owns the arrays, runs `cycle.step`, collects its output."""

import numpy as np
from msgspec.structs import replace

from fsw import config, cycle, estimation, laws, tuning
from fsw.estimation import history
from fsw.fdi import findings
from fsw.guidance.reference import Source
from fsw.laws.loading import Law
from fsw.state import FlightState
from interfaces.kernels.records import Array, allocate, copy, raw, view
from interfaces.limits import BATCH_ROWS
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, EventCode, layout
from interfaces.protocol.exchange import Exchange
from interfaces.protocol.messages import Event, make_event
from interfaces.reference import KNOT_WIDTH, Reference
from interfaces.scenario import FlightSetup


class Flight:
    """One vehicle's flight software, without sockets or clocks."""

    def __init__(self, setup: FlightSetup, log_rows: int = BATCH_ROWS) -> None:
        self.setup = setup
        self.thruster_count = len(setup.vehicle.thrusters_n)
        self.configs = config.configure(setup)
        self.config = view(self.configs)
        self.period_s = float(self.config.period_s)
        self.states = allocate(FlightState)
        self.state = state = view(self.states)
        slots = history.length(self.period_s, self.config.command_life_s)
        self.issued = allocate(history.Issued, slots)
        self.exchange = Exchange(self.thruster_count)
        self.reference: Reference | None = None
        self.reference_checksum: int | None = None
        self.knots: Array = np.zeros((1, KNOT_WIDTH))
        self.knot_bytes = b""
        self.log = np.zeros((log_rows, layout(FLIGHT_CHANNELS, self.thruster_count)[1]))
        for memory in (raw(self.states), raw(self.issued), self.log):
            memory.view(np.uint8).fill(0)  # so that no cycle waits for the system to map a page
        self._law = Law(setup.flight.law, self.config, state.control.law)
        self.logged = 0
        self.events: list[Event] = []
        self._event_log, self._modes = state.events, state.guidance.modes
        self._events_taken = 0
        self.is_finished = False

        self.tick = state.estimation.estimate.tick = -1
        config.initial_parameters(state.guidance.parameters, setup)
        estimation.start(self.config, state.estimation)
        state.guidance.reference.give_up_s = np.inf
        findings.start(state.fdi.findings, self.config)
        cycle.prepare(self.configs, self.states, self.knots)

    @property
    def next_time_s(self) -> float:
        """Mission time of the next cycle, which is when a command accepted now takes effect."""
        return (self.tick + 1) * self.period_s

    @property
    def delay_s(self) -> float:
        return float(self.state.estimation.estimate.delay.seconds)

    @property
    def fixes_rejected(self) -> int:
        return int(self.state.estimation.navigation.fixes_refused)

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

    def collect_events(self) -> None:
        log = self._event_log
        for code, thruster, value, amount in log.entries[: log.count].tolist():
            name = EventCode(int(code))
            detail = self._law.why_failed() if name == EventCode.LAW_FAILED else ""
            self.events.append(make_event(name, self.tick, int(thruster), value, detail, amount))
        log.count = 0
        self.is_finished = bool(self._modes.is_finished)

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

    def report(self, code: EventCode, detail: str = "", thruster: int = 0) -> None:
        """Log something that happened between cycles."""
        self.events.append(make_event(code, self.tick + 1, thruster, detail=detail))

    def start_cold(self, tick: int, cause: str) -> None:
        """Join a flight under way, knowing nothing of it: keep station, and wait for ground."""
        self.state.guidance.reference.give_up_s = tick * self.period_s + tuning.PATIENCE_S
        self.events.append(make_event(EventCode.COLD_START, tick, detail=cause))

    def available_accel_m_s2(self, needed_m_s2: float) -> float:
        """Return the acceleration left in every direction, by spinning if a route needs that."""
        states = copy(self.states)
        view(states).guidance.reference.peak_accel_m_s2 = needed_m_s2
        cycle.prepare(self.configs, states, self.knots)
        return float(view(states).decision.authority.accel_m_s2)

    def set_reference(self, reference: Reference) -> None:
        self.reference, self.reference_checksum = reference, reference.checksum
        self.knot_bytes = reference.to_bytes()
        self.knots = np.require(reference.knots, np.float64, ["C", "W"])

    def follow(self, reference: Reference, start_s: float) -> None:
        """Swap in a reference whose first knot belongs to mission time `start_s`."""
        self.set_reference(reference)
        goal = self.state.guidance.reference
        goal.source = Source.REFERENCE
        goal.peak_accel_m_s2 = reference.peak_accel_m_s2
        goal.mean_accel_m_s2 = reference.delta_v_m_s / reference.duration_s
        self.state.fdi.findings.needs_assessing = True
        goal.give_up_s = start_s + reference.duration_s + tuning.PATIENCE_S
        goal.ramp_start_s, goal.ramp_clock_s, goal.ramp_duration_s = start_s, 0.0, 0.0
        goal.ramp_from = goal.ramp_to = 1.0
        if self.tick < 0:
            cycle.prepare(self.configs, self.states, self.knots)


def warm_up(setup: FlightSetup) -> None:
    """Compile the cycle, or load it from the cache, so that the first real one is not late."""
    flight = replace(setup.flight, law=laws.DEFAULT)  # a user's law is made once per flight
    Flight(replace(setup, flight=flight), log_rows=1).cycle(0)
