"""How long the camera was off the target, and how often it passed over it at each waypoint."""

import numpy as np
from numpy.typing import NDArray

from ground.scoring.pointing import pointing_error_deg
from ground.scoring.tracking import lengths
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario

FIELD_HALF_ANGLE_DEG = 10.0
WAYPOINT_RADIUS_M = 15.0


class Camera:
    def __init__(self, scenario: Scenario) -> None:
        turn_per_tick_deg = scenario.vehicle.max_slew_deg_s * scenario.period_s
        self.stride = max(int(FIELD_HALF_ANGLE_DEG / 2 / turn_per_tick_deg), 1)
        """Looking every this many ticks misses no pass."""
        self._look_s = self.stride * scenario.period_s
        mission = scenario.mission
        self._waypoints_m = np.array(mission.waypoints_m if mission.has_waypoints else []).reshape(
            -1, 3
        )
        self._axis = scenario.vehicle.camera_axis
        self._visit = 0
        self._saw = False
        self.passes = [0] * len(self._waypoints_m)
        self._looks_lost = 0

    @property
    def lost_s(self) -> float:
        return self._looks_lost * self._look_s

    def add(self, position_m: Array, attitude: Array) -> None:
        """Take every `stride`-th position and attitude."""
        is_on_target = pointing_error_deg(position_m, attitude, self._axis) <= FIELD_HALF_ANGLE_DEG
        self._looks_lost += int(np.count_nonzero(~is_on_target))
        while self.passes and len(position_m):
            # The vehicle is on its visit to one waypoint until it comes near the next.
            arrivals = np.flatnonzero(self._is_near(position_m, self._visit + 1))
            end = arrivals[0] if len(arrivals) else len(position_m)
            sees = np.append(
                self._saw, (is_on_target & self._is_near(position_m, self._visit))[:end]
            )
            self.passes[self._visit] += int((sees[1:] & ~sees[:-1]).sum())
            self._saw = sees[-1] and not len(arrivals)
            if len(arrivals):
                self._visit += 1
            position_m, is_on_target = position_m[end:], is_on_target[end:]

    def _is_near(self, position_m: Array, waypoint: int) -> NDArray[np.bool_]:
        waypoint_m = self._waypoints_m[waypoint] if waypoint < len(self.passes) else np.inf
        return np.asarray(lengths(position_m - waypoint_m) <= WAYPOINT_RADIUS_M)
