"""The page of an analysis: the answer first, then the sets and figures behind it."""

from pathlib import Path

from ground.analysis import figures, wording
from ground.analysis.assessment import Analysis
from ground.analysis.layout_figure import layout_figures
from ground.analysis.verdicts import Loss
from ground.report import Page
from ground.report.page import Cell, Status
from ground.spelling import length
from interfaces.scenario_file import scenario_text

_MAX_SOLIDS = 6
"""A browser draws only a few 3-D figures on one page."""
_STATUS: dict[str, Status] = {"track": "good", "spin": "warning", "retreat": "bad", "tumble": "bad"}


def write_page(analysis: Analysis, path: Path) -> Path:
    page = Page(analysis.scenario.name, "Resilience and guarantees")
    for section in _answer, _pairs, _margins, _vehicle, _guarantees, _chosen_loss, _other_losses:
        section(page, analysis)
    page.code("Scenario, with every key resolved", scenario_text(analysis.scenario))
    return page.write(path)


def _answer(page: Page, analysis: Analysis) -> None:
    page.verdict(
        None,
        wording.headline(analysis),
        [*wording.as_written(analysis), *analysis.advice, *wording.of_the_route(analysis)],
    )
    page.heading("Each thruster")
    headings, rows = wording.losses_table(analysis)
    page.table(headings, [list(map(_marked, row)) for row in rows], wording.legend(analysis))
    for line in wording.verdicts(analysis):
        page.text(line)
    for note in analysis.notes:
        page.warning(note)


def _pairs(page: Page, analysis: Analysis) -> None:
    if analysis.pairs:
        page.heading("Every two thrusters")
        for line in wording.pairs(analysis):
            page.text(line)
        caption = (
            "Both fire at will, and the latch valves are set as flight would. This is its decision "
            "at the route's start. No pair was flown, and a spin may exceed the error allowed."
        )
        page.figure(figures.pairs_figure(analysis), caption, height=520)


def _margins(page: Page, analysis: Analysis) -> None:
    if analysis.margins:
        page.heading("How wrong the data sheet may be")
        page.table(*wording.margins_table(analysis), wording.MARGINS)


def _marked(text: str) -> Cell | str:
    status = "bad" if text.endswith((wording.OVER, wording.SHORT)) else _STATUS.get(text)
    return Cell(text, status) if status else text


def _vehicle(page: Page, analysis: Analysis) -> None:
    vehicle = analysis.scenario.vehicle
    page.heading("The vehicle")
    place = "ends at its thruster" if vehicle.thruster_positions_m else "starts from the centre"
    page.text(
        f"Each arrow is a force on the vehicle, opposite to the exhaust, and {place}. "
        "Seen end on, ⊙ pushes towards you and ⊗ away."
    )
    with page.columns():
        for title, figure in layout_figures(vehicle).items():
            page.figure(figure, title=title, height=440)
        page.table(*wording.thrusters_table(vehicle))


def _guarantees(page: Page, analysis: Analysis) -> None:
    bound, best = analysis.bound, analysis.best_certificate
    page.heading("Guarantees")
    page.text(wording.premise(analysis))
    page.facts(
        {
            "Physical limit": length(analysis.limit_m),
            "Default law's bound": length(bound.error_m) if bound.is_claimed else "none",
            "Theorem 4, searched gain": length(best.tolerance_m) if best.holds else "none",
            "Error allowed": length(analysis.scenario.mission.max_error_m),
        }
    )
    for line in wording.guarantees(analysis):
        page.text(line)
    if not wording.has_theory(analysis):
        return
    with page.columns():
        page.table(
            *wording.certificates_table(analysis),
            "The tolerance is proven only if the theorem holds: ε ≤ ρ_max − ρ_ref, in units of "
            f"{best.unit_m_s2:.3g} m/s².",
        )
        page.table(*wording.conditions_table(analysis), "With the throttle over its whole range.")


def _chosen_loss(page: Page, analysis: Analysis) -> None:
    page.heading("Remaining authority")
    if analysis.chosen.authority.has_torque:
        page.text("BU and P hold only the accelerations that can be had with no net torque.")
    with page.columns():
        _draw_loss(page, analysis.chosen)
        title = f"Reachable in {analysis.horizon_s:,g} s"
        if len(analysis.reachable_set(any_attitude=False)):
            caption = "Displacements from a free drift that can be forced, whatever the rogue does."
            page.figure(figures.reach_figure(analysis), caption, title=title, height=420)
        else:
            page.text(f"{title}: no displacement can be forced.")


def _other_losses(page: Page, analysis: Analysis) -> None:
    page.heading("Other losses")
    others = [loss for loss in analysis.losses if loss.name != analysis.chosen.name]
    if analysis.chosen.authority.axes == 3 and len(others) > _MAX_SOLIDS:
        page.text(f"The {_MAX_SOLIDS} worst of the others follow; --failed N draws any one.")
        others = sorted(others, key=lambda loss: round(loss.authority.spare_accel_m_s2, 12))
        others = others[:_MAX_SOLIDS]
    for first in range(0, len(others), 2):
        with page.columns():
            for loss in others[first : first + 2]:
                _draw_loss(page, loss)


def _draw_loss(page: Page, loss: Loss) -> None:
    authority = loss.authority
    caption = f"{authority.spare_accel_m_s2:.4g} m/s² is left in every direction."
    if authority.remaining.is_empty:
        caption = "P is empty: no acceleration can be had whatever the rogue does."
    elif not authority.is_resilient:
        caption = "No ball about zero fits inside P."
    page.figure(
        figures.authority_figure(authority), caption, title=f"Losing {loss.name}", height=420
    )
