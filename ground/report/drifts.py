"""Passive safety in a report: the claims, and the envelope of the drifts around the target."""

import numpy as np

from ground.drift import stops
from ground.drift.envelope import Map, envelope
from ground.planning.passive import PassiveSafety, before_approach, passive_safety
from ground.report.page import GREY, INK, Page
from ground.report.subject import Subject
from ground.report.trajectory import AXES, Figure, keep_out, line, marks
from interfaces.kernels.records import Array
from interfaces.reference import Reference

_REACH_RADII = 3.0
_REACH_ELLIPSES = 2.0
_ROUTE_POINTS = 1500


def passive_safety_section(page: Page, subjects: list[Subject], end_s: float) -> None:
    routed = [subject for subject in subjects if subject.run.references]
    if routed:
        page.heading("Passive safety")
    for subject in routed:
        mission, reference = subject.scenario.mission, next(iter(subject.run.references.values()))
        found = passive_safety(subject.scenario, reference)
        page.text(subject.named(str(found)))
        if flown := subject.findings.passive_safety:
            page.text(subject.named(flown.text))
        if mission.keep_out_m and (mission.passive_safety_s or mission.safety_ellipse):
            _figures(page, subject, before_approach(subject.scenario, reference), found)


def _figures(page: Page, subject: Subject, route: Reference, found: PassiveSafety) -> None:
    mission = subject.scenario.mission
    radius_m, ellipse = mission.keep_out_m, mission.safety_ellipse
    reach_m = max(_REACH_RADII * radius_m, 1.5 * found.closest_m)
    if ellipse:
        reach_m = max(reach_m, _REACH_ELLIPSES * max(ellipse.radial_m, ellipse.cross_m))
    chain = stops.along(route, radius_m)
    in_plane, abreast = envelope(chain, found.assumed, found.horizon_s, reach_m, radius_m)
    path_m = route.states_at(np.linspace(0, route.duration_s, _ROUTE_POINTS))[:, :3]
    path_m[np.abs(path_m[:, 1]) > 2 * reach_m] = np.nan  # seen along track, it would seem near
    with page.columns():
        page.figure(
            _figure(in_plane, path_m, 1, radius_m),
            "The colour is the soonest that a drift from the planned route is there, for a sample "
            f"of the instants, drags and errors. Only places within {radius_m:g} m of the plane "
            "are shown.",
            title=subject.named("Drifts in the orbit plane"),
            height=440,
        )
        page.figure(
            _figure(abreast, path_m, 2, radius_m),
            f"The radial and cross-track plane, with the places within {radius_m:g} m of it. "
            "A safety ellipse is safe because its drifts keep to a ring around the keep-out.",
            title=subject.named("Drifts as they pass the target"),
            height=440,
        )


def _figure(found: Map, path_m: Array, across: int, radius_m: float) -> Figure:
    drifts = {
        "type": "heatmap",
        "x": found.across_m,
        "y": found.radial_m,
        "z": found.soonest_s / 3600,
        "zmin": 0,
        "colorscale": [[0, "#2B7BBA"], [1, "#D5E6F4"]],
        "colorbar": {"title": {"text": "hours"}, "thickness": 10, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "after %{z:.1f} h<extra></extra>",
    }
    route = {"x": path_m[:, across], "y": path_m[:, 0]} | line("route", INK, 1.2)
    target = {"x": [0], "y": [0]} | marks("target", "cross", GREY, 10)
    layout = {
        f"{name}axis": {"title": {"text": AXES[axis]}, "range": ends_m[[0, -1]].tolist()}
        | {"constrain": "domain"}
        for name, axis, ends_m in (("x", across, found.across_m), ("y", 0, found.radial_m))
    }
    layout["yaxis"] |= {"scaleanchor": "x"}
    return {"data": [drifts, keep_out(radius_m), route, target], "layout": layout}
