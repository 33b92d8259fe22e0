"""What became of the sensors: each one's standing, and its noise as declared and as measured."""

import math
from functools import reduce
from operator import or_
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from ground.scoring.thrusters import Channels
from interfaces.protocol.dictionary import NOISES, SENSOR_NAMES, Health, Sensor, SensorStanding
from interfaces.scenario import Scenario

_REFUTED = Health.SENSOR_FAULT.value
_THRUST = len(Sensor)
"""The thrust sensors' column, after that of each `Sensor`."""


class Figure(TypedDict):
    """One noise figure, with the standing of the sensor that it belongs to."""

    sensor: str
    standing: str
    set_aside_s: float
    key: str
    unit: str
    declared: float | None
    measured: float


def has_attitude(flight: Channels) -> NDArray[np.bool_]:
    """Tell in which cycles the measured attitude was accepted."""
    is_refused = flight["sensor_standing"][:, Sensor.ATTITUDE] >= SensorStanding.DOUBTED.value
    return np.asarray((flight["sampled"] != 0) & ~is_refused)


class Sensors:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._standing, self._noise = np.zeros(_THRUST + 1), np.zeros(len(NOISES))
        self._ticks_aside = np.zeros(_THRUST + 1)
        self._range_m = 0.0
        """Of the last fix, by which a camera's noise goes."""

    def watch(self, flight: Channels) -> None:
        standing = flight["sensor_standing"]
        if np.isnan(standing[-1, 0]):  # not recorded
            return
        self._noise[:-1] = flight["noise"][-1]
        if self._scenario.target:
            standing = np.column_stack([standing, flight["pose_standing"]])
            self._noise[-1] = flight["pose_noise"][-1]
        self._standing[: standing.shape[1]] = standing[-1]
        if self._scenario.sensors.camera:
            fixes = np.flatnonzero(flight["nav_valid"])
            if len(fixes) or not self._range_m:
                self._range_m = math.hypot(*flight["position_m"][fixes[-1] if len(fixes) else -1])
        for at in np.flatnonzero(standing[-1]):  # numpy is slow across such short rows
            self._ticks_aside[at] += np.count_nonzero(standing[:, at] >= SensorStanding.LOST.value)
        if self._scenario.sensors.thrust_kind == "force":
            is_aside = reduce(or_, (health == _REFUTED for health in flight["health"].T))
            self._ticks_aside[_THRUST] += np.count_nonzero(is_aside)
            last = SensorStanding.WILD if is_aside[-1] else SensorStanding.TRUSTED
            self._standing[_THRUST] = last

    def figures(self) -> list[Figure]:
        """Return the latest figures of the sensors that are fitted."""
        scenario, figures = self._scenario, []
        for (sensor, key, unit, _, per_si), sigma in zip(NOISES, self._noise, strict=True):
            at = _THRUST if sensor is None else sensor
            if self._standing[at] != SensorStanding.ABSENT:
                figure = Figure(
                    sensor="thrust sensors" if sensor is None else SENSOR_NAMES[sensor],
                    standing=SensorStanding(int(self._standing[at])).name.lower(),
                    set_aside_s=float(self._ticks_aside[at]) / scenario.flight.rate_hz,
                    key=key,
                    unit=unit,
                    declared=getattr(scenario.sensors, key) if key else None,
                    measured=float(sigma) * per_si,
                )
                figures.append(figure)
        if (camera := scenario.sensors.camera) and figures:  # it stands for the first two
            variance = (camera.range_sigma**2 + 2 * math.radians(camera.bearing_sigma_deg) ** 2) / 3
            declared_m = math.sqrt(variance) * self._range_m
            figures[0].update({"sensor": "camera", "key": "camera", "declared": declared_m})
            del figures[1]
        return figures
