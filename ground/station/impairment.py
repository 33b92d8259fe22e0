"""The loss, jitter and outages that a scenario injects on ground's links."""

import heapq
import itertools
import random
import time
from collections.abc import Iterator
from typing import Generic, TypeVar

from interfaces.scenario import LinkFaults

T = TypeVar("T")


class Impairment(Generic[T]):
    """A queue that loses and delays. Jitter is wall time; outages are mission time."""

    def __init__(self, faults: LinkFaults, seed: str) -> None:
        self._faults = faults
        self._draws = random.Random(seed)
        self._order = itertools.count()
        self._in_transit: list[tuple[float, int, T]] = []

    def put(self, item: T, mission_s: float | None) -> None:
        """Send an item on its way. Before and after the flight, `mission_s` is None."""
        faults = self._faults
        is_out = mission_s is not None and any(a <= mission_s < b for a, b in faults.outages_s)
        if not is_out and self._draws.random() >= faults.loss:
            arrival_s = time.monotonic() + faults.jitter_s * self._draws.random()
            heapq.heappush(self._in_transit, (arrival_s, next(self._order), item))

    def arrivals(self) -> Iterator[T]:
        while self._in_transit and self._in_transit[0][0] <= time.monotonic():
            yield heapq.heappop(self._in_transit)[2]
