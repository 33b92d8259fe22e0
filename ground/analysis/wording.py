"""The analysis as sentences and tables, shared by the terminal and the page."""

import math
from collections import defaultdict

import numpy as np

from ground.analysis import assumptions, margins
from ground.analysis.assessment import Analysis
from ground.analysis.pairs import Pair
from ground.analysis.verdicts import Loss, thruster_names
from ground.spelling import length
from ground.theory import Certificate
from interfaces.scenario import Vehicle, body

Table = tuple[list[str], list[list[str]]]
"""Column headings, then rows."""

OVER, SHORT = ", over", ", short"
"""These follow an error that is beyond the mission's limit, and a tank that the route outlasts."""

MARGINS = (
    f"One key is raised at a time, and flight is not told. A value passes if {margins.FLIGHTS} "
    f"flights, healthy and with the worst faults, all stay within {margins.ROOM:.0%} of the limits."
)
PAIR_KINDS = {
    "track": "the vehicle tracks, on camera",
    "spin": "it goes on in a spin",
    "retreat": "it leaves safely",
    "unsafe": "the keep-out may not be held",
}
_MOST_LISTED = 24
ASSUMPTIONS = (
    "The bound is numerical, not a proof. It assumes ideal sensors, links and thrusters, "
    "Clohessy-Wiltshire motion, a known delay, a start on the reference, no retreat, and one rogue "
    "throttle that changes on ticks."
)


def losses_table(analysis: Analysis) -> Table:
    """Return the answer: a row for each thruster."""
    allowed = analysis.scenario.mission
    rows = [
        [
            " + ".join(map(str, loss.authority.failed)),
            loss.response,
            _error(loss, allowed.max_error_m),
            _pointing(loss, allowed.max_pointing_error_deg),
            _latch(loss),
            _tank(loss),
            _wheels(loss),
        ]
        for loss in _listed(analysis)
    ]
    has_tank = analysis.scenario.vehicle.propellant_kg is not None
    tank = f"Tank (route {analysis.route_s:,.0f} s)" if has_tank and analysis.route_s else "Tank"
    headings = ["Lost", "Response", "Error", "Pointing", "Latch", tank, "Wheels full"]
    shown = len(headings) if analysis.wheels else len(headings) - 1
    return headings[:shown], [row[:shown] for row in rows]


def legend(analysis: Analysis) -> str:
    """Say where the figures of the answer come from."""
    scenario, trials = analysis.scenario, [t for loss in _listed(analysis) for t in loss.trials]
    source = "estimated for a step to full throttle"
    if trials:
        source = f"the worst measured in {len(trials)} trial flights, at full throttle"
    text = f"Errors are {source}, with {scenario.plant.delay_s:g} s of delay."
    spins = [t for loss in _listed(analysis) if loss.response != "track" for t in loss.trials]
    if not all(trial.reached_end for trial in spins):
        text += " The route is too long for the spins to be flown to its end."
    if scenario.vehicle.propellant_kg is not None:
        text += " The tank's time is to its reserve, while fighting."
    if analysis.wheels:
        text += " The wheels' time is from the onset, with the thruster stuck on."
    return text


def as_written(analysis: Analysis) -> list[str]:
    """Say how the scenario's own flight went, if it was tried."""
    if (trial := analysis.as_written) is None:
        return []
    outcome = f"{'passes' if trial.passed else 'fails'}, straying {length(trial.error_m)}"
    if trial.retreat:
        outcome = f"retreats: {trial.retreat}"
    part = "this scenario" if trial.reached_end else "the first part of this scenario"
    return [f"Flown as written, {part} {outcome}."]


def of_the_route(analysis: Analysis) -> list[str]:
    return [str(found) for found in (analysis.commitment, analysis.passive_safety) if found]


def margins_table(analysis: Analysis) -> Table:
    """Return how wrong the data sheet may be: a row for each key."""
    rows = [
        [
            margin.key,
            f"{margin.as_written:.3g}",
            "–" if margin.passes_up_to is None else f"{margin.passes_up_to:.3g}",
            "not found" if margin.fails_at is None else f"{margin.fails_at:.3g}",
            margin.cause,
        ]
        for margin in analysis.margins or ()
    ]
    return ["Key", "As written", "Passes up to", "Fails at", "Cause"], rows


