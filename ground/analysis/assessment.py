"""The analysis of a scenario: every single loss, trial flights of each, and the guarantees."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ground import theory
from ground.analysis import assumptions, guarantees
from ground.analysis.advice import advise
from ground.analysis.approach import Commitment, commitment
from ground.analysis.decisions import Demand
from ground.analysis.losses import Prospects
from ground.analysis.margins import Margin, find_margins
from ground.analysis.pairs import Pair, advise_grouping, judge_pairs
from ground.analysis.trials import Fly, Trial, Trials, user_code
from ground.analysis.verdicts import Loss, WheelLoss
from ground.planning import PassiveSafety, Plan, passive_safety, plan_mission
from ground.planning.vehicle import DEFAULT_CAP_M_S2
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario
from interfaces.scenario.doubts import unit_doubts
from interfaces.scenario.idle_keys import idle_keys
from interfaces.zone import zone_as_planned

FORMAT = 1
_LOOKS = 5000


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
    route_s: float = 0.0
    """How long the route lasts; 0 if there is none."""
    advice: tuple[str, ...] = ()
    remedy: guarantees.Remedy | None = None
    as_written: Trial | None = None
    """The trial flight of the scenario's own faults."""
    margins: tuple[Margin, ...] | None = None
    """How wrong the data sheet may be, if that was asked."""
    pairs: tuple[Pair, ...] | None = None
    """The response to every two thrusters, likewise."""
    passive_safety: PassiveSafety | None = None
    commitment: Commitment | None = None
    wheels: tuple[WheelLoss, ...] = ()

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
            "remedy": self.remedy and asdict(self.remedy),
            "route_s": self.route_s,
            "as_written": self.as_written and asdict(self.as_written),
            "advice": self.advice,
            "limit_m": self.limit_m,
            "notes": self.notes,
            "margins": self.margins and [asdict(margin) for margin in self.margins],
            "pairs": self.pairs and [asdict(pair) for pair in self.pairs],
            "approach": self.commitment and asdict(self.commitment),
            "wheels": [asdict(loss) | {"verdict": loss.verdict} for loss in self.wheels],
            "passive_safety_s": None,
            **(self.passive_safety.to_json() if self.passive_safety else {}),
        }
        return dict(_plain(document))


def analyze(
    scenario: Scenario,
    failed: Iterable[int] = (),
    horizon_s: float = 60.0,
    *,
    fly: Fly | None = None,
    progress: Callable[[str, float], None] = lambda stage, share_done: None,
    margins: bool = False,
    pairs: bool = False,
) -> Analysis:
    """Analyse a scenario. Raises InputError.

    The guarantees are for `failed` together: by default the thrusters that the scenario faults,
    or if there are none, the one whose loss leaves the most. With `launch.simulation.simulate` as
    `fly`, each loss is also tried in flight, and `margins` may be asked for.
    """
    numbers, count = tuple(sorted(set(failed))), scenario.thruster_count
    for number in numbers:
        if not 1 <= number <= count:
            raise InputError(f"there is no thruster {number}; the vehicle has 1 to {count}")
    if not 0 < horizon_s <= 1e6:
        raise InputError("the horizon must be more than 0 and at most 1,000,000 s")
    if margins and fly is None:
        raise InputError("margins are found by trial flights, so they cannot go with --no-trials")
    progress("planning the route", 0.0)
    plan, demand, notes = _route(scenario)
    if margins and plan is None:
        raise InputError(f"margins are found by flying the route. {notes[-1]}")
    prospects = Prospects(scenario, demand)

    numbers = numbers or assumptions.faulted_thrusters(scenario)
    losses: dict[tuple[int, ...], Loss] = {}
    for lost in dict.fromkeys(filter(None, [*((n,) for n in range(1, count + 1)), numbers])):
        progress("working out the authority left", 0.1 + 0.1 * len(losses) / count)
        losses[lost] = Loss(theory.remaining_authority(scenario.vehicle, lost), prospects.of(lost))
    numbers = numbers or max(losses, key=lambda lost: losses[lost].authority.spare_accel_m_s2)

    wheels = [
        WheelLoss(number, prospects.decisions.without_wheel(number).response)
        for number in range(1, scenario.counts.wheels + 1)
    ]

    as_written = found_margins = None
    if fly is not None and plan is not None:
        progress("flying trials", 0.2)
        trials = Trials(scenario, plan, fly)
        as_written = trials.as_written()
        prospected = [loss.prospect for loss in losses.values()]
        spins = sum(
            each.is_long and (each.response != "tumble" or each.needs_wheels) for each in prospected
        )
        for done, (lost, loss) in enumerate(losses.items()):
            progress("flying trials", 0.2 + 0.6 * done / len(losses))
            share = 1 / ((spins or 1) if loss.prospect.is_long else len(losses))
            flown = trials.of(lost, loss.prospect, share)
            is_own = lost == assumptions.faulted_thrusters(scenario) and not scenario.commands
            if is_own and as_written.spun and as_written.retreat:
                flown += (as_written,)
            losses[lost] = replace(loss, trials=flown)
        wheels = [
            replace(loss, trials=trials.of_wheel(loss.wheel, 1 / len(wheels))) for loss in wheels
        ]
        if margins:
            progress("searching for margins", 0.0)
            searched = partial(progress, "searching for margins")
            found_margins = find_margins(scenario, trials, list(losses.values())[:count], searched)
    singles = tuple(losses.values())[:count]

    advice, found_pairs = unit_doubts(scenario.vehicle) or advise(singles, prospects), None
    if pairs:
        progress("judging every pair", 0.8)
        found_pairs = judge_pairs(scenario.vehicle, prospects.decisions)
        advice += advise_grouping(scenario.vehicle, prospects.decisions, found_pairs)

    progress("searching for a bound", 0.8)
    encounter = guarantees.encounter_of(scenario, numbers, demand.accel_m_s2, plan)
    bound = guarantees.bound_of(scenario, encounter, plan)
    paper_certificate, best_certificate = guarantees.certificates(scenario, encounter)
    return Analysis(
        scenario=scenario,
        losses=singles,
        chosen=losses[numbers],
        encounter=encounter,
        paper_certificate=paper_certificate,
        best_certificate=best_certificate,
        bound=bound,
        limit_m=theory.physical_limit(encounter, can_close=bool(losses[numbers].prospect.latch)),
        horizon_s=horizon_s,
        notes=(*notes, *_remarks(scenario, numbers, is_flown=as_written is not None)),
        route_s=demand.duration_s,
        advice=advice,
        remedy=guarantees.remedy_for(scenario, encounter)
        if plan and not bound.is_claimed
        else None,
        as_written=as_written,
        margins=found_margins,
        pairs=found_pairs,
        passive_safety=passive_safety(scenario, plan.reference) if plan else None,
        commitment=commitment(scenario, plan.reference, prospects.decisions)
        if plan and scenario.mission.approach
        else None,
        wheels=tuple(wheels),
    )


