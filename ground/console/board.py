"""All that the console shows. It lives here and not in the browser, so a reload loses nothing."""

import statistics
import time
from collections import deque
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from ground.console.history import History
from ground.report.trajectory import corridor_rim
from ground.report.vehicle import has_thrust_sensors, shape_of
from interfaces.kernels.records import Array, Vector
from interfaces.protocol.commands import PARAMETERS, SetParameter
from interfaces.protocol.dictionary import (
    MODE_MEANINGS,
    WILLINGNESS_MEANINGS,
    Health,
    Mode,
    Willingness,
)
from interfaces.protocol.messages import Event, Telemetry, Truth
from interfaces.reference import Reference
from interfaces.scenario import FaultKind, Scenario

MAX_EVENTS = 200

_HEALTH_WORDS = {Health.DEGRADED: "weak", Health.ISOLATED_BY_GROUND: "by ground"}
_PATH_POINTS = 800
_STALE_WALL_S = 2.0
_STALE_INTERVALS = 2.5
"""In a slow run, data is stale after this many of the usual intervals between packets."""


class Board:
    """Used from the server's thread alone, except that any thread may set `reference`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._history = History(scenario)
        vehicle = scenario.vehicle
        self._reserve = (-1, (vehicle.propellant_kg or 0.0) - (vehicle.usable_propellant_kg or 0.0))
        """The reserve in force, after the tick at which it was set."""
        self._events: list[Event] = []
        self._arrivals: deque[tuple[float, int]] = deque(maxlen=20)
        self._counters: dict[str, float] = {}
        self._has_ended = False
        self.reference: tuple[int, Reference] | None = None
        """The active reference, after its checksum."""

    def add(self, packet: Telemetry | Truth, arrived_at: float) -> None:
        """Take a packet, with the monotonic time of its arrival."""
        if packet.events:
            events = sorted([*self._events, *packet.events], key=lambda event: event.tick)
            self._events = events[-MAX_EVENTS:]
        if isinstance(packet, Truth):
            self._history.truth.add(packet.rows)
            return
        for applied in packet.applied:
            match applied.action:
                case SetParameter("reserve_kg", value) if applied.tick >= self._reserve[0]:
                    self._reserve = (applied.tick, value)
        before = self._history.flight.tick
        self._history.add_flight(packet.rows)
        self._has_ended |= packet.last
        if self._history.flight.tick > before:
            self._arrivals.append((arrived_at, self._history.flight.tick))
            self._counters = packet.counters

    def setup(self) -> dict[str, Any]:
        """Return what changes only with the reference."""
        scenario, mission = self._scenario, self._scenario.mission
        checksum, path_m, duration_s = None, [], None
        waypoints_m = mission.waypoints_m if mission.has_waypoints else ()
        if self.reference is not None:
            checksum, reference = self.reference
            duration_s = reference.duration_s
            path = reference.states_at(np.linspace(0, duration_s, _PATH_POINTS))
            path_m = path[:, :3].round(3).tolist()
            waypoints_m = tuple(point for point in waypoints_m if _is_on(path[:, :3], point))
        return {
            "name": scenario.name,
            "period_s": scenario.period_s,
            "thrusters_n": scenario.vehicle.thrusters_n,
            "shape": shape_of(scenario.vehicle),
            "is_rigid": scenario.vehicle.is_rigid,
            "latch_valves": scenario.vehicle.latch_valves,
            "thrust_source": "measured" if has_thrust_sensors(scenario) else "estimated",
            "max_pointing_error_deg": mission.max_pointing_error_deg,
            "waypoints_m": waypoints_m,
            "transfer_s": mission.transfer_s,
            "keep_out_m": mission.keep_out_m,
            "max_error_m": mission.max_error_m,
            "reference": checksum,
            "reference_path_m": path_m,
            "reference_duration_s": duration_s,
            "modes": [(mode.name.lower(), MODE_MEANINGS[mode]) for mode in Mode],
            "health": [
                _HEALTH_WORDS.get(code, code.name.lower().replace("_", " ")) for code in Health
            ],
            "parameters": list(PARAMETERS),
            "fault_kinds": [kind for kind in get_args(FaultKind) if kind != "trace"],
            "approach": mission.approach
            and {
                "rim_m": corridor_rim(mission).round(4).tolist(),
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
            "events": self._events,
            "has_ended": self._has_ended,
            "is_simulated": history.truth.tick >= 0,
        }
        if tick < 0:
            return state | {"now": None}
        return state | {
            "now": history.latest(),
            "tank": history.tank(self._reserve[1]),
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


def _is_on(path_m: Array, point_m: Vector) -> bool:
    """Tell whether a waypoint of the scenario still belongs to the route."""
    longest_step_m = np.linalg.norm(np.diff(path_m, axis=0), axis=1).max()
    return bool(np.linalg.norm(path_m - point_m, axis=1).min() <= longest_step_m + 1e-3)
