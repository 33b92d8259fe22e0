"""Figures of the final approach: the corridor, speed against range, and the point of contact."""

import math

import numpy as np

from ground.report.page import BAD, GREY, INK, PALETTE
from ground.report.subject import Subject
from ground.report.thinning import broken, keep_peaks
from ground.report.trajectory import Figure, circle, keep_out, line, marks
from interfaces.kernels.records import Array, Integers
from interfaces.mating import mating_of
from interfaces.scenario import Approach
from interfaces.zone import along_and_aside

_BUCKETS = 600
_SHOWN_RADII = 2.0
"""Of the keep-out, or as far as the first hold."""
_LAST_S = 20.0
_ALLOWED = "rgba(0,158,115,0.14)"


class ApproachFigures:
    """Of one run, in the target's axes, from when it came near until contact or until it left."""

    def __init__(self, subject: Subject, approach: Approach) -> None:
        self._subject, self._approach = subject, approach
        self._radius_m = max(subject.scenario.mission.keep_out_m, approach.contact_m)
        self._reach_m = max([_SHOWN_RADII * self._radius_m, *np.multiply(approach.holds_m, 1.15)])
        states, mating = (
            subject.states(),
            mating_of(subject.scenario.vehicle, approach, subject.scenario.target),
        )
        self._places_m = states.places_m() - mating.apex_m
        self._ports_m = self._places_m
        if mating.has_ports:
            self._ports_m = states.ports_m(subject.scenario) - mating.port_m
        self._range_m = np.linalg.norm(subject.position_m, axis=1)
        found = subject.findings.approach
        self._contact_s = found.contact_s if found else None
        is_before = subject.time_s <= (self._contact_s or math.inf) + subject.scenario.period_s
        self._rows = np.flatnonzero(is_before & (self._range_m < self._reach_m))
        axis = np.array(approach.direction)
        up = np.eye(3)[0 if abs(axis[0]) < 0.9 else 1]
        up = (up - axis * (up @ axis)) / np.linalg.norm(np.cross(up, axis))
        self._across = np.stack([np.cross(up, axis), up])

    def corridor(self) -> Figure:
        along_m, aside_m = along_and_aside(self._approach.direction, self._places_m)
        angle_rad = math.radians(self._approach.corridor_deg)
        wall_m = self._reach_m * math.tan(angle_rad)
        cone = _area("corridor", [0, self._reach_m, self._reach_m, 0], [0, wall_m, 0, 0])
        stops_m = [*self._approach.holds_m, self._approach.contact_m]
        data = [
            keep_out(self._subject.scenario.mission.keep_out_m),
            cone | {"fillcolor": "#DCF1EB"},
            {"x": stops_m, "y": [0] * len(stops_m)}
            | marks("holds, contact", "circle-open", INK, 9),
            self._flown(along_m, aside_m, self._rows),
        ]
        top_m = 1.1 * max(self._radius_m * math.tan(angle_rad), *aside_m[self._rows][:1], 1e-3)
        layout = {
            "xaxis": _axis("along the docking axis (m)", 0, self._reach_m),
            "yaxis": _axis("off the axis (m)", -0.04 * top_m, top_m),
        }
        return {"data": data, "layout": layout}

    def speed(self) -> Figure:
        position_m, velocity_m_s = self._subject.position_m, self._subject.velocity_m_s
        closing_m_s = -velocity_m_s @ self._approach.direction
        if self._subject.scenario.target:  # the axis turns, so the range's own rate stands for it
            closing_m_s = -(position_m * velocity_m_s).sum(axis=1) / self._range_m
        limits_m_s, contact_m = self._approach.limits.closing_m_s, self._approach.contact_m
        allowed = {"x": [contact_m] * 2, "y": limits_m_s} | line(
            "allowed at contact", PALETTE[2], 7
        )
        layout = {
            "xaxis": _axis("range (m)", 0, self._reach_m),
            "yaxis": {"title": {"text": "closing speed (m/s)"}, "rangemode": "tozero"},
        }
        flown = self._flown(self._range_m, closing_m_s, self._rows)
        return {"data": [allowed, flown], "layout": layout}

    def contact(self) -> Figure | None:
        """Return the view along the axis, if there was a contact."""
        if self._contact_s is None or not len(self._rows):
            return None
        time_s, limit_m = self._subject.time_s, self._approach.limits.lateral_m
        right_m, up_m = self._across @ self._ports_m.T
        last = self._rows[time_s[self._rows] > self._contact_s - _LAST_S]
        point = [[np.interp(self._contact_s, time_s[last], part[last])] for part in (right_m, up_m)]
        is_within = math.hypot(*point[0], *point[1]) <= limit_m
        data = [
            _area(f"limit, {limit_m:g} m", *circle(limit_m)),
            {"x": [0], "y": [0]} | marks("axis", "cross", GREY, 9),
            self._flown(right_m, up_m, last) | {"name": f"last {_LAST_S:g} s"},
            {"x": point[0], "y": point[1]}
            | marks("contact", "circle", INK if is_within else BAD, 9),
        ]
        half_m = 1.15 * max(limit_m, *np.abs(point).ravel())
        right, up = (f"towards {_nearest_axis(way)} (m)" for way in self._across)
        layout = {
            "xaxis": _axis(right, -half_m, half_m),
            "yaxis": _axis(up, -half_m, half_m) | {"scaleanchor": "x"},
        }
        return {"data": data, "layout": layout}

    def _flown(self, x: Array, y: Array, rows: Integers) -> Figure:
        """The line breaks wherever the vehicle was out of view, or data is missing."""
        kept = np.union1d(*(keep_peaks(values[rows], _BUCKETS) for values in (x, y)))
        time_s = self._subject.time_s[rows]
        holes = self._subject.holes(time_s) | (np.diff(rows) > 1)
        points = {"x": broken(x[rows], kept, holes), "y": broken(y[rows], kept, holes)}
        times = {"customdata": broken(time_s, kept, holes), "hovertemplate": "%{customdata:,.1f} s"}
        return points | times | line("flown", PALETTE[0], 1.6)


def _area(name: str, x: object, y: object) -> Figure:
    fill = {"fill": "toself", "fillcolor": _ALLOWED, "hoverinfo": "skip"}
    return {"x": x, "y": y} | line(name, PALETTE[2], 1) | fill


def _axis(title: str, low: float, high: float) -> Figure:
    return {"title": {"text": title}, "range": [low, high]}


def _nearest_axis(way: Array) -> str:
    at = int(np.abs(way).argmax())
    return f"{'+' if way[at] > 0 else '−'}{'xyz'[at]}"
