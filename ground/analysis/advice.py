"""What would improve a vehicle's prospects: a sentence for each shortfall, the gravest first."""

import math
from collections.abc import Iterator, Sequence

from ground.analysis.losses import Prospects, reaction_s
from ground.analysis.verdicts import Loss, thruster_names

_MARGIN = 0.9


def advise(losses: Sequence[Loss], prospects: Prospects) -> tuple[str, ...]:
    loaded = [loss for loss in losses if loss.prospect.needs_wheels and loss.response == "tumble"]
    losses = [loss for loss in losses if loss not in loaded]
    found = [*_on_wheels(loaded, prospects), *_on_authority(losses, prospects)]
    found += _on_tank(losses, prospects)
    found += [*_on_spin(losses, prospects), *_on_delay(losses, prospects)]
    return tuple(found) or (
        "Every single loss stays within the limits. A shorter delay would widen the margin, "
        "as the swing after a fault grows with its square.",
    )


def _on_wheels(loaded: Sequence[Loss], prospects: Prospects) -> Iterator[str]:
    if loaded:
        yield (
            f"Nothing can unload the wheels, and fighting {_names(loaded, 'any of ')} may fill "
            f"them within the route's {prospects.demand.duration_s:,.0f} s: that takes latch "
            "valves, larger wheels, or thrusters that can turn the vehicle."
        )


def _on_authority(losses: Sequence[Loss], prospects: Prospects) -> Iterator[str]:
    weak = [loss for loss in losses if loss.prospect.is_short]
    least_useful_m_s2 = prospects.demand.accel_m_s2 / 20
    hurried = [loss for loss in weak if loss.authority.spare_accel_m_s2 > least_useful_m_s2]
    if hurried:
        cap_m_s2 = _MARGIN * min(loss.authority.spare_accel_m_s2 for loss in hurried)
        yield (
            f"A gentler route would let it track after losing {_names(hurried)}: "
            f"set mission.max_accel_m_s2 = {cap_m_s2:.2g}, with more time if the planner asks."
        )
    weak = [loss for loss in weak if loss not in hurried]
    latched = [loss for loss in weak if _tracks_closed_off(loss, prospects)]
    if latched:
        names = _names(latched, "each of ")
        yield f"A latch valve on {names} alone would let it close that one off, and track."
    if weak := [loss for loss in weak if loss not in latched]:
        worst = next((loss for loss in weak if loss.response == "tumble"), weak[0])
        tumbles = worst.response == "tumble"
        axis = prospects.weakest_direction(worst.authority.failed, of_torque=tumbles)
        lack = "torque about" if tumbles else "force along"
        lack = f"torque-free {lack}" if worst.authority.has_torque and not tumbles else lack
        yield (
            f"Tracking after the loss of {_names(weak)} takes more thrusters: without "
            f"{worst.name} there is too little {lack} body "
            f"({', '.join(f'{part:g}' for part in axis.round(2) + 0.0)})."
        )


def _on_tank(losses: Sequence[Loss], prospects: Prospects) -> Iterator[str]:
    vehicle, demand = prospects.scenario.vehicle, prospects.demand
    dry = [loss for loss in losses if loss.runs_dry and loss.response in ("track", "spin")]
    if dry and (usable_kg := vehicle.usable_propellant_kg):
        endurance_s = min(loss.prospect.endurance_s or math.inf for loss in dry)
        needed_kg = usable_kg * demand.duration_s / endurance_s + demand.propellant_kg
        can_close = all(_tracks_closed_off(loss, prospects) for loss in dry)
        yield (
            f"The route of {demand.duration_s:,.0f} s outlasts the tank, which reaches its reserve "
            f"after {endurance_s:,.0f} s of fighting {_names(dry, 'any of ')}: carry "
            f"{needed_kg:.3g} kg above the reserve instead of {usable_kg:.3g} kg, "
            f"{'give each a latch valve, ' if can_close else ''}or shorten the route."
        )


def _on_spin(losses: Sequence[Loss], prospects: Prospects) -> Iterator[str]:
    scenario = prospects.scenario
    loose = [
        loss
        for loss in losses
        if loss.response == "retreat"
        or (
            loss.response == "spin"
            and 1 < loss.error_share(scenario.mission.max_error_m) < math.inf
        )
    ]
    if loose:
        yield (
            f"A spin does not hold the route within {scenario.mission.max_error_m:g} m after "
            f"losing {_names(loose)}. A higher vehicle.max_slew_deg_s tightens a spin; a larger "
            "mission.max_error_m, or a route farther from the keep-out, gives it room."
        )


def _on_delay(losses: Sequence[Loss], prospects: Prospects) -> Iterator[str]:
    scenario, mission = prospects.scenario, prospects.scenario.mission
    excess = {
        loss: max(
            loss.error_share(mission.max_error_m),
            (loss.pointing_error_deg or 0) / mission.max_pointing_error_deg,
        )
        for loss in losses
        if loss.response == "track" and (loss.trials or loss.error_m is not None)
    }
    if not (late := [loss for loss, ratio in excess.items() if ratio > 1]):
        return
    shorter_s = reaction_s(scenario) * (1 - _MARGIN / math.sqrt(max(excess.values())))
    delay_s = scenario.plant.delay_s - shorter_s
    cure = f"a delay of about {delay_s:.2g} s should do"
    if delay_s <= 0:
        cure = "that takes a shorter delay and a higher flight.rate_hz, or weaker thrusters"
    yield f"After losing {_names(late)} it strays beyond its limits before it can answer: {cure}."


def _tracks_closed_off(loss: Loss, prospects: Prospects) -> bool:
    return not prospects.decisions.if_dead(loss.authority.failed).is_short


def _names(losses: Sequence[Loss], before_several: str = "") -> str:
    names = thruster_names(tuple(loss.authority.failed[0] for loss in losses))
    return before_several + names if len(losses) > 1 else names
