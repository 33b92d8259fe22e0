"""What became of the thrusters: which were blamed, what they burnt, how often valves opened."""

import numpy as np

from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import ISOLATED, Health, Willingness, numbers_in
from interfaces.scenario import Scenario, body

Channels = dict[str, Array]

_TOTALS = ("propellant_commanded_kg", "propellant_uncommanded_kg", "valve_cycles")


class Thrusters:
    def __init__(self, scenario: Scenario) -> None:
        vehicle = scenario.vehicle
        self._kg_per_tick = body.flows_kg_s(vehicle) * scenario.period_s
        self._rate_hz = scenario.flight.rate_hz
        self._is_on_off = vehicle.min_on_time_s is not None
        self._command: Array = np.zeros(scenario.thruster_count)
        self.health: Array = np.zeros(scenario.thruster_count)
        self.isolated: list[dict[str, float]] = []
        self._ordered: set[int] = set()
        """The thrusters, from 0, that are listed only because of an order."""
        self.latches_closed: tuple[int, ...] = ()
        self.totals = dict.fromkeys(_TOTALS, 0.0)

    def watch(self, flight: Channels) -> None:
        """Follow the health of each thruster, and the latch valves."""
        health = flight["health"]
        # The coast to contact closes every valve, which says nothing of the thrusters.
        latches = flight["latches"][flight["willingness"] != Willingness.COASTING]
        if len(latches):
            self.latches_closed = numbers_in(latches[-1])
        if all((column == code).all() for column, code in zip(health.T, self.health, strict=True)):
            return
        before = np.vstack([self.health, health[:-1]])
        for row, index in np.argwhere(health != before).tolist():
            was, now = before[row, index], health[row, index]
            listed = [entry for entry in self.isolated if entry["thruster"] == index + 1]
            was_ordered = index in self._ordered
            self._ordered.discard(index)
            if now in ISOLATED and not listed:
                if now == Health.ISOLATED_BY_GROUND:
                    self._ordered.add(index)
                time_s = float(flight["tick"][row]) / self._rate_hz
                self.isolated.append({"thruster": index + 1, "time_s": time_s})
            elif was_ordered and now not in ISOLATED:
                self.isolated.remove(listed[-1])  # the order was taken back, and nothing was found
            elif was in ISOLATED and now in {Health.SENSOR_FAULT, Health.DEGRADED}:
                self.isolated.remove(listed[-1])  # it was fit for use all along
        self.health = health[-1].copy()

    def count(self, flight: Channels, truth: Channels) -> None:
        """Take the truth's running totals, and add what telemetry shows after the last of them."""
        ticks = flight["tick"]
        for name in _TOTALS:
            unseen = 0
            if len(truth["tick"]) and np.isfinite(truth[name][-1]):
                self.totals[name] = float(truth[name][-1])
                unseen = int(np.count_nonzero(ticks <= truth["tick"][-1]))
            if unseen < len(ticks):
                self.totals[name] += float(self._estimate(name, flight)[unseen:].sum())
        self._command = flight["command"][-1].copy()

    def _estimate(self, total: str, flight: Channels) -> Array:
        """Return what each tick adds to a total."""
        command = flight["command"]
        if total == "valve_cycles":  # a valve stays open only after a tick at full throttle
            was_shut = np.vstack([self._command, command[:-1]]) < 1.0
            is_opening = (command > 0.0) & was_shut & self._is_on_off
            openings: Array = is_opening.sum(axis=1, dtype=np.float64)
            return openings
        if total == "propellant_commanded_kg":
            commanded_kg: Array = command @ self._kg_per_tick
            return commanded_kg
        is_rogue = np.isin(flight["health"], (Health.ROGUE, Health.STUCK_ON))
        thrust = flight["residual"] + command
        burnt_kg: Array = np.where(is_rogue, np.fmax(thrust, 0.0), 0.0) @ self._kg_per_tick
        return burnt_kg
