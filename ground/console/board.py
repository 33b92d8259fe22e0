"""All that the console shows. It lives here and not in the browser, so a reload loses nothing."""

import math
import statistics
import time
from collections import deque
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from ground.console.history import History
from ground.report.encounter import encounter_of
from ground.report.trajectory import corridor_rim
from ground.report.vehicle import has_thrust_sensors, shape_of
from ground.station.in_force import InForce
from interfaces.kernels.records import Vector
from interfaces.limits import MAX_WAYPOINTS
from interfaces.protocol.commands import PARAMETERS
from interfaces.protocol.dictionary import (
    MODE_MEANINGS,
    WILLINGNESS_MEANINGS,
    Health,
    Mode,
    WheelHealth,
    Willingness,
)
from interfaces.protocol.messages import Event, Telemetry, Truth
from interfaces.reference import Reference
from interfaces.scenario import FaultKind, Scenario, WheelFaultKind, body
from interfaces.zone import zone_of

MAX_EVENTS = 200

_HEALTH_WORDS = {"DEGRADED": "weak", "ISOLATED_BY_GROUND": "by ground"}
_PATH_POINTS = 800
_AT_REST_M_S = 1e-6
_STALE_WALL_S = 2.0
_STALE_INTERVALS = 2.5
"""In a slow run, data is stale after this many of the usual intervals between packets."""


class Board:
    """Used from the server's thread alone, except that any thread may set `reference`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._history = History(scenario)
        self._in_force = InForce(scenario)
        self.events: list[Event] = []
        self._arrivals: deque[tuple[float, int]] = deque(maxlen=20)
        self._counters: dict[str, float] = {}
        self.has_ended = False
        self.reference: tuple[int, Reference] | None = None
        """The active reference, after its checksum."""

    @property
    def tick(self) -> int:
        return self._history.flight.tick

    def add(self, packet: Telemetry | Truth, arrived_at: float) -> None:
        """Take a packet, with the monotonic time of its arrival."""
        self.add_events(packet.events)
        if isinstance(packet, Truth):
            self._history.truth.add(packet.rows)
            return
        self._in_force.add(packet)
        before = self.tick
        self._history.add_flight(packet.rows)
        self.has_ended |= packet.last
        if self.tick > before:
            if self._arrivals and self._arrivals[-1][0] == arrived_at:  # read from the recording
                self._arrivals.pop()
            self._arrivals.append((arrived_at, self.tick))
            self._counters = packet.counters

    def add_events(self, events: list[Event]) -> None:
        if events:
            self.events = sorted([*self.events, *events], key=lambda each: each.tick)[-MAX_EVENTS:]

    def setup(self) -> dict[str, Any]:
        """Return what changes only with the reference, or with the keep-out."""
        scenario, mission = self._scenario, self._in_force.scenario.mission
        checksum, path_m, duration_s = None, [], None
        waypoints_m = mission.waypoints_m if mission.has_waypoints else ()
        if self.reference is not None:
            checksum, reference = self.reference
            duration_s = reference.duration_s
            path = reference.states_at(np.linspace(0, duration_s, _PATH_POINTS))
            path_m = path[:, :3].round(3).tolist()
            waypoints_m = _stops_on(reference)
            if scenario.target:  # inside the sphere, the plan is flown in the target's axes
                path_m = [point for point in path_m if math.hypot(*point) > mission.keep_out_m]
                waypoints_m = tuple(w for w in waypoints_m if math.hypot(*w) > mission.keep_out_m)
        return {
            "name": scenario.name,
            "period_s": scenario.period_s,
            "thrusters_n": scenario.vehicle.thrusters_n,
            "shape": shape_of(scenario.vehicle),
            "encounter": encounter_of(self._in_force.scenario),
            "is_rigid": scenario.vehicle.is_rigid,
            "latch_valves": scenario.vehicle.latch_valves,
            "thrust_source": "measured" if has_thrust_sensors(scenario) else "estimated",
            "thrust_sigma": scenario.sensors.thrust_sigma,
            "max_pointing_error_deg": mission.max_pointing_error_deg,
            "waypoints_m": waypoints_m,
            "transfer_s": mission.transfer_s,
            "keep_out_m": mission.keep_out_m,
            "judged_keep_out_m": scenario.mission.keep_out_m,
            "reference": checksum,
            "reference_path_m": path_m,
            "reference_duration_s": duration_s,
            "modes": [(mode.name.lower(), MODE_MEANINGS[mode]) for mode in Mode],
            "health": [_words(code) for code in Health],
            "wheel_limits_n_m_s": body.wheels(scenario.vehicle).max_momentum_n_m_s.tolist(),
            "wheel_health": [_words(code) for code in WheelHealth],
            "wheel_fault_kinds": get_args(WheelFaultKind),
            "parameters": list(PARAMETERS),
            "fault_kinds": [kind for kind in get_args(FaultKind) if kind != "trace"],
            "approach": mission.approach
            and {
                "contact_m": mission.approach.contact_m,
                "apex_m": zone_of(scenario).apex_m,
                "rim_m": corridor_rim(self._in_force.scenario).round(4).tolist(),
                "willingness": [
                    (code.name.lower().replace("_", " "), WILLINGNESS_MEANINGS[code])
                    for code in Willingness
                ],
            },
        }

    def state(self) -> dict[str, Any]:
        history, tick = self._history, self._history.flight.tick
        state = {
            "reference": self.reference and self.reference[0],
            "keep_out_m": self._in_force.keep_out_m,
            "events": self.events,
            "has_ended": self.has_ended,
            "is_simulated": history.truth.tick >= 0,
        }
        if tick < 0:
            return state | {"now": None}
        return state | {
            "now": history.latest(zone_of(self._in_force.scenario)),
            "is_held": self._in_force.is_held,
            "tank": history.tank(self._in_force.reserve_kg),
            "sensors": history.sensors(),
            "link": self._link(),
            "counters": self._counters,
            "trail_m": history.trail_m(),
            "strips": history.strips(),
        }

    def _link(self) -> dict[str, float | None]:
        last_at, last_tick = self._arrivals[-1]
        first_at, first_tick = self._arrivals[0]
        intervals_s = [after[0] - before[0] for before, after in pairwise(self._arrivals)]
        usual_s = statistics.median_low(intervals_s[-3:] or [0.0])
        flown_s = (last_tick - first_tick) * self._scenario.period_s
        return {
            "age_s": time.monotonic() - last_at,
            "stale_after_s": max(_STALE_WALL_S, _STALE_INTERVALS * usual_s),
            "speed": flown_s / (last_at - first_at) if last_at - first_at > 0.5 else None,
        }


def _words(health: Health | WheelHealth) -> str:
    return _HEALTH_WORDS.get(health.name, health.name.lower().replace("_", " "))


def _stops_on(reference: Reference) -> tuple[Vector, ...]:
    """Return a reference's waypoints, wherever it came from: the places where it is at rest."""
    knots = reference.knots
    at_rest = knots[np.linalg.norm(knots[:, 4:7], axis=1) < _AT_REST_M_S]
    positions_m = dict.fromkeys((x, y, z) for x, y, z in at_rest[:, 1:4].round(3).tolist())
    return tuple(positions_m)[: MAX_WAYPOINTS + 1]
