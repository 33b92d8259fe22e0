"""Tracking error and closest approach, accumulated block by block in flat memory."""

import math

import numpy as np

from ground.scoring.crossing import Crossing
from ground.scoring.goals import DOWN, IS_TRACKING, MODE, POSITION, TICK
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario


class Tracking:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._mission = scenario, scenario.mission
        self.strayed, self.entered = Crossing(), Crossing()
        self.seen = self.judged = self.down = 0
        self.error_sum_m = self.error_max_m = 0.0
        self.worst_m, self.worst_tick, self.allowed_m = 0.0, 0.0, scenario.mission.max_error_m
        """The error that took the largest share of what was allowed, its tick, and that limit."""
        self.most_allowed_m = self.allowed_m
        self.range_min_m, self.range_min_tick = math.inf, 0.0

    def add(self, position_m: Array, goals: Array) -> None:
        """Take finite positions with the goal row of each."""
        ticks, modes = goals[:, TICK], goals[:, MODE].astype(int)
        self.seen += len(ticks)
        range_m = lengths(position_m)
        if range_m.min() < self.range_min_m:
            self.range_min_m, self.range_min_tick = range_m.min(), ticks[range_m.argmin()]
            self.entered.watch(ticks, range_m < self._mission.keep_out_m)
        is_judged = IS_TRACKING[modes]
        error_m = np.where(is_judged, lengths(position_m - goals[:, POSITION]), 0.0)
        self.down += int(np.count_nonzero(modes == DOWN))
        self.judged += int(np.count_nonzero(is_judged))
        # Summed in order, so that the result does not depend on the blocks.
        self.error_sum_m = np.append(self.error_sum_m, error_m).cumsum()[-1]
        self.error_max_m = max(self.error_max_m, error_m.max())
        allowed_m, worst = np.broadcast_to(self._mission.max_error_m, len(ticks)), error_m.argmax()
        if self._scenario.sensors.camera:
            allowed_m = self._scenario.allowed_error_m(np.where(is_judged, range_m, 0.0))
            self.most_allowed_m = max(self.most_allowed_m, allowed_m.max())
            worst = (error_m / allowed_m).argmax()
        if error_m[worst] * self.allowed_m > self.worst_m * allowed_m[worst]:
            self.worst_m, self.worst_tick = error_m[worst], ticks[worst]
            self.allowed_m = float(allowed_m[worst])
            self.strayed.watch(ticks, error_m > allowed_m)


def lengths(vectors: Array) -> Array:
    x, y, z = vectors.T
    found: Array = np.sqrt(x * x + y * y + z * z)
    return found