def pair_kind(pair: Pair) -> str:
    """Return one of `PAIR_KINDS`."""
    if not pair.safe:
        return "unsafe"
    return pair.response if pair.survives else "retreat"


def pairs(analysis: Analysis) -> list[str]:
    """Count the pairs of each kind, and name those that are not tracked, as far as they are few."""
    found, lines = analysis.pairs or (), []
    for kind, meaning in PAIR_KINDS.items():
        if names := [f"{p.thrusters[0]}+{p.thrusters[1]}" for p in found if pair_kind(p) == kind]:
            is_listed = kind != "track" and len(names) <= _MOST_LISTED
            listed = f" ({', '.join(names)})" if is_listed else ""
            lines.append(f"After {len(names)} of {len(found)} pairs {meaning}{listed}.")
    return lines


def verdicts(analysis: Analysis) -> list[str]:
    """Return each verdict once, with the thrusters that it is for."""
    groups = defaultdict[str, list[int]](list)
    for loss in analysis.losses:
        groups[loss.verdict] += loss.authority.failed
    lines = [f"{thruster_names(tuple(lost)).capitalize()}. {text}" for text, lost in groups.items()]
    if analysis.chosen not in analysis.losses:
        lines.append(f"{analysis.chosen.name.capitalize()} together. {analysis.chosen.verdict}")
    lines += [f"Wheel {loss.wheel}. {loss.verdict}" for loss in analysis.wheels]
    return lines


def headline(analysis: Analysis) -> str:
    count, finished = len(analysis.losses), sum(loss.finishes for loss in analysis.losses)
    tracked = sum(loss.finishes and loss.response == "track" for loss in analysis.losses)
    text = f"The route is finished after {finished} of {count} single losses"
    return f"{text}, {tracked} of them on camera" if tracked < finished else text


def _listed(analysis: Analysis) -> list[Loss]:
    return list(dict.fromkeys([*analysis.losses, analysis.chosen]))


def _error(loss: Loss, allowed_m: float) -> str:
    if loss.error_m is None:
        return "off route" if loss.trials or not loss.finishes else "–"
    return length(loss.error_m) + (OVER if loss.error_share(allowed_m) > 1 else "")


def _pointing(loss: Loss, allowed_deg: float) -> str:
    if (error_deg := loss.pointing_error_deg) is not None:
        return f"{min(error_deg, 180):.3g}°" + (OVER if error_deg > allowed_deg else "")
    if math.isfinite(loss.prospect.tumble_s) and not (loss.prospect.is_closed_off or loss.trials):
        return f"lost in {loss.prospect.tumble_s:,.3g} s"
    return "–" if loss.response == "track" else "given up"


def _latch(loss: Loss) -> str:
    if (latch := loss.prospect.latch) is None:
        return "none"
    return "helps" if latch.closes else "no help"


def _tank(loss: Loss) -> str:
    if (endurance_s := loss.prospect.endurance_s) is None:
        return "no limit"
    is_fought = loss.prospect.latch is None or not loss.prospect.latch.closes
    mark = SHORT if is_fought and not loss.prospect.has_propellant else ""
    return f"{endurance_s:,.0f} s{mark}"


def _wheels(loss: Loss) -> str:
    return f"{loss.saturation_s:,.0f} s" if math.isfinite(loss.saturation_s) else "no"


def has_theory(analysis: Analysis) -> bool:
    """Say whether the theorems speak of this kind of vehicle at all."""
    return not assumptions.other_hardware(analysis.scenario)


def thrusters_table(vehicle: Vehicle) -> Table:
    """Return what each thruster does, in body axes."""
    headings = ["Thruster", "Force, N", "Torque, N·m"][: 3 if vehicle.is_rigid else 2]
    rows = [
        [str(number), *(", ".join(f"{part:.3g}" for part in half) for half in np.split(wrench, 2))]
        for number, wrench in enumerate(body.wrenches(vehicle).round(12) + 0.0, 1)
    ]
    return headings, [row[: len(headings)] for row in rows]


