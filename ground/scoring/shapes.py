"""How near the vehicle's box comes to the target's, and the exhaust that the target gets."""

import math

import numpy as np

from ground.scoring.states import States, true_center_of_mass_m
from ground.scoring.thrusters import Channels
from ground.scoring.tracking import lengths
from interfaces import rotations, shapes
from interfaces.kernels.records import Array
from interfaces.scenario import Box, Scenario, body

PLUME_DEG = 30.0
_BATCH_ENDS = 4 ** np.arange(1, 12)
"""The likeliest few states are worked out first, since they rule out most of the others."""


class Clearance:
    def __init__(self, scenario: Scenario, boxes: tuple[Box, ...]) -> None:
        self._boxes, self._half_m = boxes, shapes.half_size_m(scenario.vehicle)
        self._center_m = true_center_of_mass_m(scenario) if self._half_m.any() else np.zeros(3)
        self.least_m = math.inf
        self.touch_tick: float | None = None
        self.touched_box = 0

    @property
    def figure_m(self) -> float | None:
        return self.least_m if self.least_m < math.inf else None

    def add(self, states: States) -> int:
        """Take the next states. Returns how many lead up to a touch, with the one that shows it."""
        if self.touch_tick is not None:
            return 0
        turns, count = states.turns(), len(states.tick)
        centres_m = states.places_m() - rotations.forward(turns, self._center_m)
        for index, box in enumerate(self._boxes):
            first = self._first_touch(centres_m[:count] - box.center_m, turns[:count], box)
            if first is not None:
                count, self.touch_tick, self.touched_box = first + 1, states.tick[first], index
        return count

    def _first_touch(self, centres_m: Array, turns: Array, box: Box) -> int | None:
        """Only a state that a lower bound leaves in question is worked out exactly."""
        half_m = np.divide(box.size_m, 2)
        outside_m = centres_m - np.clip(centres_m, -half_m, half_m)
        apart_m = lengths(outside_m)
        reach_m = (
            np.abs(rotations.back(turns, outside_m)) @ self._half_m / np.maximum(apart_m, 1e-30)
        )
        bounds_m, touches = apart_m - reach_m, []
        for rows in np.split(np.argsort(bounds_m), _BATCH_ENDS):
            if not len(rows := rows[bounds_m[rows] <= self.least_m]):
                break
            found_m = shapes.distances_m(centres_m[rows], turns[rows], self._half_m, half_m)
            self.least_m = min(self.least_m, float(found_m.min()))
            touches += rows[found_m == 0].tolist()
        return min(touches, default=None)


class Plume:
    """The impulse that is exhausted towards the target's centre, from inside the keep-out."""

    def __init__(self, scenario: Scenario) -> None:
        self._radius_m = scenario.mission.keep_out_m
        self._impulses_n_s = body.forces_n(scenario.vehicle) * scenario.period_s
        self.total_n_s: float | None = None

    def add(self, truth: Channels, until_tick: float) -> None:
        is_known = np.isfinite(truth["thrust"][:, 0] + truth["attitude"][:, 0])
        range_m = lengths(truth["position_m"])
        rows = np.flatnonzero(is_known & (range_m < self._radius_m) & (truth["tick"] < until_tick))
        turns, sizes_n_s = rotations.matrices(truth["attitude"][rows]), lengths(self._impulses_n_s)
        outward = rotations.back(turns, truth["position_m"][rows] / range_m[rows, None])
        is_aimed = outward @ self._impulses_n_s.T > math.cos(math.radians(PLUME_DEG)) * sizes_n_s
        if is_known.any():
            aimed_n_s = np.where(is_aimed, truth["thrust"][rows] * sizes_n_s, 0.0).sum(axis=1)
            # Summed in order, so that the result does not depend on the blocks.
            self.total_n_s = float(np.append(self.total_n_s or 0.0, aimed_n_s).cumsum()[-1])
