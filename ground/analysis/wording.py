"""The analysis as sentences and tables, shared by the terminal and the page."""

import math

from ground.analysis.assessment import Analysis
from ground.theory import Certificate

Table = tuple[list[str], list[list[str]]]
"""Column headings, then rows."""

ASSUMPTIONS = (
    "The bound is numerical, not a proof. It assumes ideal sensors, links and thrusters, "
    "Clohessy-Wiltshire motion, a known delay, a start on the reference, no retreat, and one rogue "
    "throttle that changes on ticks."
)


def length(metres: float) -> str:
    if not math.isfinite(metres):
        return "unbounded"
    if metres >= 100:
        return f"{metres:,.0f} m"
    return f"{metres * 1000:.3g} mm" if metres < 0.09995 else f"{metres:.3g} m"


def losses_table(analysis: Analysis) -> Table:
    losses = list(analysis.losses)
    if len(analysis.chosen.authority.failed) > 1:
        losses.append(analysis.chosen)
    rows = [
        [
            " + ".join(map(str, loss.authority.failed)),
            f"{loss.authority.spare_accel_m_s2:.4g}",
            loss.verdict,
        ]
        for loss in losses
    ]
    return ["Lost", "Spare m/s²", "Verdict"], rows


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
    if best.holds:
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
