"""A mission in one process: the same flight cycle and plant as `sil`, without the sockets."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from fsw import commanding
from fsw.flight import Flight
from ground.planning import Plan, plan_mission
from ground.scoring import Scorer, Summary
from interfaces.kernels.records import Array
from interfaces.protocol.commands import Action, parse_action
from interfaces.protocol.dictionary import TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Applied, Event, Telemetry, Truth
from interfaces.scenario import Scenario, first_tick_at, flight_setup
from launch import closed_loop
from plant.models import make_simulator
from plant.vehicle import SAMPLE_GRACE_TICKS

__all__ = ["simulate"]

_PACKET_ROWS, _BLOCK_ROWS = 4096, 8192
"""Rows flown at a time, with an observer and without. Longer blocks are cheaper to score."""


def simulate(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    observe: Callable[[Telemetry | Truth], None] | None = None,
) -> Summary:
    """Fly a scenario and return its summary. `observe` gets the packets that ground would."""
    plan = plan or plan_mission(scenario)
    mission = _Mission(scenario, plan, _PACKET_ROWS if observe else _BLOCK_ROWS)
    flight, scorer = mission.flight, Scorer(scenario)
    events: list[Event] = []
    mission.fly(0)  # load the compiled code before the clock starts
    started_s, seq = time.perf_counter(), 0
    with ThreadPoolExecutor(1) as beside:  # each block is scored while the next one flies
        scoring: Future[None] | None = None
        while not flight.is_finished:
            applied = mission.fly_block()
            (rows, truth), new_events = mission.swap_logs(), flight.take_events()
            if scoring:
                scoring.result()
            scoring = beside.submit(scorer.add_both, rows, truth)
            events += new_events
            counters, last = {"wall_s": time.perf_counter() - started_s}, flight.is_finished
            if observe:
                observe(Truth(truth.astype("<f8").tobytes(), last=last, tick=flight.tick, seq=seq))
                data = rows.astype("<f8").tobytes()
                observe(
                    Telemetry(data, new_events, applied, counters, last, tick=flight.tick, seq=seq)
                )
            seq += 1
    if scoring:
        scoring.result()
    return scorer.summary(plan, events, counters, has_ended=True)


class _Mission:
    def __init__(self, scenario: Scenario, plan: Plan, rows: int) -> None:
        self.flight = Flight(flight_setup(scenario), rows)
        x, y, z, vx, vy, vz = plan.reference.knots[0, 1:7].tolist()
        self._plant = make_simulator(scenario, (x, y, z), (vx, vy, vz))
        self.truth = np.zeros((rows, layout(TRUTH_CHANNELS, scenario.thruster_count)[1]))
        self._spare_logs = np.empty_like(self.flight.log), np.empty_like(self.truth)

        self._applied = [
            Applied(0, commanding.load_plan(self.flight, plan.reference, scenario.name))
        ]
        timed = [
            (
                first_tick_at(command.at_s, scenario.flight.rate_hz),
                parse_action(command.send.split()),
            )
            for command in scenario.commands
        ]
        self._schedule: deque[tuple[int, Action]] = deque(sorted(timed, key=lambda each: each[0]))

    def fly_block(self) -> list[Applied]:
        """Fly until the logs are full or the flight ends; return the commands that took effect."""
        flight, schedule = self.flight, self._schedule
        while flight.logged < len(flight.log) and not flight.is_finished:
            tick, ticks = flight.tick + 1, len(flight.log) - flight.logged
            while schedule and schedule[0][0] <= tick:
                action = schedule.popleft()[1]
                if commanding.execute(flight, action) is None:
                    self._applied.append(Applied(tick, action))
            self.fly(min(ticks, schedule[0][0] - tick) if schedule else ticks)
        applied, self._applied = self._applied, []
        return applied

    def swap_logs(self) -> tuple[Array, Array]:
        """Return the block's flight and truth rows, which stay as they are for one more block."""
        rows, filled = self.flight.take_rows(), (self.flight.log, self.truth)
        (self.flight.log, self.truth), self._spare_logs = self._spare_logs, filled
        return rows, filled[1][: len(rows)]

    def fly(self, ticks: int) -> None:
        """Fly at most this many ticks."""
        flight, plant = self.flight, self._plant
        if not plant.is_compiled:
            if ticks:
                self._fly_one_tick_in_python()
            return
        end_row = closed_loop.fly(
            flight.configs,
            flight.states,
            flight.issued,
            flight.knots,
            flight.exchange.sample,
            flight.exchange.sample_values,
            flight.exchange.command,
            plant.vehicle,
            plant.queue,
            plant.faults,
            plant.traces,
            flight.log,
            self.truth,
            flight.logged,
            flight.logged + ticks,
        )
        plant.check_faults()
        flight.tick += end_row - flight.logged
        flight.logged = end_row
        flight.collect_events()

    def _fly_one_tick_in_python(self) -> None:
        flight, plant = self.flight, self._plant
        flight.exchange.put_sample(plant.sense())
        if plant.sample_transit_ticks > SAMPLE_GRACE_TICKS:
            flight.exchange.put_missing_sample(plant.tick)
        flight.cycle(plant.tick)
        plant.accept(flight.exchange.get_command())
        plant.advance()
        self.truth[flight.logged - 1] = plant.take_truth()
