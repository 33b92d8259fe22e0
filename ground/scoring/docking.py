"""The corridor and the contact, judged on the states as they come."""

import math
from typing import Any, Literal

import numpy as np

from ground.scoring.crossing import Crossing
from ground.scoring.requirements import Requirement, within
from ground.scoring.states import States, true_arm_m
from ground.scoring.tracking import lengths
from interfaces import rotations
from interfaces.kernels.records import Array
from interfaces.mating import mating_of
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
    "roll_deg": ("roll", "deg"),
}
"""Each is named like its limit. The last is judged only with ports."""
_LONGEST_STEP_S = 1.0
"""Contact is interpolated between two states no further apart than this, or than two ticks."""
_COAST_S = 300.0
"""How long a vehicle is followed after its flight software has wrongly ended the flight."""
_OFF_THE_ROUTE = (Mode.ABORT, Mode.RETREAT, Mode.STANDBY, Mode.SAFE)


class Docking:
    def __init__(self, scenario: Scenario, approach: Approach) -> None:
        self._scenario, self.approach, self._zone = scenario, approach, zone_of(scenario)
        self._mating = mating_of(scenario.vehicle, approach, scenario.target)
        self._arm_m = true_arm_m(scenario)
        self._last: States | None = None
        self.clearance_m, self.clearance_tick = np.inf, 0.0
        self.entered = Crossing()
        self._widest_deg = -np.inf
        """Off the axis, while inside the sphere."""
        self.contact_tick: float | None = None
        self.at_contact: States | None = None
        self.values: dict[str, float] = {}
        """At contact, if it was seen well enough to tell."""
        self.has_touched = False
        """The shapes have, away from the ports."""

    def count_before_contact(self, states: States) -> int:
        if self.contact_tick is not None or self.has_touched:
            return 0
        if not self._mating.has_ports:
            return int(np.append(self._gaps_m(states)[0] <= 0, True).argmax())
        both = self._last.then(states) if self._last else states
        is_near = lengths(both.position_m) < self._zone.radius_m  # as every contact is
        gaps_m, aside_m = np.full((2, len(is_near)), np.inf)
        gaps_m[is_near], aside_m[is_near] = self._gaps_m(both.select(is_near))
        ring_m = self.approach.contact_m * self._zone.sine + self.approach.limits.lateral_m
        is_past = (-self.approach.contact_m < gaps_m) & (gaps_m <= 0)  # but not behind the target
        has_met = is_past & (aside_m < ring_m) & ~(np.append(np.inf, gaps_m[:-1]) <= 0)
        return int(np.append(has_met[-len(states.tick) :], True).argmax())

    def _gaps_m(self, states: States) -> tuple[Array, Array]:
        """Return how far the ports are apart along the axis, and across it."""
        if not self._mating.has_ports:
            ranges_m = np.linalg.norm(states.position_m, axis=1)
            return ranges_m - self.approach.contact_m, np.zeros(0)
        return along_and_aside(
            self._zone.axis, states.ports_m(self._scenario) - self._mating.port_m
        )

    def add(self, states: States, count: int) -> None:
        """Take states of which `count` precede contact, and any one more is past it."""
        if len(states.tick):
            self._watch_corridor(states)
            tail = states.select(slice(-2, None))
            tail = self._last.then(tail).select(slice(-2, None)) if self._last else tail
            self._last = tail.select(np.array([-1]))
            if count < len(states.tick):
                self._meet(tail)

    def _watch_corridor(self, states: States) -> None:
        ticks, places_m = states.tick, states.places_m()
        ranges_m = np.linalg.norm(states.position_m, axis=1)
        if self._scenario.target:  # while its attitude is unknown, so is its corridor
            places_m = np.where(
                np.isnan(places_m), -ranges_m[:, None] * self._mating.axis, places_m
            )
        room_m = clearance_m(self._zone, *places_m.T)
        if room_m.min() < self.clearance_m:
            self.clearance_m, self.clearance_tick = float(room_m.min()), ticks[room_m.argmin()]
            self.entered.watch(ticks, room_m < 0)
        inside_m = places_m[ranges_m < self._zone.radius_m] - self._zone.apex_m
        along_m, aside_m = along_and_aside(self._zone.axis, inside_m)
        self._widest_deg = np.degrees(np.arctan2(aside_m, along_m)).max(initial=self._widest_deg)

    def _meet(self, pair: States) -> None:
        self.contact_tick = float(pair.tick[-1])
        longest = max(_LONGEST_STEP_S / self._scenario.period_s, 2)
        if len(pair.tick) < 2 or pair.tick[1] - pair.tick[0] > longest:
            return
        before_m, after_m = self._gaps_m(pair)[0]
        state = pair.between(before_m / (before_m - after_m))
        if np.isfinite(values := self._measure(state)).all():
            self.contact_tick, self.at_contact = float(state.tick[0]), state
            self.values = dict(zip(CONTACT_VALUES, map(float, values), strict=False))

    def _measure(self, state: States) -> Array:
        """Return the contact values of a state, at the vehicle's port and in the target's axes."""
        mating, turn, its_turn = self._mating, state.turns()[0], state.target_turns()[0]
        own_rad_s = self._turning_rad_s(state.tick[0], state.attitude[0], state.rate_rad_s[0])
        its_rad_s = self._target_turning_rad_s(state)
        place_m, turning_rad_s = state.places_m()[0], turn @ own_rad_s - its_rad_s
        port_m = place_m + turn @ self._arm_m - mating.port_m
        port_m_s = state.velocity_m_s[0] @ its_turn - np.cross(its_rad_s, place_m)
        port_m_s += np.cross(turning_rad_s, turn @ self._arm_m)
        along, aside = along_and_aside(self._zone.axis, np.array([port_m, port_m_s]))
        # What is left of the turn from the mated attitude, once the axes are swung together.
        off, axis = turn @ mating.turn.T, mating.axis
        cosine = axis @ off @ axis
        angle_rad = np.arctan2(np.linalg.norm(np.cross(axis, off @ axis)), cosine)
        roll_rad = np.arctan2(axis @ (off - off.T)[[2, 0, 1], [1, 2, 0]], np.trace(off) - cosine)
        angles_rad = [angle_rad, np.linalg.norm(turning_rad_s)]
        if mating.has_ports:
            angles_rad.append(abs(roll_rad))
        return np.array([*aside, -along[1], *np.degrees(angles_rad)])

    def _turning_rad_s(self, tick: float, attitude: Array, rate_rad_s: Array) -> Array:
        """Return a body's rate relative to the Hill frame, in its own axes."""
        frame = orbit_of(self._scenario.orbit).frame(tick * self._scenario.period_s)
        turning_rad_s: Array = rate_rad_s - frame.rate_rad_s * rotations.matrices(attitude)[2]
        return turning_rad_s

    def _target_turning_rad_s(self, state: States) -> Array:
        if self._scenario.target is None:
            return np.zeros(3)
        return self._turning_rad_s(
            state.tick[0], state.target_attitude[0], state.target_rate_rad_s[0]
        )

    def would_coast_safely(self) -> bool:
        """Follow the last state on, unpowered: it must keep to the corridor and to the limits."""
        scenario, last = self._scenario, self._last
        if last is None or not all(np.isfinite(column).all() for column in last):
            return False
        steps = np.arange(math.ceil(_COAST_S / scenario.period_s), dtype=np.float64)
        times_s, tick = steps[:, None] * scenario.period_s, last.tick[0]
        motion = np.append(last.position_m, last.velocity_m_s)
        path = orbit_of(scenario.orbit).drift(motion, tick * scenario.period_s, times_s[:, 0])
        turning_rad_s = self._turning_rad_s(tick, last.attitude[0], last.rate_rad_s[0])
        ahead = last.select(np.zeros(len(steps), int))._replace(
            tick=tick + steps,
            position_m=path[:, :3],
            velocity_m_s=path[:, 3:],
            attitude=rotations.turned(last.attitude[0], times_s * turning_rad_s),
        )
        if scenario.target:
            turns_rad = times_s * self._target_turning_rad_s(last)
            ahead = ahead._replace(
                target_attitude=rotations.turned(last.target_attitude[0], turns_rad)
            )
        coast = Docking(scenario, self.approach)
        count = coast.count_before_contact(ahead)
        coast.add(ahead.select(slice(count + 1)), count)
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
        if self.has_touched:
            return "hit"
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


def last_retreat(events: list[Event]) -> Event | None:
    """Return the start of the last retreat, unless the vehicle has since taken up a route."""
    for event in reversed(events):
        is_on_a_route = event.name == "mode_changed" and event.value not in _OFF_THE_ROUTE
        if is_on_a_route or event.name == "retreat_called_off":
            return None
        if event.name == "retreat_started":
            return event
    return None
