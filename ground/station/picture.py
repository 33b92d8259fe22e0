"""What ground knows of the flight right now, from its latest telemetry."""

import time
from collections import deque

import numpy as np

from ground.station.in_force import InForce
from interfaces.kernels.records import Array
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.dictionary import Mode
from interfaces.scenario import Scenario


class Picture:
    def __init__(self, scenario: Scenario) -> None:
        self.in_force = InForce(scenario)
        self._period_s = scenario.period_s
        self._at, width = layout(FLIGHT_CHANNELS, scenario.counts)
        self._row = self._last_guided_row = np.zeros(width)
        self._row[0] = -1
        self._progress: deque[tuple[float, float]] = deque(maxlen=20)

    def update(self, rows: Array) -> None:
        if len(rows) and rows[-1, 0] > self.tick:
            self._row = rows[-1]
            if self.mode not in (Mode.STANDBY, Mode.SAFE):
                self._last_guided_row = self._row
            self._progress.append((time.monotonic(), self.time_s))

    @property
    def tick(self) -> int:
        return int(self._row[0])

    @property
    def time_s(self) -> float:
        return self.tick * self._period_s

    @property
    def mode(self) -> Mode:
        return Mode(int(self._row[self._at["mode"]]))

    @property
    def goal(self) -> Array:
        """The position and velocity that the vehicle is steering for."""
        at = self._at
        return np.append(
            self._row[at["reference_position_m"]], self._row[at["reference_velocity_m_s"]]
        )

    @property
    def estimate(self) -> Array:
        """The vehicle's estimate of its position and velocity."""
        return np.append(self._row[self._at["position_m"]], self._row[self._at["velocity_m_s"]])

    @property
    def last_guided_mode(self) -> Mode:
        """The mode before a cold start, if there was one; otherwise the present one."""
        return Mode(int(self._last_guided_row[self._at["mode"]]))

    @property
    def clock_s(self) -> float:
        """Time along the reference, likewise."""
        return float(self._last_guided_row[self._at["reference_clock_s"]])

    @property
    def speed(self) -> float:
        """Mission seconds per wall second, lately."""
        if len(self._progress) < 2:
            return 1.0
        (first_wall_s, first_s), (last_wall_s, last_s) = self._progress[0], self._progress[-1]
        return (last_s - first_s) / max(last_wall_s - first_wall_s, 0.1)
