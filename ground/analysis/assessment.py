"""Applies the theory to a scenario."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fsw.laws.paper import GAIN as PAPER_GAIN
from ground import theory
from ground.analysis import assumptions
from ground.analysis.verdicts import Loss, judge
from ground.planning import plan_mission
from ground.planning.vehicle import DEFAULT_CAP_M_S2
from ground.theory.bound import no_bound
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Analysis:
    """Every single loss, and the guarantees for one chosen set of failed thrusters."""

    scenario: Scenario
    losses: tuple[Loss, ...]
    chosen: Loss
    encounter: theory.Encounter
    paper_certificate: theory.Certificate
    """Theorem 4 for the gain that `law = "paper"` flies in this scenario."""
    best_certificate: theory.Certificate
    bound: theory.Bound
    limit_m: float
    horizon_s: float
    notes: tuple[str, ...]

    @property
    def certificate(self) -> theory.Certificate:
        """The certificate of the gain flown if the law is the paper's, or else the best found."""
        is_flown = self.scenario.flight.law == "paper"
        return self.paper_certificate if is_flown else self.best_certificate

    def reachable_set(self, *, any_attitude: bool = True) -> Array:
        """Return the chosen loss's reachable set at the horizon; see `Authority.reachable_set`."""
        return self.chosen.authority.reachable_set(
            self.encounter.mean_motion_rad_s, self.horizon_s, any_attitude=any_attitude
        )

    def to_json(self) -> dict[str, Any]:
        """Return what `standoff analyze --json` prints. Infinity becomes null."""
        encounter, reach_m = self.encounter, np.linalg.norm(self.reachable_set(), axis=1)
        document = {
            "format": FORMAT,
            "scenario": self.scenario.name,
            "thrusters": [
                {"thruster": loss.authority.failed[0], **_describe(loss)} for loss in self.losses
            ],
            "failed": {
                "thrusters": self.chosen.authority.failed,
                **_describe(self.chosen),
                "horizon_s": self.horizon_s,
                "reach_m": reach_m.min() if len(reach_m) else 0.0,
            },
            "assumed": {
                "amplitude": encounter.authority.amplitude,
                "rate_per_s": encounter.rate_per_s,
                "delay_s": encounter.delay_s,
                "reference_accel_m_s2": encounter.reference_accel_m_s2,
            },
            "certificate": asdict(self.certificate),
            "paper_certificate": asdict(self.paper_certificate),
            "best_certificate": asdict(self.best_certificate),
            "bound": {"claimed": self.bound.is_claimed, **asdict(self.bound)},
            "limit_m": self.limit_m,
            "notes": self.notes,
        }
        return dict(_plain(document))


def analyze(scenario: Scenario, failed: Iterable[int] = (), horizon_s: float = 60.0) -> Analysis:
    """Analyse a scenario. Raises InputError.

    The guarantees are for `failed` together: by default the thrusters that the scenario faults,
    or if there are none, the one whose loss leaves the most.
    """
    numbers, count = tuple(sorted(set(failed))), scenario.thruster_count
    for number in numbers:
        if not 1 <= number <= count:
            raise InputError(f"there is no thruster {number}; the vehicle has 1 to {count}")
    if not 0 < horizon_s <= 1e6:
        raise InputError("the horizon must be more than 0 and at most 1,000,000 s")
    peak_m_s2, start_m_s2, notes = _reference_accels(scenario)
    losses = tuple(judge(scenario, (number,), peak_m_s2) for number in range(1, count + 1))
    mildest = max(losses, key=lambda loss: loss.authority.spare_accel_m_s2)
    numbers = numbers or assumptions.faulted_thrusters(scenario) or mildest.authority.failed

    amplitude, rate_per_s = assumptions.rogue_envelope(scenario, numbers)
    encounter = theory.Encounter(
        theory.remaining_authority(scenario.vehicle, numbers, amplitude),
        mean_motion_rad_s=scenario.orbit.mean_motion_rad_s,
        delay_s=scenario.plant.delay_s,
        rate_per_s=rate_per_s,
        reference_accel_m_s2=peak_m_s2,
        initial_offset_m=scenario.mission.initial_offset_m,
        period_s=scenario.period_s,
    )
    kp, kd = scenario.flight.position_gain_per_s2, scenario.flight.velocity_gain_per_s
    if departures := ", ".join(assumptions.departures(scenario, numbers)):
        bound = no_bound(f"the scenario has {departures}")
        notes.append(f"The certificates leave out what this scenario has: {departures}.")
    else:
        bound = theory.error_bound(encounter, kp, kd, start_m_s2)
    return Analysis(
        scenario=scenario,
        losses=losses,
        chosen=judge(scenario, numbers, peak_m_s2),
        encounter=encounter,
        paper_certificate=theory.certify(encounter, kp or PAPER_GAIN, kd or PAPER_GAIN),
        best_certificate=theory.best_certificate(encounter),
        bound=bound,
        limit_m=theory.physical_limit(encounter),
        horizon_s=horizon_s,
        notes=tuple(notes),
    )


def _reference_accels(scenario: Scenario) -> tuple[float, float, list[str]]:
    """Return the reference's peak acceleration, its peak in the first delay, and any remark."""
    try:
        reference = plan_mission(scenario).reference
    except InputError as error:
        if scenario.mission.reference is not None:
            raise
        # A vehicle that cannot fly this route still deserves its verdicts.
        cap_m_s2 = scenario.mission.max_accel_m_s2 or DEFAULT_CAP_M_S2
        return cap_m_s2, cap_m_s2, [f"No route, so {cap_m_s2:g} m/s² stands for one. {error}"]
    early = reference.knots[reference.knots[:, 0] <= scenario.plant.delay_s, 7:]
    return reference.peak_accel_m_s2, float(np.linalg.norm(early, axis=1).max()), []


def _describe(loss: Loss) -> dict[str, Any]:
    authority, conditions = loss.authority, loss.authority.conditions()
    return {
        "resilient": authority.is_resilient,
        "spare_accel_m_s2": authority.spare_accel_m_s2,
        "response": loss.response,
        "verdict": loss.verdict,
        "conditions": {**asdict(conditions), "controllable": conditions.is_controllable},
        "corners_m_s2": authority.remaining.vertices().round(15) + 0.0,
    }


def _plain(value: Any) -> Any:
    """Turn numpy's types into JSON's, and infinity into None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
