"""Ending a retreat early, where the rest of it cannot change its severity.

A retreat flies on for an orbit, which takes as long as forty other cases. It is stopped only if
the vehicle is drifting freely, nothing is left that could upset it, and the drift leads to nothing
worse than has already happened. With a fault of a thruster or a wheel, the flight goes on.
"""

import math
from enum import IntEnum

import numpy as np

from interfaces.kernels.records import Array
from interfaces.limits import MAX_DURATION_S
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, layout
from interfaces.protocol.dictionary import Health, Mode, SensorStanding
from interfaces.reference import propagate
from interfaces.scenario import Scenario
from interfaces.zone import clearance_m, zone_of

QUIET_S = 60.0
"""For this long the vehicle must have followed a free drift, with no fault live."""
_FREE_M_S = 1e-3
"""The most by which pulses that hold the attitude may have changed its velocity in that time."""
_SPREAD = 12.0
"""How fast the drift's error grows with that change: 4 times by the orbit, and a margin of 3."""
_ORBITS = 2
"""Longer than any retreat goes on."""
_POINTS = 2000


class _Reach(IntEnum):
    CLEAR = 0
    KEEP_OUT = 1
    CONTACT = 2


class Foresight:
    """Watches one flight, a block of rows at a time."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._zone = scenario, zone_of(scenario)
        self._flight_at = layout(FLIGHT_CHANNELS, scenario.counts)[0]
        truth_at = layout(TRUTH_CHANNELS, scenario.counts)[0]
        self._position, self._velocity = truth_at["position_m"], truth_at["velocity_m_s"]
        self._reached = _Reach.CLEAR
        outages_s = scenario.links.command.outages_s
        self._cut_off_s = min((a for a, b in outages_s if b >= MAX_DURATION_S), default=math.inf)
        """From then on no command arrives, whatever flight software may do."""

    def is_decided(self, flight: Array, truth: Array) -> bool:
        """Take the next rows, and say whether the flight may end with them."""
        scenario = self._scenario
        if scenario.faults or scenario.wheel_faults or not _drifts_exactly(scenario):
            return False
        if scenario.target is None:
            self._reached = max(self._reached, self._reach(truth[:, self._position], 0.0))
        quiet = math.ceil(QUIET_S * scenario.flight.rate_hz) + 1
        if len(flight) < quiet:
            return False
        flight, truth = flight[-quiet:], truth[-quiet:]
        is_leaving = (flight[:, self._flight_at["mode"]] == Mode.RETREAT).all()
        if not is_leaving or not self._is_left_alone(flight):
            return False
        states = np.hstack([truth[:, self._position], truth[:, self._velocity]])
        free = self._drift(states[0], np.arange(quiet, dtype=np.float64) * scenario.period_s)
        change_m_s = float(np.linalg.norm(states[:, 3:] - free[:, 3:], axis=1).max())
        return change_m_s <= _FREE_M_S and self._ahead(states[-1], change_m_s) <= self._reached

    def _is_left_alone(self, flight: Array) -> bool:
        """Tell whether no command can arrive, or else every fault is over and forgotten."""
        scenario, at = self._scenario, self._flight_at
        since_s, links = flight[0, 0] * scenario.period_s, scenario.links
        if self._cut_off_s < since_s:
            return True
        ends_s = [
            *(fault.until_s or math.inf for fault in scenario.sensor_faults),
            *(end_s for _, end_s in (*links.sample.outages_s, *links.command.outages_s)),
            *(command.at_s for command in scenario.commands),
        ]
        return bool(
            max(ends_s, default=0.0) < since_s
            and not any(command.send.lower().startswith("set") for command in scenario.commands)
            and self._reached == _Reach.CLEAR
            and (flight[:, at["sensor_standing"]] <= SensorStanding.DOUBTED).all()
            and (flight[:, at["pose_standing"]] <= SensorStanding.DOUBTED).all()
            and (flight[:, at["health"]] == Health.HEALTHY).all()
        )

    def _ahead(self, state: Array, change_m_s: float) -> _Reach:
        orbit_s = 2 * math.pi / self._scenario.orbit.mean_motion_rad_s
        times_s, step_s = np.linspace(0, _ORBITS * orbit_s, _POINTS, retstep=True)
        states = self._drift(state, times_s)
        between_m = step_s * np.linalg.norm(states[:, 3:], axis=1)
        return self._reach(states[:, :3], between_m + _SPREAD * change_m_s * times_s)

    def _drift(self, state: Array, times_s: Array) -> Array:
        return propagate(self._scenario.orbit.mean_motion_rad_s, state, np.zeros(3), times_s)

    def _reach(self, position_m: Array, error_m: Array | float) -> _Reach:
        """Return the worst that places can be, if they are this far off."""
        approach, nearest_m = self._scenario.mission.approach, np.linalg.norm(position_m, axis=1)
        if self._scenario.target:  # which may be turned any way
            is_inside = nearest_m - error_m <= self._zone.radius_m
            return _Reach.CONTACT if is_inside.any() else _Reach.CLEAR
        if approach and (nearest_m - error_m <= approach.contact_m).any():
            return _Reach.CONTACT
        is_inside = clearance_m(self._zone, *position_m.T) < error_m
        return _Reach.KEEP_OUT if is_inside.any() else _Reach.CLEAR


def _drifts_exactly(scenario: Scenario) -> bool:
    """Tell whether the plant follows the closed form, and the plan is the same with a stop time."""
    plant = scenario.plant
    is_pushed = any(plant.disturbance_n) or any(plant.disturbance_n_m)
    is_in_orbit = plant.model == "cw" and scenario.orbit.mean_motion_rad_s > 0
    return is_in_orbit and not is_pushed and scenario.mission.reference is None