def conditions_table(analysis: Analysis) -> Table:
    found = analysis.chosen.authority.conditions()
    is_met = {
        "The rogue thrust can always be cancelled": found.can_idle,
        "The largest ball reaches every state": found.has_full_rank,
        "It pushes each real mode both ways": found.pushes_both_ways,
        "No mode grows or decays exponentially": found.has_no_growing_mode
        and found.has_no_decaying_mode,
        "Controllable, and so resilient": found.is_controllable,
    }
    return ["Condition", "Met"], [[name, _yes(met)] for name, met in is_met.items()]


def premise(analysis: Analysis) -> str:
    encounter = analysis.encounter
    rate = encounter.rate_per_s
    change = "free to jump" if math.isinf(rate) else f"changing by up to {rate:.3g} a second"
    return (
        f"For {analysis.chosen.name} at a throttle of up to {encounter.authority.amplitude:.3g}, "
        f"{change}, with {encounter.delay_s:g} s of delay and a reference that asks for up to "
        f"{encounter.reference_accel_m_s2:.3g} m/s²."
    )


def guarantees(analysis: Analysis) -> list[str]:
    bound, best = analysis.bound, analysis.best_certificate
    allowed_m = analysis.scenario.mission.max_error_m
    lines = [
        f"Physical limit: whatever the law, this thrust can move a vehicle that is on its "
        f"reference by {length(analysis.limit_m)}."
    ]
    if math.isinf(analysis.limit_m):
        lines = ["Physical limit: with the camera on the target, no law can bound the error."]
    if bound.is_claimed:
        lines.append(
            f"Default law: at most {length(bound.error_m)} over the flight, "
            f"{'within' if bound.error_m <= allowed_m else 'more than'} the {allowed_m:g} m "
            f"allowed; at most {length(bound.isolated_m)} from the isolated thruster alone. "
            + ASSUMPTIONS
        )
    else:
        lines.append(f"Default law: no bound is claimed, because {bound.reason}.")
    if remedy := analysis.remedy:
        options = " ".join(f"--set {override}" for override in remedy.overrides)
        lines.append(f"A bound of {length(remedy.error_m)} is claimed with {options}")
    if not has_theory(analysis):
        lines.append("Paper's law: Theorem 4 does not cover such a vehicle or orbit.")
    elif best.holds:
        lines.append(
            f"Paper's law: Theorem 4 proves {length(best.tolerance_m)} with "
            f"--set flight.law=paper --set flight.position_gain_per_s2={best.position_gain_per_s2} "
            f"--set flight.velocity_gain_per_s={best.velocity_gain_per_s}"
        )
    else:
        lines.append("Paper's law: the search found no gain for which Theorem 4 holds.")
    return lines


def certificates_table(analysis: Analysis) -> Table:
    flight = analysis.scenario.flight
    is_set = flight.position_gain_per_s2 or flight.velocity_gain_per_s
    first, second = _column(analysis.paper_certificate), _column(analysis.best_certificate)
    headings = ["Theorem 4", "Scenario's gain" if is_set else "Paper's gain", "Searched gain"]
    return headings, [[name, first[name], second[name]] for name in first]


def _column(found: Certificate) -> dict[str, str]:
    return {
        "kp, 1/s²": f"{found.position_gain_per_s2:.5g}",
        "kd, 1/s": f"{found.velocity_gain_per_s:.5g}",
        "α": f"{found.alpha:.4g}",
        "β": f"{found.beta:.4g}",
        "γ": f"{found.gamma:.4g}",
        "ε": f"{found.epsilon:.5g}",
        "ρ_max − ρ_ref": f"{found.rho_max - found.rho_ref:.5g}",
        "Tolerance": length(found.tolerance_m),
        "Holds": _yes(found.holds),
    }


def _yes(is_true: bool) -> str:
    return "yes" if is_true else "no"
