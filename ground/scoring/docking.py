"""The corridor and the contact, judged on the states as they come."""

import math
from typing import Any, Literal

import numpy as np

from ground.scoring.crossing import Crossing
from ground.scoring.pointing import pointing_error_deg
from ground.scoring.requirements import Requirement, within
from interfaces.kernels.records import Array
from interfaces.orbit.relative import orbit_of
from interfaces.protocol.dictionary import Mode
from interfaces.protocol.messages import Event
from interfaces.scenario import Approach, Scenario
from interfaces.zone import along_and_aside, clearance_m, zone_of

Outcome = Literal["docked", "aborted", "hit", "unfinished"]

CONTACT_VALUES = {
    "lateral_m": ("lateral offset", "m"),
    "lateral_m_s": ("lateral speed", "m/s"),
    "closing_m_s": ("closing speed", "m/s"),
    "angle_deg": ("misalignment", "deg"),
    "rate_deg_s": ("relative turn", "deg/s"),
}
"""Each is named like its limit."""
_LONGEST_STEP_S = 1.0
"""Contact is interpolated between two states no further apart than this, or than two ticks."""
_COAST_S = 300.0
"""How long a vehicle is followed after its flight software has wrongly ended the flight."""
_OFF_THE_ROUTE = (Mode.ABORT, Mode.RETREAT, Mode.STANDBY, Mode.SAFE)


