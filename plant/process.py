"""The plant process for a simulated vehicle, in lockstep or paced on the monotonic clock."""

import gc
import heapq
import math
import time
from collections import deque

from interfaces.errors import RigError
from interfaces.limits import BATCH_ROWS
from interfaces.protocol.codec import MalformedError
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Command, End, Event, NoSample, Sample, Steer, make_event
from interfaces.scenario import Fault, LinkFaults, Scenario, WheelFault
from interfaces.transport.links import Addresses
from interfaces.transport.outbox import BATCH_WALL_S
from interfaces.transport.pacing import Pacer
from plant.connection import Connection
from plant.models import make_simulator
from plant.vehicle import SAMPLE_GRACE_TICKS

_RESEND_WALL_S = 0.25
_SILENCE_WALL_S = 60.0
_SLIP_S = 1.0
"""Mission time behind at which the clock slips: a stalled host is no fault of the vehicle's."""
_MAX_LEAD_TICKS = 200  # stays under ZeroMQ's queue limit
_MAX_EARLY_COMMANDS = 10_000


class PlantProcess:
    """Serves one flight. `speed` is mission seconds per wall second, or None for lockstep.

    Call `plant.models.warm_up` first, or the flight process would wait for the compiler.
    """

    def __init__(self, scenario: Scenario, addresses: Addresses, speed: float | None) -> None:
        self._scenario = scenario
        self._speed = speed
        self._connection = Connection(addresses, self._steer)
        self._link = self._connection.flight
        self._end: End | None = None
        self._answered = -1
        self._early: deque[Command] = deque(maxlen=_MAX_EARLY_COMMANDS)
        """Commands of a flight process that flew on while this one was stalled."""
        self._events: list[Event] = []
        self._counters = {"ticks_skipped": 0.0, "malformed": 0.0, "samples_resent": 0.0}

    def run(self) -> None:
        scenario = self._scenario
        try:
            welcome = self._connection.greet(scenario.counts, scenario.flight.rate_hz)
            self._simulator = make_simulator(scenario, welcome.position_m, welcome.velocity_m_s)
            self._heard_at = self._reported_at = time.monotonic()
            gc.freeze()
            try:
                if self._speed is None:
                    self._fly_lockstep()
                else:
                    self._fly_paced(self._speed)
            finally:
                self._report(last=True)
        finally:
            self._connection.close(self._end)

    def _fly_lockstep(self) -> None:
        """Run ahead of the flight process by the delay, which no newer command can affect."""
        simulator, send = self._simulator, self._link.send
        sample_lead = min(simulator.lead_ticks, _MAX_LEAD_TICKS)
        step_lead = min(math.floor(simulator.delay_ticks), _MAX_LEAD_TICKS)
        is_link_sound = self._scenario.links.sample == LinkFaults()
        unanswered: deque[Sample | NoSample] = deque(maxlen=sample_lead)
        while self._end is None:
            tick, sample = simulator.tick, simulator.sense()
            transit = 0.0 if is_link_sound else simulator.sample_transit_ticks
            message = sample if transit <= SAMPLE_GRACE_TICKS else NoSample(tick=tick)
            send(message)
            unanswered.append(message)
            if SAMPLE_GRACE_TICKS < transit < math.inf:
                send(sample)  # too late for its cycle
            self._await_answer(tick - step_lead, unanswered)
            simulator.advance()
            self._report_if_due()
            self._await_answer(tick + 1 - sample_lead, unanswered)

    def _await_answer(self, tick: int, unanswered: deque[Sample | NoSample]) -> None:
        while self._answered < tick and self._end is None:
            self._link.await_briefly()
            if not self._listen(_RESEND_WALL_S):
                self._resend(unanswered)

    def _resend(self, unanswered: deque[Sample | NoSample]) -> None:
        """Repeat what a restarted flight process has not seen."""
        for message in unanswered:
            self._counters["samples_resent"] += self._link.send(message)
        self._report_if_due()

    def _fly_paced(self, speed: float) -> None:
        """Sample at absolute deadlines. Late samples are skipped; the physics never is."""
        simulator, period_s = self._simulator, self._scenario.period_s
        pacer = Pacer(period_s / speed)
        in_transit: list[tuple[float, int, Sample]] = []
        while self._end is None:
            tick = simulator.tick
            if self._speed is not None and self._speed != speed:
                speed = self._speed
                pacer = Pacer(period_s / speed, tick)
            if pacer.current_tick() > tick:
                self._counters["ticks_skipped"] += 1
                if pacer.current_tick() - tick > max(_SLIP_S / period_s, 2):
                    pacer = Pacer(pacer.pace_s, tick)
            else:
                sample = simulator.sense(pacer.pace_s)
                if simulator.sample_transit_ticks < math.inf:
                    arrival = tick + simulator.sample_transit_ticks
                    heapq.heappush(in_transit, (arrival, tick, sample))
            while in_transit and in_transit[0][0] < tick + 1:
                arrival, _, sample = heapq.heappop(in_transit)
                pacer.sleep_until(arrival)
                self._link.send(sample)
            # Wait for the answer first, so that reporting does not compete with the cycle.
            while self._answered < tick and self._end is None:
                if not self._listen(min(pacer.due_s(tick + 0.5) - time.monotonic(), 1.0)):
                    break
            self._report_if_due()
            while pacer.due_s(tick + 1) - time.monotonic() > 2 * BATCH_WALL_S:
                self._connection.serve_ground(BATCH_WALL_S)
            pacer.sleep_until(tick + 1)
            while self._listen(0.0):
                pass
            while self._early and self._early[0].tick <= tick:
                self._accept(self._early.popleft())
            simulator.advance()
        while self._early:  # the flight ended while we were behind: its last ticks need truth too
            while self._early and self._early[0].tick <= simulator.tick:
                self._accept(self._early.popleft())
            simulator.advance()
            self._report_if_due()

    def _listen(self, timeout_s: float) -> bool:
        """Take one message from the flight process; return whether there was any."""
        try:
            message = self._link.receive(timeout_s)
        except MalformedError as error:
            self._link.refuse(error)
            self._counters["malformed"] += 1
            return True
        if isinstance(message, Command):
            if message.tick > self._simulator.tick:
                self._early.append(message)
            else:
                self._accept(message)
        elif isinstance(message, End):
            self._end = message
        return message is not None

    def _accept(self, command: Command) -> None:
        if command.tick > self._answered:
            self._simulator.accept(command)
            self._answered = command.tick

    def _check_flight_is_alive(self) -> None:
        if self._link.has_peer():
            self._heard_at = time.monotonic()
        elif time.monotonic() - self._heard_at > _SILENCE_WALL_S:
            raise RigError(f"no flight process at {self._link.address} for {_SILENCE_WALL_S:.0f} s")

    def _report_if_due(self) -> None:
        is_full = self._simulator.logged == BATCH_ROWS
        if is_full or time.monotonic() - self._reported_at > BATCH_WALL_S:
            self._report()
            self._check_flight_is_alive()

    def _report(self, last: bool = False) -> None:
        simulator = self._simulator
        counters = {**self._counters, "commands_dropped": float(simulator.commands_dropped)}
        events, self._events = self._events, []
        self._reported_at = time.monotonic()
        rows = simulator.take_truth().astype("<f8", copy=False).tobytes()
        self._connection.report(simulator.tick, rows, counters, events, last)

    def _steer(self, request: Steer) -> None:
        if request.speed is not None and self._speed is None:
            raise ValueError("a lockstep run has no speed to change")
        if fault := request.fault:
            self._inject(fault, fault.thruster, f"thruster {fault.thruster}")
        if of_wheel := request.wheel_fault:
            self._inject(of_wheel, 0, f"wheel {of_wheel.wheel}")
        self._speed = request.speed or self._speed

    def _inject(self, fault: Fault | WheelFault, thruster: int, name: str) -> None:
        self._simulator.inject(fault)
        code, tick = EventCode.FAULT_INJECTED, self._simulator.tick
        detail = f"{fault.kind} fault on {name}"
        self._events.append(make_event(code, tick, thruster, fault.amplitude, detail))
