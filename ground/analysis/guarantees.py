"""Applies the theory to one loss of a scenario."""

from dataclasses import dataclass, replace

import numpy as np

from fsw.laws.paper import GAIN as PAPER_GAIN
from ground import theory
from ground.analysis import assumptions
from ground.planning import Plan, plan_mission
from ground.theory.bound import gentle_enough_m_s2, no_bound
from interfaces.errors import InputError
from interfaces.scenario import Scenario
from interfaces.scenario_file import with_overrides


@dataclass(frozen=True)
class Remedy:
    """Changes, as for `--set`, with which a bound is claimed, and that bound."""

    overrides: tuple[str, ...]
    error_m: float


def encounter_of(
    scenario: Scenario, failed: tuple[int, ...], accel_m_s2: float, plan: Plan | None
) -> theory.Encounter:
    amplitude, rate_per_s = assumptions.rogue_envelope(scenario, failed)
    route_m = plan.reference.knots[:, 1:4] if plan else np.array(scenario.mission.waypoints_m)
    return theory.Encounter(
        theory.remaining_authority(scenario.vehicle, failed, amplitude),
        mean_motion_rad_s=scenario.orbit.mean_motion_rad_s,
        delay_s=scenario.plant.delay_s,
        rate_per_s=rate_per_s,
        reference_accel_m_s2=accel_m_s2,
        initial_offset_m=scenario.mission.initial_offset_m,
        period_s=scenario.period_s,
        range_m=float(np.linalg.norm(route_m, axis=1).max()),
    )


def certificates(
    scenario: Scenario, encounter: theory.Encounter
) -> tuple[theory.Certificate, theory.Certificate]:
    """Return Theorem 4 for the gain that the paper's law would fly, and for the best gain."""
    kp, kd = scenario.flight.position_gain_per_s2, scenario.flight.velocity_gain_per_s
    flown = theory.certify(encounter, kp or PAPER_GAIN, kd or PAPER_GAIN)
    if assumptions.other_hardware(scenario):  # no gain holds, so there is none to search for
        return replace(flown, holds=False), replace(flown, holds=False)
    return flown, theory.best_certificate(encounter)


def bound_of(scenario: Scenario, encounter: theory.Encounter, plan: Plan | None) -> theory.Bound:
    if departures := assumptions.departures(scenario, encounter.authority.failed):
        return no_bound(f"the scenario has {', '.join(departures)}")
    start_m_s2 = None
    if plan is not None:
        early = plan.reference.knots[plan.reference.knots[:, 0] <= encounter.delay_s, 7:]
        start_m_s2 = float(np.linalg.norm(early, axis=1).max())
    kp, kd = scenario.flight.position_gain_per_s2, scenario.flight.velocity_gain_per_s
    return theory.error_bound(encounter, kp, kd, start_m_s2)


def remedy_for(scenario: Scenario, encounter: theory.Encounter) -> Remedy | None:
    """Try for a bound without the tank, and on a route that leaves more thrust for braking."""
    failed, overrides = encounter.authority.failed, []
    if set(assumptions.departures(scenario, failed)) - {assumptions.TANK}:
        return None
    if scenario.vehicle.reserve_kg is not None:
        overrides.append("vehicle.reserve_kg=none")
    if scenario.vehicle.propellant_kg is not None:
        overrides.append("vehicle.propellant_kg=none")
    if (accel_m_s2 := gentle_enough_m_s2(encounter)) is None:
        return None
    if accel_m_s2 < encounter.reference_accel_m_s2 and scenario.mission.reference is None:
        overrides.append(f"mission.max_accel_m_s2={accel_m_s2:.2g}")
    if not overrides:
        return None
    try:
        changed = with_overrides(scenario, overrides)
        plan = plan_mission(changed)
    except InputError:
        return None
    eased = encounter_of(changed, failed, plan.reference.peak_accel_m_s2, plan)
    bound = bound_of(changed, eased, plan)
    return Remedy(tuple(overrides), bound.error_m) if bound.is_claimed else None
