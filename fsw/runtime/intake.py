"""Sorts what the plant sends into samples to fly and samples to count."""

from collections import Counter

from fsw.tuning import TRUSTED_JUMP_TICKS
from interfaces.protocol.messages import NoSample, Sample

_NO_DOUBT = -1 - TRUSTED_JUMP_TICKS


class Intake:
    def __init__(self, counters: Counter[str]) -> None:
        self._counters = counters
        self._newest_tick: int | None = None
        self._doubted_tick = _NO_DOUBT

    def admits(self, message: Sample | NoSample, flown_tick: int) -> bool:
        """Tell whether this message calls for a cycle, given the tick of the last one."""
        tick, newest = message.tick, self._newest_tick
        if tick <= flown_tick:
            self._counters["samples_duplicated" if tick == newest else "samples_late"] += 1
            return False
        # One corrupt stamp must not throw the clock ahead for good: a leap needs a second witness.
        is_leap = newest is not None and tick > flown_tick + TRUSTED_JUMP_TICKS
        if is_leap and not 0 <= tick - self._doubted_tick <= TRUSTED_JUMP_TICKS:
            self._doubted_tick = tick
            self._counters["samples_doubted"] += 1
            return False
        if type(message) is Sample:
            self._newest_tick, self._doubted_tick = tick, _NO_DOUBT
        return True
