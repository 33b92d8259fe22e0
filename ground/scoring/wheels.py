"""What became of the wheels: each one's health, when it was switched off, and how full it got."""

from typing import TypedDict

import numpy as np

from ground.scoring.thrusters import Channels
from interfaces.protocol.dictionary import WheelHealth
from interfaces.scenario import Scenario, body

SATURATED = 0.99
"""Share of its largest momentum at which a wheel counts as saturated."""


class WheelFigure(TypedDict):
    health: str
    isolated_s: float | None
    peak_n_m_s: float
    saturated_s: float | None


class Wheels:
    def __init__(self, scenario: Scenario) -> None:
        self._rate_hz = scenario.flight.rate_hz
        self._full_n_m_s = SATURATED * body.wheels(scenario.vehicle).max_momentum_n_m_s
        self.figures = [
            WheelFigure(health="healthy", isolated_s=None, peak_n_m_s=0.0, saturated_s=None)
            for _ in self._full_n_m_s
        ]

    def watch(self, flight: Channels, truth: Channels) -> None:
        """Go by the truth where it has the wheels, and else by flight's estimate."""
        for index, figure in enumerate(self.figures):
            health = flight["wheel_health"][:, index]
            figure["health"] = WheelHealth(int(health[-1])).name.lower()
            if figure["isolated_s"] is None and health.any():
                figure["isolated_s"] = float(flight["tick"][(health > 0).argmax()]) / self._rate_hz
            is_true = np.isfinite(truth["wheel_n_m_s"][:, index])
            is_estimated = ~np.isin(flight["tick"], truth["tick"][is_true], assume_unique=True)
            for source, rows in ((truth, is_true), (flight, is_estimated)):
                sizes_n_m_s = np.abs(source["wheel_n_m_s"][rows, index])
                figure["peak_n_m_s"] = float(sizes_n_m_s.max(initial=figure["peak_n_m_s"]))
                full_s = (
                    source["tick"][rows][sizes_n_m_s >= self._full_n_m_s[index]] / self._rate_hz
                )
                if figure["saturated_s"] is None and len(full_s):
                    figure["saturated_s"] = float(full_s[0])