def _route(scenario: Scenario) -> tuple[Plan | None, Demand, tuple[str, ...]]:
    """Return the plan, what it asks for, and any remarks."""
    idle = idle_keys(scenario)
    try:
        plan = plan_mission(scenario)
    except InputError as error:
        mission = scenario.mission
        if mission.reference or mission.approach or mission.passive_safety_s:
            raise
        # A vehicle that cannot fly this route still deserves its verdicts.
        cap_m_s2 = scenario.mission.max_accel_m_s2 or DEFAULT_CAP_M_S2
        note = f"No route, so {cap_m_s2:g} m/s² stands for one. {error}"
        return None, Demand(cap_m_s2), (*unit_doubts(scenario.vehicle), note, *idle)
    return plan, demand_of(scenario, plan), (*plan.notes, *idle)


def demand_of(scenario: Scenario, plan: Plan) -> Demand:
    """Return what a planned route asks of the vehicle."""
    duration_s = min(plan.reference.duration_s, scenario.mission.stop_after_s or math.inf)
    step_s = plan.reference.duration_s / _LOOKS
    zone = zone_as_planned(scenario, plan.reference.knots)
    clearance_m = plan.reference.closest_approach(step_s, zone)[0]
    return Demand(
        plan.reference.peak_accel_m_s2,
        duration_s,
        plan.propellant_kg,
        clearance_m,
        plan.delta_v_m_s,
    )


def _remarks(scenario: Scenario, failed: tuple[int, ...], is_flown: bool) -> Iterator[str]:
    if not scenario.vehicle.is_rigid:
        yield (
            "This vehicle is described without torque, and a real one may do much worse. To count "
            "it, give vehicle.inertia_kg_m2 with vehicle.thruster_positions_m or [vehicle.wheels]."
        )
    elif scenario.vehicle.thruster_positions_m is None:
        yield (
            "Each thruster is taken to push through the centre of mass. To count the torque with "
            "which a real one loads the wheels, give vehicle.thruster_positions_m."
        )
    if scenario.orbit.eccentricity:
        yield "The reachable set is that of a circular orbit with the same period."
    if not is_flown:
        yield "Nothing was flown, so this is geometry only: a spin may still end in a retreat."
    elif left_out := ", ".join(user_code(scenario)):
        yield f"The trials run no code of your own, and so leave out {left_out}."
    departures = assumptions.departures(scenario, failed)
    if departures and not assumptions.other_hardware(scenario):
        yield f"The certificates leave out what this scenario has: {', '.join(departures)}."


def _describe(loss: Loss) -> dict[str, Any]:
    authority, conditions, prospect = loss.authority, loss.authority.conditions(), loss.prospect
    return {
        "resilient": loss.response == "track",
        "spare_accel_m_s2": authority.spare_accel_m_s2,
        "response": loss.response,
        "finishes": loss.finishes,
        "verdict": loss.verdict,
        "error_m": loss.error_m,
        "pointing_error_deg": loss.pointing_error_deg,
        "endurance_s": prospect.endurance_s,
        "time_to_max_slew_s": prospect.tumble_s,
        "time_to_saturation_s": loss.saturation_s,
        "latch": prospect.latch and asdict(prospect.latch) | {"if_open": prospect.fighting},
        "trials": [asdict(trial) for trial in loss.trials],
        "conditions": {**asdict(conditions), "controllable": conditions.is_controllable},
        "corners_m_s2": authority.remaining.vertices().round(15) + 0.0,
    }


def _plain(value: Any) -> Any:
    """Turn numpy's types into JSON's, and infinity into None."""
    if isinstance(value, np.ndarray) and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