class Docking:
    def __init__(self, scenario: Scenario, approach: Approach) -> None:
        self._scenario, self.approach, self._zone = scenario, approach, zone_of(scenario.mission)
        self._last = np.empty((0, 14))
        self.clearance_m, self.clearance_tick = np.inf, 0.0
        self.entered = Crossing()
        self._widest_deg = -np.inf
        """Off the axis, while inside the sphere."""
        self.contact_tick: float | None = None
        self.values: dict[str, float] = {}
        """At contact, if it was seen well enough to tell."""

    def add(self, ticks: Array, position_m: Array, *motion: Array) -> int:
        """Take states with their velocity, attitude and rate. Returns how many precede contact."""
        if self.contact_tick is not None:
            return 0
        ranges_m = np.linalg.norm(position_m, axis=1)
        count = int(np.append(ranges_m <= self.approach.contact_m, True).argmax())
        rows = np.vstack([self._last, np.column_stack([ticks, position_m, *motion])[: count + 1]])
        self._last = rows[-1:]
        self._watch_corridor(ticks[: count + 1], position_m[: count + 1], ranges_m[: count + 1])
        if count < len(ticks):
            self._touch(rows[-2:])
        return min(count + 1, len(ticks))

    def _watch_corridor(self, ticks: Array, position_m: Array, ranges_m: Array) -> None:
        room_m = clearance_m(self._zone, *position_m.T)
        if room_m.min() < self.clearance_m:
            self.clearance_m, self.clearance_tick = float(room_m.min()), ticks[room_m.argmin()]
            self.entered.watch(ticks, room_m < 0)
        along_m, aside_m = along_and_aside(
            self._zone.axis, position_m[ranges_m < self._zone.radius_m]
        )
        self._widest_deg = np.degrees(np.arctan2(aside_m, along_m)).max(initial=self._widest_deg)

    def _touch(self, rows: Array) -> None:
        ticks, self.contact_tick = rows[:, 0], float(rows[-1, 0])
        longest = max(_LONGEST_STEP_S / self._scenario.period_s, 2)
        if len(rows) < 2 or ticks[1] - ticks[0] > longest:
            return
        before_m, after_m = np.linalg.norm(rows[:, 1:4], axis=1) - self.approach.contact_m
        share = before_m / (before_m - after_m)
        rows[1, 7:11] *= np.copysign(1.0, rows[0, 7:11] @ rows[1, 7:11])  # q and −q are alike
        state = rows[0] + share * (rows[1] - rows[0])
        self.contact_tick, values = float(state[0]), self._measure(state)
        if np.isfinite(values).all():
            self.values = dict(zip(CONTACT_VALUES, map(float, values), strict=True))

    def _measure(self, row: Array) -> Array:
        """Return the contact values of one tick's state."""
        position_m, velocity_m_s, attitude, rate_rad_s = np.split(row[1:], [3, 6, 10])
        axis, scenario = self.approach.direction, self._scenario
        along, aside = along_and_aside(axis, np.array([position_m, velocity_m_s]))
        angle_deg = pointing_error_deg(
            np.array([axis]), attitude[None], scenario.vehicle.camera_axis
        )
        turning_rad_s = np.linalg.norm(self._turning_rad_s(row[0], attitude, rate_rad_s))
        return np.array([*aside, -along[1], *angle_deg, np.degrees(turning_rad_s)])

    def _turning_rad_s(self, tick: float, attitude: Array, rate_rad_s: Array) -> Array:
        """Return the rate relative to the target, in body axes."""
        w, x, y, z = attitude / np.linalg.norm(attitude)
        normal = np.array([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])
        frame = orbit_of(self._scenario.orbit).frame(tick * self._scenario.period_s)
        return rate_rad_s - frame.rate_rad_s * normal

    def would_coast_safely(self) -> bool:
        """Follow the last state on, unpowered: it must keep to the corridor and to the limits."""
        if not len(self._last) or not np.isfinite(self._last).all():
            return False
        scenario, (tick, *state) = self._scenario, self._last[0]
        motion, attitude, rate_rad_s = np.split(np.array(state), [6, 10])
        steps = np.arange(math.ceil(_COAST_S / scenario.period_s), dtype=np.float64)
        times_s = steps * scenario.period_s
        path = orbit_of(scenario.orbit).drift(motion, tick * scenario.period_s, times_s)
        turning_rad_s = self._turning_rad_s(tick, attitude, rate_rad_s)
        attitudes = _turned(attitude, times_s[:, None] * turning_rad_s)
        rates_rad_s = np.broadcast_to(rate_rad_s, (len(steps), 3))
        coast = Docking(scenario, self.approach)
        coast.add(tick + steps, path[:, :3], path[:, 3:], attitudes, rates_rad_s)
        return coast.clearance_m >= 0 and coast.outcome([]) != "hit"

    def against_limits(self) -> list[Requirement]:
        """Return each contact value against its limit; the closing speed against its nearer."""
        rows = []
        for key, value in self.values.items():
            (name, unit), limit = CONTACT_VALUES[key], getattr(self.approach.limits, key)
            is_floor = False
            if key == "closing_m_s":
                is_floor = value < sum(limit) / 2
                limit = min(limit) if is_floor else max(limit)
            rows.append(within(name, value, limit, unit, is_floor))
        return rows

    def outcome(self, events: list[Event]) -> Outcome:
        if self.values:
            return "docked" if all(row["met"] for row in self.against_limits()) else "hit"
        return "aborted" if self.contact_tick is None and last_retreat(events) else "unfinished"

    def figures(self, events: list[Event]) -> dict[str, Any]:
        """Return the summary's `approach`."""
        margin_deg = self.approach.corridor_deg - float(self._widest_deg)
        return {
            "outcome": self.outcome(events),
            **{name: self.values.get(name) for name in CONTACT_VALUES},
            "corridor_margin_deg": margin_deg if np.isfinite(margin_deg) else None,
            "contact_s": self.contact_tick and self.contact_tick * self._scenario.period_s,
        }


def _turned(attitude: Array, turns_rad: Array) -> Array:
    """Return an attitude after each of these rotation vectors, which are in body axes."""
    half_rad = np.linalg.norm(turns_rad, axis=1) / 2
    w, u = attitude[0], attitude[1:]
    cosines, v = np.cos(half_rad), turns_rad / 2 * np.sinc(half_rad / np.pi)[:, None]
    return np.column_stack([w * cosines - v @ u, w * v + np.outer(cosines, u) + np.cross(u, v)])


def last_retreat(events: list[Event]) -> Event | None:
    """Return the start of the last retreat, unless the vehicle has since taken up a route."""
    for event in reversed(events):
        is_on_a_route = event.name == "mode_changed" and event.value not in _OFF_THE_ROUTE
        if is_on_a_route or event.name == "retreat_called_off":
            return None
        if event.name == "retreat_started":
            return event
    return None
