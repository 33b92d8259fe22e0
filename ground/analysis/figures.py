"""Draws the matrix of pairs; and the authority and reach, flat or in space as the vehicle needs."""

from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from ground.analysis import wording
from ground.analysis.assessment import Analysis
from ground.report.page import INK, PALETTE
from ground.theory import Authority
from interfaces.kernels.records import Array

Figure = dict[str, Any]

_BLUE, _ORANGE, _GREEN, _, _SKY, _VERMILION = PALETTE[:6]
_PALE = "#CDE8DF"
_FLAT = 1e-6


def pairs_figure(analysis: Analysis) -> Figure:
    """Draw a cell for every two thrusters. Its letter says the same as its colour."""
    count, data = analysis.scenario.thruster_count, []
    numbers = list(range(1, count + 1))
    for kind, colour in zip(wording.PAIR_KINDS, (_PALE, _SKY, _ORANGE, _VERMILION), strict=True):
        notes: list[list[str | None]] = [[None] * count for _ in numbers]
        for pair in analysis.pairs or ():
            first, second = pair.thrusters
            closing = "".join(f", valve {valve} closed" for valve in pair.latches_closed)
            if wording.pair_kind(pair) == kind:
                note = f"{first} + {second}: {kind}{closing}"
                notes[first - 1][second - 1] = notes[second - 1][first - 1] = note
        letter = "" if kind == "track" else kind[0].upper()
        trace = {
            "type": "heatmap",
            "name": f"{letter} {kind}".strip(),
            "x": numbers,
            "y": numbers,
            "z": [[note and 1 for note in row] for row in notes],
            "text": [[letter if note else "" for note in row] for row in notes],
            "texttemplate": "%{text}",
            "textfont": {"color": INK},
            "hovertext": notes,
            "hoverinfo": "text",
            "hoverongaps": False,
            "colorscale": [[0, colour], [1, colour]],
            "showscale": False,
            "showlegend": True,
            "xgap": 1,
            "ygap": 1,
        }
        data += [trace] * any(map(any, notes))
    axis = {
        "title": {"text": "thruster"},
        "constrain": "domain",
        "showgrid": False,
        "zeroline": False,
    }
    axis |= {"range": [0.5, count + 0.5], "tick0": 1, "dtick": 1 + count // 13, "tickangle": 0}
    down = {"range": [count + 0.5, 0.5], "scaleanchor": "x", "constraintoward": "top"}
    layout = {"xaxis": axis, "yaxis": axis | down, "hovermode": "closest", "showlegend": True}
    return {"data": data, "layout": layout}


def authority_figure(authority: Authority) -> Figure:
    """Draw BU, −CW, their difference P and the largest ball, as the paper's section 3 does."""
    axes = authority.axes
    remaining = authority.remaining.vertices()
    data = [
        _region(authority.available.vertices(), axes, "healthy thrusters, BU", _BLUE, 0.1),
        _region(remaining, axes, "remaining, P", _GREEN, 0.25),
    ]
    if data[-1].get("type") == "mesh3d":
        data.append(_edges(remaining, _GREEN))
    if authority.is_resilient and authority.spans_its_axes:
        ball = authority.spare_accel_m_s2 * _unit_ball(axes)
        data.append(_region(ball, axes, "largest ball", _ORANGE, 0.6))
    data.append(_region(authority.opposing.vertices(), axes, "to cancel, −CW", _VERMILION, 0.3))
    return _figure(data, axes, [f"body {axis} (m/s²)" for axis in "xyz"])


def reach_figure(analysis: Analysis) -> Figure:
    """Draw the reachable set, with the along-track axis across the page as in a run's report."""
    axes, order = analysis.chosen.authority.axes, [1, 0, 2]
    held, turning = (
        analysis.reachable_set(any_attitude=turns)[:, order] for turns in (False, True)
    )
    data = [
        _region(held, axes, "aligned with the Hill axes", _GREEN, 0.2),
        _region(turning, axes, "at any attitude", _ORANGE, 0.6),
    ]
    return _figure(data, axes, ["along track y (m)", "radial x (m)", "orbit normal z (m)"])


def _figure(data: list[Figure], axes: int, titles: list[str]) -> Figure:
    origin = _at(np.zeros((1, axes))) | {
        "name": "zero",
        "showlegend": False,
        "mode": "markers",
        "marker": {"symbol": "cross", "color": INK, "size": 7 if axes == 2 else 3},
    }
    layout: dict[str, Any] = {
        f"{axis}axis": {"title": {"text": title}}
        for axis, title in zip("xyz"[:axes], titles, strict=False)
    }
    if axes == 2:
        layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": 1}
    else:
        for axis in layout.values():
            axis |= {"nticks": 5, "tickfont": {"size": 9}}
            axis["title"]["font"] = {"size": 10}
        camera = {"eye": {"x": 2.25, "y": 1.6, "z": 0.85}, "center": {"x": 0, "y": 0, "z": -0.4}}
        scene = layout | {"aspectmode": "manual", "aspectratio": _shape(data), "camera": camera}
        layout = {"scene": scene, "margin": {"l": 0, "r": 0, "t": 28, "b": 0}}
    return {"data": [*filter(None, data), origin], "layout": layout | {"showlegend": True}}


def _shape(data: list[Figure]) -> dict[str, float]:
    """Return the proportions of a scene, to scale unless nearly flat, and never out of frame."""
    values = [[0.0, *(value for trace in data for value in trace.get(axis, ()))] for axis in "xyz"]
    extents = np.nanmax(values, axis=1) - np.nanmin(values, axis=1)
    shares = (extents / extents.max()).clip(min=0.1) if extents.any() else np.ones(3)
    return dict(zip("xyz", (1.2 * shares).tolist(), strict=True))


def _region(points: Array, axes: int, name: str, colour: str, opacity: float) -> Figure:
    """Return a trace of the points' convex hull, whatever its dimension; nothing if it is empty."""
    if len(points) == 0:
        return {}
    points = points[:, :axes]
    _, sizes, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    within = points @ directions[sizes > _FLAT * np.abs(points).max()].T
    rank = within.shape[1]
    if rank == 3:
        faces = dict(zip("ijk", ConvexHull(points).simplices.T, strict=True))
        # A solid is seen through two faces, and shading would show the hull's arbitrary winding.
        unlit = {"ambient": 1, "diffuse": 0, "specular": 0}
        style = {"type": "mesh3d", "color": colour, "opacity": opacity / 2, "lighting": unlit}
        return _at(points) | faces | style | {"name": name, "showlegend": True, "hoverinfo": "name"}
    if rank == 0:
        marker = {"color": colour, "size": 12 if axes == 2 else 6}
        return _at(points[:1]) | {"name": name, "mode": "markers", "marker": marker}
    line = {"color": colour, "width": 2 if rank == axes else 5}
    ring = ConvexHull(within).vertices if rank == 2 else [within.argmin(), within.argmax()]
    trace = _at(points[[*ring, ring[0]]]) | {"name": name, "mode": "lines", "line": line}
    if rank == axes:
        trace |= {"fill": "toself", "fillcolor": f"{colour}{round(255 * opacity):02x}"}
    return trace


def _edges(corners: Array, colour: str) -> Figure:
    """Outline a solid, leaving out the diagonals that split its faces into triangles."""
    hull, path = ConvexHull(corners), []
    for face, side in np.argwhere(hull.neighbors > np.arange(len(hull.neighbors))[:, None]):
        if hull.equations[face, :3] @ hull.equations[hull.neighbors[face, side], :3] < 1 - _FLAT:
            path += [*corners[np.delete(hull.simplices[face], side)], np.full(3, np.nan)]
    style = {"mode": "lines", "line": {"color": colour, "width": 2}, "hoverinfo": "skip"}
    return _at(np.array(path)) | style | {"showlegend": False}


def _at(points: Array) -> Figure:
    kind = "scatter3d" if points.shape[1] == 3 else "scatter"
    return {"type": kind, **dict(zip("xyz", points.T.tolist(), strict=False))}


def _unit_ball(axes: int) -> Array:
    heights = np.linspace(0, np.pi, 13) if axes == 3 else np.array([np.pi / 2])
    around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 48, endpoint=False), heights)
    points = [np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)]
    return np.reshape(points, (3, -1)).T
