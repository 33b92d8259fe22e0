"""The flight's past in fixed memory: its latest ticks in full, and its whole path coarsely."""

from typing import Any

import numpy as np

from ground.report.vehicle import thrust_seen
from ground.scoring.pointing import off_target_deg
from ground.scoring.sensors import Figure, Sensors, has_attitude
from interfaces import rotations
from interfaces.counts import Counts
from interfaces.kernels.records import Array, Integers
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, Channel, layout
from interfaces.protocol.dictionary import ISOLATED, Mode, Sensor, SensorStanding, numbers_in
from interfaces.scenario import Scenario
from interfaces.zone import Zone, clearance_m

WINDOW_TICKS = 3000
_CHART_POINTS = 250
_TRAIL_POINTS = 1000
_MEASURED = ("measured_thrust", "measured_rate_rad_s", "propellant_kg")
_THROTTLE_MEAN_S = 1.0
"""Throttles are averaged over this long, or an on/off valve would only flicker."""
_BURN_MEAN_S = 20.0
_SENSED_THROTTLE = 0.01
"""Less than this, on a sound thruster that was not commanded, is taken for noise."""


class Ring:
    """The latest rows of one stream, each in the slot of its tick, whatever order they come in."""

    def __init__(self, channels: tuple[Channel, ...], counts: Counts) -> None:
        self.columns, width = layout(channels, counts)
        self._rows: Array = np.full((WINDOW_TICKS, width), np.nan)
        self.tick = -1

    def add(self, data: bytes) -> Array:
        """Store a packet's rows and return them."""
        width = self._rows.shape[1]
        rows = np.frombuffer(b"" if len(data) % (8 * width) else data, "<f8").reshape(-1, width)
        rows = rows[(rows[:, 0] >= 0) & (rows[:, 0] < 2**40)]
        self.tick = max(self.tick, int(rows[:, 0].max(initial=-1)))
        recent = rows[rows[:, 0] > self.tick - WINDOW_TICKS]
        self._rows[recent[:, 0].astype(int) % WINDOW_TICKS] = recent
        return rows

    def at(self, ticks: Integers) -> dict[str, Array]:
        """Return each channel at these ticks; NaN where a tick is not held."""
        rows = self._rows[ticks % WINDOW_TICKS]
        rows[rows[:, 0] != ticks] = np.nan
        return {name: rows[:, at] for name, at in self.columns.items()}


