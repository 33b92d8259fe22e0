"""Absolute deadlines on the monotonic clock."""

import time


class Pacer:
    """Says when each tick is due. Deadlines come from one origin, so lateness never accumulates."""

    def __init__(self, pace_s: float, tick: int = 0) -> None:
        """Make `tick` due now, and each later one `pace_s` of wall time after the one before."""
        self.pace_s = pace_s
        self._origin_tick = tick
        self._origin_s = time.monotonic()

    def due_s(self, tick: float) -> float:
        return self._origin_s + (tick - self._origin_tick) * self.pace_s

    def current_tick(self) -> int:
        """Return the latest tick that is due. A loop that is behind skips to it."""
        return self._origin_tick + int((time.monotonic() - self._origin_s) / self.pace_s)

    def shift(self, seconds: float) -> None:
        self._origin_s += seconds

    def sleep_until(self, tick: float) -> None:
        remaining_s = self.due_s(tick) - time.monotonic()
        if remaining_s > 0:
            time.sleep(remaining_s)
