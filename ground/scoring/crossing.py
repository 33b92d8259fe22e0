"""When a limit was first crossed."""

import numpy as np
from numpy.typing import NDArray

from interfaces.kernels.records import Array


class Crossing:
    def __init__(self) -> None:
        self.tick = np.inf

    def watch(self, ticks: Array, is_beyond: NDArray[np.bool_]) -> None:
        """Take the next block of ticks."""
        if self.tick == np.inf and is_beyond.any():
            self.tick = float(ticks[is_beyond.argmax()])
