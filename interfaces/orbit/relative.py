"""`Orbit`: the relative dynamics and the Hill frame's rate at a time, for flight and for ground.

It is the motion linearised about the target's Kepler orbit. Ground calls the methods, on arrays.
`fsw.model.dynamics` compiles the same closed forms for flight.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from interfaces import scenario
from interfaces.kernels.records import Array, Vector
from interfaces.orbit import circle, ellipse
from interfaces.orbit.circle import Frame, Step
from interfaces.orbit.ellipse import Amounts, Phase

_DECIMALS = 11
"""Kept of the mean anomaly, as the C library's last places differ between machines."""


class Orbit(NamedTuple):
    """The target's. A mean motion of zero is free space."""

    mean_motion_rad_s: float
    eccentricity: float = 0.0
    mean_anomaly_rad: float = 0.0
    """At time zero."""

    def frame(self, time_s: Array | float) -> Frame:
        """Return the Hill frame's motion. Its fields are shaped like the times."""
        return ellipse.frame(self.mean_motion_rad_s, self.eccentricity, self.phase(time_s))

    def phase(self, time_s: Array | float) -> Phase:
        mean: Any = self.mean_anomaly_rad + self.mean_motion_rad_s * np.asarray(time_s)
        if not self.eccentricity:
            return Phase(mean, *_sin_cos(mean))
        return ellipse.solve_kepler(self.eccentricity, mean, _sin_cos)

    def true_anomaly_rad(self, time_s: float) -> float:
        e, (_, sine, cosine) = self.eccentricity, self.phase(time_s)
        return math.atan2(math.sqrt(1 - e * e) * sine, cosine - e)

    def propagate(
        self, state: Array, accel: Array, start_s: Array | float, duration_s: Array | float
    ) -> Array:
        """Advance states (…, 6) under constant accelerations (…, 3), exactly."""
        (n, e, _), t = self, cast(float, np.asarray(duration_s))
        motion = _parts(state[..., :3]), _parts(state[..., 3:]), _parts(accel)
        if e:
            phases = self.phase(start_s), self.phase(np.add(start_s, t))
            return _joined(*ellipse.propagate(n, e, *phases, t, *motion))
        integrals: Any = circle.by_series(n, t)
        if (is_long := np.abs(n * t) >= circle.SHORT_RAD).any():
            integrals = np.where(is_long, circle.by_closed_form(n, t, *_sin_cos(n * t)), integrals)
        return _joined(*circle.propagate(Step(Frame(n, 0.0, n), t, *integrals), *motion))

    def drift(self, state: Array, start_s: Array | float, duration_s: Array | float) -> Array:
        """Advance states without thrust."""
        return self.propagate(state, np.zeros(3), start_s, duration_s)

    def natural_accel(self, state: Array, time_s: Array | float) -> Array:
        """Return the acceleration (…, 3) of states that drift freely."""
        motion = _parts(state[..., :3]), _parts(state[..., 3:])
        return _joined(circle.natural_accel(self.frame(time_s), *motion))

    def amounts(self, state: Array, time_s: Array | float) -> Array:
        """Return how much (…, 6) of each of `ellipse`'s motions makes up each state's drift."""
        e, velocity = self.eccentricity, _parts(state[..., 3:] / self.mean_motion_rad_s)
        held = ellipse.brackets(e, self.phase(time_s), _parts(state[..., :3]), velocity)
        return _joined(ellipse.amounts(e, held))

    def state_of(self, drift: Amounts, time_s: Array | float) -> Array:
        """Return the states that have these amounts at these times."""
        position, velocity = ellipse.state(self.eccentricity, self.phase(time_s), 0.0, drift)
        return _joined(position, tuple(self.mean_motion_rad_s * part for part in velocity))


def orbit_of(given: scenario.Orbit) -> Orbit:
    e, half_rad = given.eccentricity, math.radians(given.true_anomaly_deg) / 2
    if not e:
        return Orbit(given.mean_motion_rad_s)
    across, along = math.sqrt(1 - e) * math.sin(half_rad), math.sqrt(1 + e) * math.cos(half_rad)
    angle = 2 * math.atan2(across, along)
    return Orbit(given.mean_motion_rad_s, e, round(angle - e * math.sin(angle), _DECIMALS))


def _sin_cos(angle: Any) -> tuple[Any, Any]:
    return np.sin(angle), np.cos(angle)


def _parts(vectors: Array) -> Vector:
    """Let the closed forms take arrays for the numbers that they declare."""
    return cast(Vector, (vectors[..., 0], vectors[..., 1], vectors[..., 2]))


def _joined(*vectors: tuple[float, ...]) -> Array:
    return np.stack(np.broadcast_arrays(*(part for vector in vectors for part in vector)), axis=-1)
