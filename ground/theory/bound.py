"""A bound on the default law's error, for any rogue signal and any delay, saturation included.

Along the failed thruster's axis the vehicle is a double integrator. Write the true position one
delay ahead as the part already decided plus the part that rogue thrust has yet to add. The first
part obeys a sampled system of two states with no delay, driven by the rogue throttle through the
flight law and the thrusters' limits. The bound is the extent of an invariant set of that system,
plus the most that the second part can be, the reference's thrust missed before the first command or
mistimed after it, a measured allowance for thrust too faint to isolate, and 10 % for orbital
coupling and turning. docs/analysis.md lists the assumptions.
"""

import math
from dataclasses import dataclass, replace

from ground.theory.axis_loop import ESCAPE_M, AxisLoop
from ground.theory.encounter import Encounter

MARGIN = 1.1
"""Allowance for what one axis leaves out: orbital coupling and the turning of the vehicle."""
_SLIGHT_OVERSHOOT = 0.1


@dataclass(frozen=True)
class Bound:
    """The largest position error of the default law; infinity where nothing is claimed."""

    error_m: float
    """Over the whole flight, counting the start and the time before the thruster is isolated."""
    isolated_m: float
    """From the rogue thrust alone, once the thruster is isolated."""
    reason: str = ""
    """Why nothing is claimed."""

    @property
    def is_claimed(self) -> bool:
        return math.isfinite(self.error_m)


def no_bound(reason: str) -> Bound:
    return Bound(math.inf, math.inf, reason)


def error_bound(
    encounter: Encounter,
    position_gain_per_s2: float | None = None,
    velocity_gain_per_s: float | None = None,
    start_accel_m_s2: float | None = None,
) -> Bound:
    """Bound the error with ideal sensors and one rogue thruster whose throttle changes on ticks.

    The gains default to the law's own. `start_accel_m_s2` is the most that the reference asks for
    before the first command arrives, by default its peak.
    """
    if obstacle := _obstacle(encounter):
        return no_bound(obstacle)
    authority = encounter.authority
    loop = AxisLoop(encounter, position_gain_per_s2 or 0.0, velocity_gain_per_s or 0.0)
    most = authority.amplitude * loop.full_m_s2
    lost = encounter.reference_accel_m_s2  # commands on their way to the thruster come to nothing
    isolated_m = loop.worst_within(0.0, most)
    flight_m = loop.worst_within(-lost, most) if lost and isolated_m < math.inf else isolated_m
    if encounter.rate_per_s < math.inf:
        gradual_m = loop.worst_at_rate()
        isolated_m = min(isolated_m, gradual_m)
        if gradual_m < flight_m:
            flight_m = min(flight_m, gradual_m + loop.worst_within(most - lost, most))
    if math.isinf(flight_m):
        return no_bound(
            "too little thrust is left for braking at this delay and on this reference "
            f"(the search found no invariant set within {ESCAPE_M:g} m)"
        )
    start_m = loop.start(lost if start_accel_m_s2 is None else start_accel_m_s2)
    return Bound(MARGIN * (flight_m + start_m + loop.undetected()), MARGIN * isolated_m)


def gentle_enough_m_s2(encounter: Encounter) -> float | None:
    """Halve the reference's peak acceleration until it leaves ample braking; None if none does."""
    for halvings in range(8):
        accel_m_s2 = encounter.reference_accel_m_s2 * 0.5**halvings
        gentler = replace(encounter, reference_accel_m_s2=accel_m_s2)
        if not _obstacle(gentler):
            loop = AxisLoop(gentler, 0.0, 0.0)
            most = encounter.authority.amplitude * loop.full_m_s2
            if max(loop.overshoots(-accel_m_s2, most)) < _SLIGHT_OVERSHOOT:
                return accel_m_s2
    return None


def _obstacle(encounter: Encounter) -> str:
    """Name the assumption that fails, if one does."""
    authority = encounter.authority
    if authority.has_torque:
        return "the bound leaves out torque"
    if len(authority.failed) != 1:
        return "the bound is for one failed thruster"
    if not authority.spans_its_axes:
        return "the thrusters span neither the orbit plane nor all three axes"
    if authority.spare_accel_m_s2 <= encounter.reference_accel_m_s2:
        return "the authority left cannot fly the reference with the camera on the target"
    return "the flight starts off its reference" if any(encounter.initial_offset_m) else ""
