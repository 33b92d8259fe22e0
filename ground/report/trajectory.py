"""Figures of the path flown, at equal scale, with reference, waypoints and keep-out."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.report.page import BAD, GREY, INK, PALETTE
from ground.report.subject import Subject
from ground.report.thinning import broken, keep_peaks
from ground.report.timeline import ESTIMATED
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode
from interfaces.scenario import Scenario
from interfaces.zone import zone_of

Figure = dict[str, Any]

AXES = ("radial x (m)", "along track y (m)", "orbit normal z (m)")
_BUCKETS = 500
_FLAT = 0.01
"""A path is planar if it leaves the orbit plane by less than this share of its size."""


def is_three_dimensional(subjects: list[Subject]) -> bool:
    points = np.abs(np.vstack([points for points, _ in _layers(subjects)]))
    return bool(np.nanmax(points[:, 2]) > _FLAT * np.nanmax(points))


def circle(radius_m: float) -> tuple[Array, Array]:
    angle = np.linspace(0, 2 * np.pi, 121)
    return radius_m * np.cos(angle), radius_m * np.sin(angle)


def keep_out(radius_m: float) -> Figure:
    x, y = circle(radius_m)
    fill = {"fill": "toself", "fillcolor": "rgba(213,94,0,0.08)", "hoverinfo": "skip"}
    return {"x": x, "y": y} | line(f"keep-out, {radius_m:g} m", BAD, 1) | fill


def corridor_rim(scenario: Scenario) -> Array:
    """Return points round any corridor where it leaves the keep-out, in the target's axes."""
    zone = zone_of(scenario)
    if scenario.mission.approach is None:
        return np.empty((0, 3))
    across = np.linalg.svd(np.array([zone.axis]))[2][1:]
    ways = zone.cosine * np.array(zone.axis) + zone.sine * np.column_stack(circle(1)) @ across
    aside_m = ways @ zone.apex_m
    lengths_m = np.sqrt(aside_m**2 + zone.radius_m**2 - np.dot(zone.apex_m, zone.apex_m)) - aside_m
    rim_m: Array = zone.apex_m + lengths_m[:, None] * ways
    return rim_m


def in_orbit_plane(subjects: list[Subject]) -> Figure:
    data = [keep_out(radius_m) for radius_m in _keep_outs_m(subjects)]
    data += [{"x": at[:, 1], "y": at[:, 0]} | style for at, style in _layers(subjects, 2)]
    layout: Figure = {"yaxis": {"scaleanchor": "x", "scaleratio": 1}, "xaxis": {}}
    for name, title in zip("yx", AXES, strict=False):
        drawn_m = np.concatenate([trace[name] for trace in data])
        ends_m = np.array([np.nanmin(drawn_m), np.nanmax(drawn_m)])
        padded_m = ends_m + 0.06 * (ends_m - ends_m[::-1])  # plotly leaves no room beside a line
        layout[f"{name}axis"] |= {
            "title": {"text": title},
            "autorangeoptions": {"include": padded_m.tolist()},
        }
    return {"data": data, "layout": layout}


def in_space(subjects: list[Subject]) -> Figure:
    around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 33), np.linspace(0, np.pi, 17))
    data = [
        {
            "type": "surface",
            "x": radius_m * np.sin(down) * np.cos(around),
            "y": radius_m * np.sin(down) * np.sin(around),
            "z": radius_m * np.cos(down),
            "colorscale": [[0, BAD], [1, BAD]],
            "opacity": 0.2,
            "showscale": False,
            "hoverinfo": "skip",
        }
        for radius_m in _keep_outs_m(subjects)
    ]
    for at, style in _layers(subjects):
        trace = {"type": "scatter3d", "x": at[:, 0], "y": at[:, 1], "z": at[:, 2]} | style
        if "marker" in style:
            symbol = style["marker"]["symbol"].replace("x", "diamond")  # many fonts lack the 3-D x
            trace["marker"] = style["marker"] | {"size": 4, "symbol": symbol}
        else:
            trace["line"] = style["line"] | {"width": 2 if style["name"] == "reference" else 5}
        data.append(trace | {"showlegend": False})
    scene: dict[str, Any] = {
        f"{axis}axis": {"title": {"text": title, "font": {"size": 11}}, "tickfont": {"size": 10}}
        for axis, title in zip("xyz", AXES, strict=True)
    }
    scene |= {"aspectmode": "data", "camera": {"eye": {"x": 2.1, "y": 1.2, "z": 1.2}}}
    return {"data": data, "layout": {"scene": scene, "margin": dict.fromkeys("lrtb", 0)}}


def _keep_outs_m(subjects: list[Subject]) -> list[float]:
    return sorted({subject.scenario.mission.keep_out_m for subject in subjects} - {0.0})


