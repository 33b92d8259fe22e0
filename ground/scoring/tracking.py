"""Tracking error and closest approach, accumulated block by block in flat memory."""

import math

import numpy as np

from ground.scoring.crossing import Crossing
from ground.scoring.goals import DOWN, IS_TRACKING, MODE, POSITION, TICK
from interfaces.kernels.records import Array
from interfaces.scenario import Mission


class Tracking:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.strayed, self.entered = Crossing(), Crossing()
        self.seen = self.judged = self.down = 0
        self.error_sum_m = self.error_max_m = self.error_max_tick = 0.0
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
        if error_m.max() > self.error_max_m:
            self.error_max_m, self.error_max_tick = error_m.max(), ticks[error_m.argmax()]
            self.strayed.watch(ticks, error_m > self._mission.max_error_m)


def lengths(vectors: Array) -> Array:
    x, y, z = vectors.T
    found: Array = np.sqrt(x * x + y * y + z * z)
    return found
