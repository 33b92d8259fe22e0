"""Rows of one stream that wait for the other stream to catch up."""

from collections import deque

import numpy as np

from interfaces.kernels.records import Array


class Backlog:
    def __init__(self, width: int) -> None:
        self.tick = -1
        """No row up to this tick is taken any more."""
        self._empty: Array = np.zeros((0, width))
        self._blocks: deque[Array] = deque()
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, rows: Array) -> Array:
        """Queue the rows that are later than all before them, and return these."""
        if len(rows) and rows[0, 0] <= self.tick:
            rows = rows[rows[:, 0] > self.tick]
        if len(rows):
            self.tick = int(rows[-1, 0])
            self._blocks.append(rows)
            self._count += len(rows)
        return rows

    def detach(self) -> None:
        """Copy what is left of the rows just added, whose owner may overwrite them."""
        if self._blocks:
            self._blocks[-1] = self._blocks[-1].copy(order="F")  # they are read by column

    def take_until(self, tick: float) -> Array:
        taken = []
        while self._blocks and self._blocks[0][0, 0] <= tick:
            block = self._blocks.popleft()
            if block[-1, 0] > tick:
                count = np.searchsorted(block[:, 0], tick, side="right")
                self._blocks.appendleft(block[count:])
                block = block[:count]
            taken.append(block)
        rows = taken[0] if len(taken) == 1 else np.concatenate([self._empty, *taken])
        self._count -= len(rows)
        return rows