def _layers(subjects: list[Subject], dimensions: int = 3) -> list[tuple[Array, Figure]]:
    """Return what both views draw, from the bottom up: points (n, 3) and their style."""
    layers = [
        (path, line("reference", "#C3CBD4", 5) | {"showlegend": not index})
        for index, path in enumerate(references(subjects, 4 * _BUCKETS))
    ]
    if not subjects[0].scenario.target and len(rim_m := corridor_rim(subjects[0].scenario)):
        cone_m = np.vstack([rim_m, *([(0, 0, 0), point] for point in rim_m[::10])])
        layers.insert(0, (cone_m, line("corridor", PALETTE[2], 1) | {"hoverinfo": "skip"}))
    for subject, colour, dash in zip(subjects, PALETTE, ("solid", "dash"), strict=False):
        is_known = np.isfinite(subject.position_m[:, 0])
        for name, rows, shade in (
            ("flown", is_known & subject.is_truth, colour),
            ("estimated", is_known & ~subject.is_truth, colour if subject.label else ESTIMATED),
        ):
            if rows.any():
                style = line(subject.named(name), shade, 1.6, dash if name == "flown" else "dot")
                layers.append(_path(subject, rows, style))
        layers.append((subject.position_m[-1:], marks(subject.named("end"), "square", colour, 8)))
    for index, subject in enumerate(subjects):
        onsets_s = [onset.time_s for onset in subject.onsets]
        if onsets_s:
            at = np.minimum(np.searchsorted(subject.time_s, onsets_s), len(subject.time_s) - 1)
            style = marks(subject.named("fault onset"), "x", (BAD, PALETTE[3])[index], 10)
            layers.append((subject.position_m[at], style))
    layers.append((np.zeros((1, 3)), marks("target", "cross", GREY, 10)))
    return layers + _waypoints(subjects[0], dimensions)


def _path(subject: Subject, rows: NDArray[np.bool_], style: Figure) -> tuple[Array, Figure]:
    time_s, position_m = subject.time_s[rows], subject.position_m[rows]
    holes = subject.holes(time_s)
    kept = reduce(np.union1d, [keep_peaks(axis, _BUCKETS) for axis in position_m.T])
    times = {"customdata": broken(time_s, kept, holes), "hovertemplate": "%{customdata:,.1f} s"}
    return broken(position_m, kept, holes), style | times


def references(subjects: list[Subject], points: int) -> list[Array]:
    """Return each planned path once, and what was tracked wherever that departs from a plan."""
    paths: dict[object, Array] = {}
    for subject in subjects:
        is_carried = subject.scenario.target and subject.scenario.mission.approach
        for checksum, reference in [] if is_carried else list(subject.run.references.items())[:1]:
            times_s = np.linspace(0, reference.duration_s, points)
            paths[checksum] = reference.states_at(times_s)[:, :3]
        if is_carried or len(subject.run.references) != 1:
            tracked = subject.run.flight["reference_position_m"]
            tracked = tracked[subject.run.flight["mode"] != Mode.STANDBY]
            paths[subject.label] = tracked[:: len(tracked) // points + 1]
    return list(paths.values())


def _waypoints(subject: Subject, dimensions: int) -> list[tuple[Array, Figure]]:
    """Number the waypoints, with one label for those that the view shows in one place."""
    mission = subject.scenario.mission
    if not mission.has_waypoints:
        return []
    numbers: dict[tuple[float, ...], list[str]] = {}
    for number, point in enumerate(mission.waypoints_m, 1):
        numbers.setdefault(point[:dimensions], []).append(str(number))
    labels = {
        "mode": "markers+text",
        "text": [
            ", ".join(visits[:3]) + ("…" if len(visits) > 3 else "") for visits in numbers.values()
        ],
        "textposition": [_side_facing_target(*point[:2]) for point in numbers],
    }
    return [(np.array(list(numbers), float), marks("waypoints", "circle-open", INK, 11) | labels)]


def _side_facing_target(radial_m: float, along_m: float) -> str:
    """Paths tend to leave a waypoint outward, so the inner side is free for its label."""
    if abs(radial_m) > abs(along_m):
        return "bottom center" if radial_m > 0 else "top center"
    return "middle left" if along_m > 0 else "middle right"


def line(name: str, colour: str, width: float, dash: str = "solid") -> Figure:
    line = {"color": colour, "width": width, "dash": dash}
    return {"name": name, "legendgroup": name, "mode": "lines", "line": line}


def marks(name: str, symbol: str, colour: str, size: int) -> Figure:
    marker = {"symbol": symbol, "color": colour, "size": size}
    return {"name": name, "mode": "markers", "marker": marker}
