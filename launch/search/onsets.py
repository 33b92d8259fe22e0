"""When faults begin: anywhere in the flight, but crowded where the mission changes.

About a milestone the density falls as 1 / (|t − milestone| + τ), so that the last second before
contact gets about as many onsets as the ten before it, and as the hundred before those.
"""

import msgspec
import numpy as np

from ground.planning import Plan
from ground.scoring.severity import Severity
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, layout
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario
from launch.simulation import simulate

_ANYWHERE, _AT_MILESTONES, _BEFORE_CONTACT = 0.2, 0.2, 0.6
"""Shares of the onsets. Without a contact, the first two share them all."""
_CROWD_S = 0.5
"""τ."""
_BURN_SHARE = 0.25
"""Of the route's largest acceleration."""
_MOST_MILESTONES = 32
_POINTS = 200


class Timeline(msgspec.Struct, frozen=True):
    """The flight without faults."""

    severity: Severity
    last_tick: int
    """The last on which a fault can still matter."""
    contact_s: float | None
    milestones_s: list[float]


def fly_timeline(scenario: Scenario, plan: Plan) -> Timeline:
    """Fly without faults, and note when the flight comes to each milestone of its route."""
    columns, width = layout(FLIGHT_CHANNELS, scenario.thruster_count)
    ahead_s, passed_s = _route_milestones_s(scenario, plan), []

    def observe(packet: Telemetry | Truth) -> None:
        if isinstance(packet, Telemetry):
            rows = np.frombuffer(packet.rows, "<f8").reshape(-1, width)
            clock_s = rows[:, columns["reference_clock_s"]]
            while ahead_s and (is_past := clock_s >= ahead_s[0]).any():
                passed_s.append(float(rows[is_past.argmax(), 0]) / scenario.flight.rate_hz)
                del ahead_s[0]

    summary = simulate(scenario, plan, observe=observe)
    contact_s = summary["approach"] and summary["approach"]["contact_s"]
    last_tick = int(contact_s * scenario.flight.rate_hz) if contact_s else summary["ticks"] - 1
    return Timeline(summary["severity"], last_tick, contact_s, passed_s)


def _route_milestones_s(scenario: Scenario, plan: Plan) -> list[float]:
    """Return when burns and holds begin and end, and when the route comes nearest the sphere."""
    knots = plan.reference.knots
    times_s, accel_m_s2 = knots[:, 0], np.linalg.norm(knots[:, 7:], axis=1)
    is_burning = accel_m_s2 > _BURN_SHARE * accel_m_s2.max()
    burns_s = times_s[np.diff(is_burning, prepend=False)]  # a hold lies between two burns
    changes_s = np.unique([*burns_s, *plan.waypoint_times_s])
    thinned_s = changes_s[:: -(-len(changes_s) // _MOST_MILESTONES) or 1]
    grid_s = np.linspace(0, times_s[-1], 50 * _POINTS)
    range_m = np.linalg.norm(plan.reference.states_at(grid_s)[:, :3], axis=1)
    sphere_s = grid_s[np.maximum(range_m, scenario.mission.keep_out_m).argmin()]
    return sorted({*thinned_s.tolist(), float(sphere_s)})


class Onsets:
    """The distribution of onsets over the ticks of a flight."""

    def __init__(self, timeline: Timeline, rate_hz: float) -> None:
        self.last_tick = timeline.last_tick
        end, crowd = self.last_tick + 1.0, _CROWD_S * rate_hz
        milestones = [time_s * rate_hz for time_s in timeline.milestones_s]
        weights = [(tick, _AT_MILESTONES / len(milestones)) for tick in milestones]
        if timeline.contact_s:
            weights.append((end, _BEFORE_CONTACT))
        near = np.geomspace(0.5, end, _POINTS)
        around = [tick + side * near for tick, _ in weights for side in (-1, 1)]
        self._ticks = np.unique(np.concatenate([[0, end], *around]).clip(0, end))
        shares = _ANYWHERE * self._ticks / end
        for tick, weight in weights:
            shares += weight * _crowded(self._ticks - tick, crowd)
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
