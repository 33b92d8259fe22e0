"""The deadlines of a paced flight: absolute, monotonic, and locked to the plant's samples.

Two clocks never agree for long, and the delay runs from the plant's. So a sample starts its cycle
as soon as it arrives, and this clock says when to stop waiting for one and fly without it.
"""

import math

from interfaces.transport.pacing import Pacer

_GRACE_TICKS = 0.5
_MIN_GRACE_WALL_S = 0.002  # sockets time out in whole milliseconds
_COAST_S = 5.0
"""Mission time to go on commanding without samples. After that the commands are left to expire."""
_FOLLOWING = 0.1


class CycleClock:
    def __init__(self, period_s: float) -> None:
        self._coast_ticks = max(round(_COAST_S / period_s), 2)
        self._pacer = Pacer(0.0)
        self._sampled_tick = -1
        self.pace_s = 0.0
        """Wall time per tick; zero in lockstep."""

    def observe(self, tick: int, pace_s: float, now_s: float) -> None:
        """Follow a sample's arrival: by degrees if it is a little late, otherwise at once."""
        if pace_s != self.pace_s or tick > self._sampled_tick + self._coast_ticks:
            self._pacer, self.pace_s = Pacer(pace_s, tick), pace_s
        elif tick > self._sampled_tick:
            late_s = now_s - self._pacer.due_s(tick)
            self._pacer.shift(_FOLLOWING * late_s if 0 < late_s < pace_s else late_s)
        self._sampled_tick = max(self._sampled_tick, tick)

    def give_up_at_s(self, tick: int) -> float:
        """Return the wall time at which a tick is flown without its sample; infinity for never."""
        if not self.pace_s or tick > self._sampled_tick + self._coast_ticks:
            return math.inf
        return self._pacer.due_s(tick) + max(_GRACE_TICKS * self.pace_s, _MIN_GRACE_WALL_S)

    def overdue_tick(self, tick: int, now_s: float) -> int:
        """Return the latest tick, from this one on, whose sample has been given up on."""
        while self.give_up_at_s(tick + 1) <= now_s:
            tick += 1
        return tick

    def lateness_s(self, tick: int, now_s: float) -> float:
        return now_s - self._pacer.due_s(tick)
