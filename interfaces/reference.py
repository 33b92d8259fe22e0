"""The reference trajectory: knots joined by constant acceleration about the target's orbit.

Row i of `knots` is (time, x, y, z, vx, vy, vz, ax, ay, az) in the Hill frame, SI, from time 0.
The thrust acceleration holds until the next row, so the path between rows is known in closed
form and satisfies the dynamics at every instant, whatever the flight rate.
"""

import zlib
from dataclasses import dataclass

import numpy as np

from interfaces.kernels.records import Array
from interfaces.limits import MAX_DURATION_S, MAX_KNOTS
from interfaces.orbit.relative import Orbit
from interfaces.zone import Zone, clearance_m

KNOT_WIDTH = 10
_POINT = Zone(0.0)
_CHECK_BLOCK = 16_384


def propagate(mean_motion: float, state: Array, accel: Array, duration_s: Array | float) -> Array:
    """Advance states (…, 6) about a circular orbit under constant accelerations (…, 3), exactly."""
    return Orbit(mean_motion).propagate(np.asarray(state), np.asarray(accel), 0.0, duration_s)


@dataclass(frozen=True, eq=False)
class Reference:
    """A trajectory to track. After its last knot it drifts freely."""

    knots: Array
    orbit: Orbit
    start_s: float = 0.0
    """The mission time for which time 0 was planned, which fixes the orbit's phase."""

    @classmethod
    def from_bytes(cls, data: bytes, orbit: Orbit, start_s: float = 0.0) -> "Reference":
        """Rebuild an uplinked reference. Raises ValueError, with the cause, if it is malformed."""
        count, leftover = divmod(len(data), 8 * KNOT_WIDTH)
        if leftover or not 2 <= count <= MAX_KNOTS:
            raise ValueError(f"a reference has 2 to {MAX_KNOTS} whole knots")
        knots = np.frombuffer(data, "<f8").reshape(count, KNOT_WIDTH).astype(np.float64)
        if not (np.abs(knots) < 1e9).all():
            raise ValueError("the reference holds a number that is not finite")
        times = knots[:, 0]
        if times[0] != 0 or (np.diff(times) <= 0).any() or times[-1] > MAX_DURATION_S:
            raise ValueError(f"reference times must rise from 0 to at most {MAX_DURATION_S:.0f} s")
        return cls(knots, orbit, start_s)

    def to_bytes(self) -> bytes:
        return self.knots.astype("<f8").tobytes()

    @property
    def checksum(self) -> int:
        """CRC-32 of the uplinked bytes, which is also the reference's name on the link."""
        return zlib.crc32(self.to_bytes())

    @property
    def duration_s(self) -> float:
        return float(self.knots[-1, 0])

    @property
    def peak_accel_m_s2(self) -> float:
        return float(np.linalg.norm(self.knots[:-1, 7:], axis=1).max())

    @property
    def delta_v_m_s(self) -> float:
        return float(np.linalg.norm(self.knots[:-1, 7:], axis=1) @ np.diff(self.knots[:, 0]))

    def states_at(self, time_s: Array | float) -> Array:
        """Return position and velocity (…, 6) at the given times."""
        index = np.maximum(np.searchsorted(self.knots[:, 0], time_s, side="right") - 1, 0)
        knot = self.knots[index]
        accel = knot[..., 7:] * (np.asarray(index) < len(self.knots) - 1)[..., None]
        from_s = knot[..., 0]
        return self.orbit.propagate(knot[..., 1:7], accel, self.start_s + from_s, time_s - from_s)

    def largest_jump(self) -> tuple[float, float]:
        """Return how far (m, m/s) any knot lies from where the dynamics carry the one before."""
        before, after = self.knots[:-1], self.knots[1:]
        reached = self.orbit.propagate(
            before[:, 1:7], before[:, 7:], self.start_s + before[:, 0], after[:, 0] - before[:, 0]
        )
        jumps = np.linalg.norm((reached - after[:, 1:7]).reshape(-1, 2, 3), axis=2).max(axis=0)
        return float(jumps[0]), float(jumps[1])

    def closest_approach(self, step_s: float, zone: Zone = _POINT) -> tuple[float, float]:
        """Return the least range, or clearance in a zone, and its time, looking every `step_s`."""
        closest = (np.inf, 0.0)
        count = int(np.ceil(self.duration_s / step_s)) + 1
        for first in range(0, count, _CHECK_BLOCK):
            steps = np.arange(first, min(first + _CHECK_BLOCK, count))
            times = np.minimum(steps * step_s, self.duration_s)
            ranges = clearance_m(zone, *self.states_at(times)[:, :3].T)
            closest = min(closest, (float(ranges.min()), float(times[ranges.argmin()])))
        return closest
