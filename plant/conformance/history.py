"""What was sent and heard in a trial, and the same laid out tick by tick.

The throttles of each tick come from the echo, so nothing rests on the delay, or on our commands
having been on time.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded
from scipy.spatial.transform import Rotation, Slerp

from interfaces.kernels.records import Array
from interfaces.protocol.messages import Sample
from interfaces.scenario import Scenario


class Step(NamedTuple):
    """One command of the trial."""

    part: str
    throttle: Array
    probe: float | str | None = None
    """Names a firing that may or may not give thrust, and is judged by itself."""
    closed_latches: tuple[int, ...] = ()
    wheel_n_m: tuple[float, ...] = ()
    wheels_off: tuple[int, ...] = ()


@dataclass
class Log:
    tick: int = -1
    """The newest heard of."""
    steps: dict[int, Step] = field(default_factory=dict)
    """By the tick that each answered."""
    samples: list[Sample] = field(default_factory=list)
    arrivals_s: list[float] = field(default_factory=list)

    @property
    def is_paced(self) -> bool:
        return bool(self.samples) and self.samples[0].pace_s > 0

    @property
    def echo_tick(self) -> int:
        return self.samples[-1].echo_tick if self.samples else -1


class History:
    """A log of two samples or more as arrays, with a row for every tick unless they say not."""

    def __init__(self, scenario: Scenario, log: Log) -> None:
        self.scenario, self.samples = scenario, log.samples
        self.ticks = np.array([sample.tick for sample in log.samples])
        """Those that have a sample."""
        every = np.arange(self.ticks[-1] + 1)
        # Across lost samples, take the echo to have run on as it did before them.
        before = np.searchsorted(self.ticks, every, "right").clip(1) - 1
        echoes = np.array([sample.echo_tick for sample in log.samples])[before]
        echoes = np.where(echoes < 0, -1, echoes + every - self.ticks[before])
        self.steps = [log.steps.get(echo) for echo in echoes.tolist()]
        for tick in np.setdiff1d(every[1:], self.ticks).tolist():
            self.steps[tick] = self.steps[tick] or self.steps[tick - 1]
        idle = np.zeros(scenario.thruster_count)
        self.in_force = np.array([step.throttle if step else idle for step in self.steps])
        ages = np.array([sample.echo_age_s for sample in log.samples]) * scenario.flight.rate_hz
        self._head_starts = np.clip(ages[before][1:, None], 0, 1)

        self.attitudes = Slerp(self.ticks, attitudes_of(log.samples))(every.clip(self.ticks[0]))

    def span(self, part: str) -> range:
        """Return the ticks from the first to the last at which a part was in force."""
        ticks = [tick for tick, step in enumerate(self.steps) if step and step.part == part]
        return range(ticks[0], ticks[-1] + 1) if ticks else range(0)

    def firing(self, part: str, probe: float | str) -> Array:
        """Return the throttles in force, with zeros for all but one probe."""
        wanted = np.array([bool(s and (s.part, s.probe) == (part, probe)) for s in self.steps])
        throttles: Array = self.in_force * wanted[:, None]
        return throttles

    def mean_command(self, in_force: Array) -> Array:
        """A command that is some age at its first tick has had that share of the tick before."""
        mean, share = in_force.copy(), self._head_starts
        mean[:-1] = (1 - share) * in_force[:-1] + share * in_force[1:]
        return mean

    def mean_thrust(self, in_force: Array) -> Array:
        """Return the mean throttle over each tick, from the throttles in force at its start."""
        vehicle, period_s = self.scenario.vehicle, self.scenario.period_s
        now, then, share = in_force[:-1], in_force[1:], self._head_starts
        opening = self.mean_command(in_force)
        if vehicle.min_on_time_s is not None:
            opening[:-1] = np.maximum(now - share, 0) + np.minimum(then, share)
        if vehicle.thrust_lag_s == 0:
            return opening
        lag_ticks = vehicle.thrust_lag_s / period_s
        gap_share = -lag_ticks * math.expm1(-1 / lag_ticks)
        return opening + (lagged(opening, lag_ticks) - opening) * gap_share


def lagged(signal: Array, lag_ticks: float) -> Array:
    """Return a first-order lag's output at each tick, for a signal held over the tick."""
    if lag_ticks == 0:
        return signal
    kept = math.exp(-1 / lag_ticks)
    # y[k] − kept·y[k−1] = (1 − kept)·x[k−1], as one bidiagonal system
    bands = np.repeat([[1.0], [-kept]], len(signal), axis=1)
    driven = (1 - kept) * np.vstack([np.zeros_like(signal[:1]), signal[:-1]])
    return np.asarray(solve_banded((1, 0), bands, driven), np.float64)


def attitudes_of(samples: list[Sample]) -> Rotation:
    return Rotation.from_quat(np.roll([sample.attitude for sample in samples], -1, 1))


def body_rates_rad_s(attitudes: Rotation, period_s: float) -> Array:
    """Return the mean rate over each tick but the last, relative to the Hill frame."""
    return np.asarray((attitudes[:-1].inv() * attitudes[1:]).as_rotvec() / period_s, np.float64)
