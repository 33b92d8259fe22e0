"""Draws the vehicle with its numbered thrusters, so that a wrong sign is seen at once."""

from collections import defaultdict
from typing import Any

import numpy as np

from ground.report.page import GREY, INK, PALETTE
from interfaces.kernels.records import Array
from interfaces.scenario import Vehicle, body

Figure = dict[str, Any]

_BLUE, _ORANGE = PALETTE[:2]
_ARROW = 0.6
"""Length of the strongest thruster's arrow, as a share of the farthest one's distance."""
_END_ON = 0.15
"""An arrow that shows less than this share of its length is seen end on."""


def layout_figures(vehicle: Vehicle) -> dict[str, Figure]:
    """Return a view along each body axis by its title; only from +z if that shows everything."""
    forces_n, has_positions = body.forces_n(vehicle), vehicle.thruster_positions_m is not None
    arrows = forces_n / np.linalg.norm(forces_n, axis=1).max()
    tails, centre = np.zeros_like(arrows), np.zeros(3)
    if vehicle.thruster_positions_m is not None:
        positions_m, centre = (
            np.array(vehicle.thruster_positions_m),
            np.array(vehicle.center_of_mass_m),
        )
        arrows *= _ARROW * (np.linalg.norm(positions_m - centre, axis=1).max() or 1.0)
        tails = positions_m - arrows
    camera = np.array(vehicle.camera_axis) / np.linalg.norm(vehicle.camera_axis)
    camera *= 0.7 * np.linalg.norm(arrows, axis=1).max()
    is_flat = not (arrows[:, 2].any() or np.ptp(tails[:, 2]))
    views = {"From +z": [0, 1, 2], "From +x": [1, 2, 0], "From −y": [0, 2, 1]}
    return {
        title: _view(tails, arrows, centre, camera, order, has_positions)
        for title, order in list(views.items())[: 1 if is_flat else 3]
    }


def _view(
    tails: Array, arrows: Array, centre: Array, camera: Array, order: list[int], to_scale: bool
) -> Figure:
    shown, tips = order[:2], tails + arrows
    towards = np.cross(*np.eye(3)[shown])
    lengths = np.linalg.norm(arrows, axis=1)
    is_end_on = np.linalg.norm(arrows[:, shown], axis=1) < _END_ON * lengths
    names = [
        f"{number}{('⊙' if arrow @ towards > 0 else '⊗') * end_on}"
        for number, (arrow, end_on) in enumerate(zip(arrows, is_end_on.tolist(), strict=True), 1)
    ]
    data = [
        _arrows(tails[~is_end_on][:, shown], tips[~is_end_on][:, shown], "force", _BLUE),
        _points(centre[None, shown], "centre of mass", {"symbol": "cross", "color": INK}),
    ]
    if to_scale:
        data.insert(0, _points(tips[:, shown], "thruster", {"color": GREY, "size": 7}))
    if np.linalg.norm(camera[shown]) > _END_ON * np.linalg.norm(camera):
        data.append(_arrows(centre[None, shown], (centre + camera)[None, shown], "camera", _ORANGE))

    reach = float(np.abs(np.vstack([tails, tips]) - centre).max())
    drawn = np.linspace(tails, tips, 8).reshape(-1, 3)[:, shown]
    free_ends = (tails if to_scale else tips)[:, shown]
    data.append(_labels(free_ends, names, drawn, 0.16 * reach))

    layout: dict[str, Any] = {
        f"{name}axis": {
            "title": {"text": f"body {'xyz'[axis]}{' (m)' * to_scale}"},
            "range": [centre[axis] - 1.4 * reach, centre[axis] + 1.4 * reach],
            "showticklabels": to_scale,
        }
        for name, axis in zip("xy", shown, strict=True)
    }
    layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": 1}
    return {"data": data, "layout": layout}


def _points(points: Array, name: str, marker: dict[str, Any]) -> Figure:
    x, y = points.T.tolist()
    return {"x": x, "y": y, "name": name, "mode": "markers", "marker": marker}


def _arrows(tails: Array, tips: Array, name: str, colour: str) -> Figure:
    path = np.stack([tails, tips, np.full_like(tips, np.nan)], axis=1).reshape(-1, 2)
    heads = {"symbol": "arrow", "angleref": "previous", "size": [0, 11, 0] * len(tips)}
    style = {"mode": "lines+markers", "line": {"color": colour, "width": 2}, "hoverinfo": "skip"}
    return _points(path, name, heads | {"color": colour, "opacity": 1}) | style


def _labels(ends: Array, names: list[str], drawn: Array, gap: float) -> Figure:
    """Write each name beside its arrow's end, on the clearest side. Ends that meet share one."""
    groups = defaultdict[int, list[str]](list)
    for index, (end, name) in enumerate(zip(ends, names, strict=True)):
        near = (first for first in groups if np.linalg.norm(ends[first] - end) < gap / 2)
        groups[next(near, index)].append(name)
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    around = gap * np.column_stack([np.cos(angles), np.sin(angles)])
    for first, group in groups.items():
        shape = np.array([1.6 if len(group) > 1 else 1.0, 1.0])  # two names are wider than tall
        places = ends[first] + around * shape
        clearances = np.linalg.norm((places[:, None] - drawn) / shape, axis=2).min(axis=1)
        drawn = np.vstack([drawn, places[clearances.argmax()]])
    texts = [
        "<br>".join(", ".join(group[at : at + 2]) for at in range(0, len(group), 2))
        for group in groups.values()
    ]
    style = {"mode": "text", "text": texts, "showlegend": False, "hoverinfo": "skip"}
    return _points(drawn[-len(groups) :], "numbers", {}) | style