class History:
    def __init__(self, scenario: Scenario) -> None:
        self.flight = Ring(FLIGHT_CHANNELS, scenario.counts)
        self.truth = Ring(TRUTH_CHANNELS, scenario.counts)
        self._scenario, self._period_s = scenario, scenario.period_s
        self._trail: dict[int, list[float]] = {}
        self._trail_stride = 1

    def add_flight(self, data: bytes) -> None:
        rows, at = self.flight.add(data), self.flight.columns
        while self.flight.tick // self._trail_stride >= _TRAIL_POINTS:
            self._trail_stride = stride = 2 * self._trail_stride
            self._trail = {tick: point for tick, point in self._trail.items() if not tick % stride}
        rows = rows[(rows[:, 0] % self._trail_stride == 0) & (rows[:, at["mode"]] != Mode.STANDBY)]
        points = rows[:, at["position_m"]].round(3).tolist()
        self._trail.update(zip(rows[:, 0].astype(int).tolist(), points, strict=True))

    def latest(self, zone: Zone) -> dict[str, Any]:
        """Return the newest cycle. If it had no sample, the last measurements stand."""
        recent = self._newest_first()
        now = {name: values[0] for name, values in recent.items()}
        now |= {name: recent[name][np.argmax(recent["sampled"] == 1)] for name in _MEASURED}
        now["attitude"] = recent["attitude"][np.argmax(has_attitude(recent))]
        sampled = np.flatnonzero(recent["sampled"] == 1)
        rows = (
            sampled[sampled < sampled[:1] + _THROTTLE_MEAN_S / self._period_s]
            if len(sampled)
            else [0]
        )
        thrust = thrust_seen(self._scenario, recent)[rows].mean(axis=0)
        command = recent["command"][rows].mean(axis=0)
        is_isolated = np.isin(now["health"], list(ISOLATED))
        place_m, closing_m_s = now["position_m"], -now["velocity_m_s"] @ zone.axis
        range_m = float(np.linalg.norm(place_m))
        if self._scenario.target and range_m:
            closing_m_s = -now["velocity_m_s"] @ place_m / range_m
            place_m = rotations.back(rotations.matrices(now["target_attitude"]), place_m)
        now |= {
            "allowed_error_m": np.float64(self._scenario.allowed_error_m(range_m)),
            "mean_thrust": thrust,
            "mean_command": command,
            "firing": thrust * (is_isolated | (command > 0) | (thrust > _SENSED_THROTTLE)),
            "isolated": is_isolated,
            "clearance_m": np.fmax(clearance_m(zone, *place_m), range_m - zone.radius_m),
            "closing_m_s": closing_m_s,
            "pointing_error_deg": self._pointing_error_deg({k: v[None] for k, v in now.items()})[0],
        }
        closed = numbers_in(np.nan_to_num(now["latches"]))
        return {name: value.tolist() for name, value in now.items()} | {"closed_latches": closed}

    def sensors(self) -> list[Figure]:
        sensors = Sensors(self._scenario)
        sensors.watch(self.flight.at(np.array([self.flight.tick])))
        return sensors.figures()

    def tank(self, reserve_kg: float) -> dict[str, float | None] | None:
        """Return the gauge, and how long it takes to the reserve at the present rate, if any."""
        recent = self._newest_first()
        rows = np.flatnonzero((recent["sampled"] == 1) & (recent["propellant_kg"] >= 0))
        if not len(rows):
            return None
        rows = rows[rows <= rows[0] + max(_BURN_MEAN_S / self._period_s, 1)]
        left_kg, before_kg = recent["propellant_kg"][rows[[0, -1]]].tolist()
        time_s = 0.0 if left_kg <= reserve_kg else None
        if before_kg > left_kg > reserve_kg:
            span_s = int(rows[-1] - rows[0]) * self._period_s
            time_s = (left_kg - reserve_kg) / (before_kg - left_kg) * span_s
        return {"left_kg": left_kg, "reserve_kg": reserve_kg, "time_to_reserve_s": time_s}

    def trail_m(self) -> list[list[float]]:
        return [self._trail[tick] for tick in sorted(self._trail)]

    def strips(self) -> dict[str, Any]:
        """Return the strip charts' series: for each interval, the value farthest from zero."""
        end = self.flight.tick + 1
        size = max(-(-min(end, WINDOW_TICKS) // _CHART_POINTS), 1)
        # Intervals start at multiples of their size, so that the curves do not shimmer.
        ticks = np.arange(max(end - WINDOW_TICKS, 0) // size * size, -(-end // size) * size)
        flight, truth = self.flight.at(ticks), self.truth.at(ticks)
        reference_m = flight["reference_position_m"]
        reference_m[flight["mode"] == Mode.STANDBY] = np.nan
        for name in _MEASURED:
            flight[name][flight["sampled"] == 0] = np.nan

        def peaks(values: Array) -> Any:
            table = values.T.reshape(*values.shape[1:], -1, size)
            farthest = np.nan_to_num(np.abs(table), nan=-1.0).argmax(axis=-1, keepdims=True)
            return np.take_along_axis(table, farthest, axis=-1)[..., 0].round(7).tolist()

        return {
            "time_s": (ticks[::size] * self._period_s).round(6).tolist(),
            "estimated_error_m": peaks(np.linalg.norm(flight["position_m"] - reference_m, axis=1)),
            "true_error_m": peaks(np.linalg.norm(truth["position_m"] - reference_m, axis=1)),
            "pointing_error_deg": peaks(self._pointing_error_deg(flight)),
            "thrust": peaks(thrust_seen(self._scenario, flight)),
            "residual": peaks(flight["residual"]),
        }

    def _newest_first(self) -> dict[str, Array]:
        return self.flight.at(self.flight.tick - np.arange(WINDOW_TICKS))

    def _pointing_error_deg(self, flight: dict[str, Array]) -> Array:
        pose = flight["position_m"], flight["attitude"], flight["target_attitude"]
        error_deg = off_target_deg(self._scenario, *pose)
        is_aside = flight["sensor_standing"][:, Sensor.ATTITUDE] >= SensorStanding.LOST
        return np.where((flight["mode"] == Mode.STANDBY) | is_aside, np.nan, error_deg)
