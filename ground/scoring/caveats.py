"""The summary's warnings: what fails no requirement, but should be read beside the verdict."""

from collections.abc import Iterator, Sequence

from ground.planning import Plan
from ground.scoring.evidence import Span, Stretch, name_ticks
from ground.scoring.motion import Motion
from ground.scoring.verdict import first_of_each
from interfaces.protocol.messages import Event
from interfaces.scenario import CAMERA_SIGMAS, Scenario

_TIMES_THE_PLAN = 100.0
_LARGE_SHARE, _TRIFLING_SHARE = 0.1, 1e-5
"""Of the vehicle's mass. Beside a plan that costs next to nothing, a trifle is no news."""
_NAMING_EVENTS = ("thruster_isolated", "fault_classified", "thruster_weak")
_LASTING_EVENTS = (
    "data_sheet_wrong",
    "latch_failed",
    "sensor_failed",
    "navigation_lost",
    "disturbance_unnamed",
    "stage_restarted",
    "wheels_saturated",
)


def of_the_evidence(
    scenario: Scenario, motion: Motion, evidence: list[Span], gaps: Sequence[Stretch]
) -> Iterator[str]:
    estimated = name_ticks(evidence, "estimate", scenario.period_s)
    if estimated and any(span["source"] == "truth" for span in evidence):
        yield f"truth is missing for {estimated}, which are judged on the navigation estimate"
    for first, last in gaps:
        yield f"the recording lacks ticks {first} to {last}"
    if motion.tracking.down:
        yield f"the error is not judged on {motion.tracking.down} ticks before a cold start"
    camera, usual_m = scenario.sensors.camera, scenario.mission.max_error_m
    if camera and motion.tracking.most_allowed_m > usual_m:
        yield (
            f"beyond {usual_m / (CAMERA_SIGMAS * camera.noise_share):.3g} m from the target, the "
            f"allowed error is {CAMERA_SIGMAS:g} sigmas of the camera's noise instead of "
            f"{usual_m:g} m: up to {motion.tracking.most_allowed_m:.3g} m"
        )
    is_rigid = scenario.vehicle.is_rigid
    if is_rigid and motion.tracking.judged and motion.pointing.error_max_deg is None:
        yield "pointing was given up throughout, and so is not judged"
    elif is_rigid and motion.spun_ticks:
        spun_s, flown_s = (n * scenario.period_s for n in (motion.spun_ticks, motion.tracking.seen))
        yield (
            f"pointing was given up for {spun_s:,.0f} s of {flown_s:,.0f} s, to spin; "
            "the pointing error covers only the rest"
        )


def of_the_events(scenario: Scenario, events: list[Event]) -> list[str]:
    named = {event.thruster: event.tick for event in events if event.name in _NAMING_EVENTS}

    def is_unsettled(event: Event) -> bool:
        if event.name == "fault_ambiguous":
            return all(named.get(n, -1) < event.tick for n in (event.thruster, int(event.value)))
        return event.name == "disturbance_noticed" and all(t < event.tick for t in named.values())

    lasting = [event for event in events if event.name in _LASTING_EVENTS]
    unsettled = first_of_each(list(filter(is_unsettled, events)), scenario.period_s)
    return [
        *first_of_each(lasting, scenario.period_s),
        *(f"{text}; no thruster was named" for text in unsettled),
    ]


def of_the_propellant(scenario: Scenario, plan: Plan | None, burnt_kg: float) -> Iterator[str]:
    share, planned_kg = burnt_kg / scenario.vehicle.mass_kg, plan.propellant_kg if plan else 0.0
    measures = []
    if planned_kg > 0 and burnt_kg >= _TIMES_THE_PLAN * planned_kg and share > _TRIFLING_SHARE:
        measures.append(f"{burnt_kg / planned_kg:,.0f} times the plan")
    if share >= _LARGE_SHARE:
        measures.append(f"{share * 100:.0f} % of the vehicle's mass")
    if measures:
        yield f"{burnt_kg:.4g} kg of propellant was burnt: {' and '.join(measures)}"
