"""Flight software and plant joined in one process, and flown a block of ticks at a time."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from fsw import commanding
from fsw.flight import Flight
from ground.planning import Plan
from interfaces.kernels.records import Array, raw
from interfaces.protocol.channels import TRUTH_CHANNELS, layout
from interfaces.protocol.commands import Action, parse_action
from interfaces.protocol.messages import Applied
from interfaces.scenario import Scenario, first_tick_at, flight_setup
from launch import closed_loop
from plant.models import make_simulator
from plant.vehicle import SAMPLE_GRACE_TICKS


class Mission:
    def __init__(self, scenario: Scenario, plan: Plan, rows: int) -> None:
        self.flight = Flight(flight_setup(scenario), rows)
        x, y, z, vx, vy, vz = plan.reference.knots[0, 1:7].tolist()
        self.plant = make_simulator(scenario, (x, y, z), (vx, vy, vz))
        self.truth = np.zeros((rows, layout(TRUTH_CHANNELS, scenario.counts)[1]))
        self._spare_logs = np.empty_like(self.flight.log), np.empty_like(self.truth)
        self._applied = [
            Applied(0, commanding.load_plan(self.flight, plan.reference, scenario.name))
        ]
        self._schedule = _commands_from(0, scenario)

    def memory(self) -> list[NDArray[np.uint8]]:
        """Return all the memory that compiled code changes in a flight without faults."""
        flight, plant, exchange = self.flight, self.plant, self.flight.exchange
        of_flight = raw(flight.configs), raw(flight.states), raw(flight.issued)
        of_plant = raw(plant.vehicle), raw(plant.queue)
        between = raw(exchange.sample), raw(exchange.command)
        return [records.view(np.uint8) for records in (*of_flight, *of_plant, *between)]

    def resume(self, scenario: Scenario) -> None:
        """Go on from what has been written into `memory`, with another's faults and commands."""
        self.flight.take_rows()
        self.flight.resume()
        self.flight.take_events()
        self.plant.set_faults(scenario)
        self._schedule = _commands_from(self.flight.tick + 1, scenario)

    def fly_block(self, most_ticks: int | None = None) -> list[Applied]:
        """Fly until the logs are full or the flight ends; return the commands that took effect."""
        flight, schedule = self.flight, self._schedule
        rows = min(len(flight.log), most_ticks or len(flight.log))
        while flight.logged < rows and not flight.is_finished:
            tick, ticks = flight.tick + 1, rows - flight.logged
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
        flight, plant = self.flight, self.plant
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
        flight, plant = self.flight, self.plant
        flight.exchange.put_sample(plant.sense())
        if plant.sample_transit_ticks > SAMPLE_GRACE_TICKS:
            flight.exchange.put_missing_sample(plant.tick)
        flight.cycle(plant.tick)
        plant.accept(flight.exchange.get_command())
        plant.advance()
        self.truth[flight.logged - 1] = plant.take_truth()


def _commands_from(tick: int, scenario: Scenario) -> deque[tuple[int, Action]]:
    """Return the scenario's commands that are due at this tick or later, in order."""
    timed = [
        (first_tick_at(command.at_s, scenario.flight.rate_hz), parse_action(command.send.split()))
        for command in scenario.commands
    ]
    return deque(sorted((each for each in timed if each[0] >= tick), key=lambda each: each[0]))
