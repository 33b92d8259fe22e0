"""When faults begin: anywhere in the flight, but crowded where the mission changes.

About a milestone the density falls as 1 / (|t − milestone| + τ), so that the last second before
contact gets about as many onsets as the ten before it, and as the hundred before those.
"""

import msgspec
import numpy as np

from ground.planning import Plan
from ground.scoring.severity import Severity
from interfaces.kernels.records import Array
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario
from launch.simulation import simulate

_ANYWHERE, _AT_MILESTONES, _BEFORE_CONTACT = 0.15, 0.2, 0.65
"""Shares of the onsets. The last lie within the sphere; without a contact there are none."""
_CROWD_S = 0.5
"""τ."""
_BURN_SHARE = 0.25
"""Of the route's largest acceleration."""
_MOST_MILESTONES = 32
_ROUTE_POINTS = 10_000
_POINTS = 200
"""At which the distribution is tabulated, on each side of a milestone."""


class Timeline(msgspec.Struct, frozen=True):
    """The flight without faults."""

    severity: Severity
    last_tick: int
    """The last on which a fault can still matter."""
    sphere_s: float | None
    contact_s: float | None
    milestones_s: list[float]


def fly_timeline(scenario: Scenario, plan: Plan) -> Timeline:
    """Fly without faults, and note when the flight comes to each milestone of its route."""
    columns, width = layout(FLIGHT_CHANNELS, scenario.counts)
    rate_hz, nearest_s = scenario.flight.rate_hz, _nearest_s(scenario, plan)
    ahead_s = sorted({*_changes_s(plan), nearest_s})
    reached_s: dict[float, float] = {}
    """Mission time by the route's clock, which a hold stops."""

    def observe(packet: Telemetry | Truth) -> None:
        if isinstance(packet, Telemetry):
            rows = np.frombuffer(packet.rows, "<f8").reshape(-1, width)
            clock_s = rows[:, columns["reference_clock_s"]]
            while ahead_s and (is_past := clock_s >= ahead_s[0]).any():
                reached_s[ahead_s.pop(0)] = float(rows[is_past.argmax(), 0]) / rate_hz

    summary = simulate(scenario, plan, observe=observe)
    contact_s = summary["approach"] and summary["approach"]["contact_s"]
    return Timeline(
        severity=summary["severity"],
        last_tick=int(contact_s * rate_hz) if contact_s else summary["ticks"] - 1,
        sphere_s=reached_s.get(nearest_s) if contact_s else None,
        contact_s=contact_s,
        milestones_s=list(reached_s.values()),
    )


def _changes_s(plan: Plan) -> list[float]:
    """Return when burns begin and end, and waypoints are reached. A hold lies between two burns."""
    knots = plan.reference.knots
    accel_m_s2 = np.linalg.norm(knots[:, 7:], axis=1)
    is_burning = accel_m_s2 > _BURN_SHARE * accel_m_s2.max()
    changes_s = sorted({*knots[np.diff(is_burning, prepend=False), 0], *plan.waypoint_times_s})
    return [float(time_s) for time_s in changes_s[:: len(changes_s) // _MOST_MILESTONES + 1]]


def _nearest_s(scenario: Scenario, plan: Plan) -> float:
    """Return when the route enters the sphere, or else comes nearest to it."""
    times_s = np.linspace(0, plan.reference.duration_s, _ROUTE_POINTS)
    range_m = np.linalg.norm(plan.reference.states_at(times_s)[:, :3], axis=1)
    return float(times_s[np.maximum(range_m, scenario.mission.keep_out_m).argmin()])


class Onsets:
    """The distribution of onsets over the ticks of a flight."""

    def __init__(self, timeline: Timeline, rate_hz: float) -> None:
        self.last_tick = timeline.last_tick
        end, crowd = self.last_tick + 1.0, _CROWD_S * rate_hz
        milestones = [time_s * rate_hz for time_s in timeline.milestones_s]
        near = np.geomspace(0.5, end, _POINTS)
        around = [tick + side * near for tick in (*milestones, end) for side in (-1, 1)]
        self._ticks = np.unique(np.concatenate([[0, end], *around]).clip(0, end))
        shares = _ANYWHERE * self._ticks / end
        for tick in milestones:
            shares += _AT_MILESTONES / len(milestones) * _crowded(self._ticks - tick, crowd)
        if timeline.contact_s:
            inside = self._ticks.clip(min=min((timeline.sphere_s or 0) * rate_hz, end - 1))
            shares += _BEFORE_CONTACT * _crowded(inside - end, crowd)
        self._shares = shares / shares[-1]

    def tick_at(self, share: float) -> int:
        """Return the tick before which this share of the onsets lie."""
        return min(int(np.interp(share, self._shares, self._ticks)), self.last_tick)

    def share_before(self, tick: int) -> float:
        return float(np.interp(tick, self._ticks, self._shares))


def _crowded(offsets: Array, crowd: float) -> Array:
    """Integrate the density about one milestone, from 0 at the first offset to 1 at the last."""
    integral = np.sign(offsets) * np.log1p(np.abs(offsets) / crowd)
    shares: Array = (integral - integral[0]) / (integral[-1] - integral[0])
    return shares
