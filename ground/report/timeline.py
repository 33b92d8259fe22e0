"""A figure of one or more rows over mission time, laid out so that all such figures line up."""

from typing import Any

import numpy as np

from ground.report.findings import Span
from ground.report.page import BAD, GREY, INK, PALETTE
from ground.report.subject import Subject
from ground.report.thinning import broken, keep_around, keep_peaks
from interfaces.kernels.records import Array

_BUCKETS = 1500
_POINT_BUDGET = 8000
"""Buckets shared among the rows of a figure, which bounds the page whatever the vehicle."""
_DETAILED_MOMENTS = 6
_MAX_MARKS = 40
_ROW_GAP = 0.22
_LEAST_THROTTLE = 0.002
"""No throttle axis ends below this, or rounding would look like firing."""
_SHADES = {
    "truth": ("no telemetry", "#E3EFF7"),
    "estimate": ("no truth", "#FBEFC8"),
    "none": ("not recorded", "#DDE2E8"),
}
"""By what is left where something is missing."""
ESTIMATED = PALETTE[3]


class Timeline:
    def __init__(
        self,
        subjects: list[Subject],
        end_s: float,
        rows: list[str],
        *,
        troughs: bool = True,
        start_s: float = 0.0,
        origin_s: float = 0.0,
        buckets: int = _BUCKETS,
    ) -> None:
        """`rows` titles each y axis, from the top. Without `troughs`, only crests are kept.

        The axis runs from `start_s` to `end_s`, counted from the mission time `origin_s`.
        """
        self._troughs, self._origin_s = troughs, origin_s
        self._view_s = (origin_s + start_s, origin_s + end_s)
        self._buckets = min(buckets, _POINT_BUDGET // len(rows))
        self._legend: set[str] = set()
        self.data: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {
            "xaxis": {
                "title": {"text": "mission time (s)"},
                "range": [start_s, end_s or 1],
                "anchor": _axis(len(rows) - 1),
                "tickformat": ",~f",
                "hoverformat": ",.3~f",
            },
            "margin": {"l": 72, "r": 12, "t": 30},
            "hovermode": "x unified",
            "showlegend": True,
            "legend": {"traceorder": "normal"},
            "shapes": [],
        }
        pitch = 1 / (len(rows) - _ROW_GAP)
        for row, title in enumerate(rows):
            top = 1 - row * pitch
            self.layout[_axis(row).replace("y", "yaxis")] = {
                "title": {"text": title},
                "domain": [max(top - pitch * (1 - _ROW_GAP), 0), top],
                "hoverformat": ".4~g",
            }
        for subject in subjects:
            self._shade(subject)

    def y_axis(self, row: int = 0) -> dict[str, Any]:
        axis: dict[str, Any] = self.layout[_axis(row).replace("y", "yaxis")]
        return axis

    def line(
        self, subject: Subject, name: str, time_s: Array, values: Array, row: int = 0, **line: Any
    ) -> None:
        """Plot a series, broken where data is missing and thinned to its peaks.

        It is whole around the first faults and the largest error.
        """
        first, last = np.searchsorted(time_s, self._view_s)
        in_view = slice(max(first - 1, 0), last + 1)
        is_known = np.isfinite(values[in_view])
        if not is_known.any():
            return
        time_s, values = time_s[in_view][is_known], values[in_view][is_known]
        buckets, holes = max(int(self._buckets * is_known.mean()), 8), subject.holes(time_s)
        moments_s = [] if subject.peak is None else [float(subject.time_s[subject.peak])]
        moments_s += [moment.time_s for moment in subject.onsets + subject.isolations]
        edges = np.flatnonzero(holes)[: buckets // 8]
        peaks = keep_peaks(values, buckets, troughs=self._troughs)
        detail = keep_around(time_s, moments_s[:_DETAILED_MOMENTS], buckets // 15)
        kept = np.unique(np.concatenate([peaks, detail, edges, edges + 1]))
        x, y = (broken(series, kept, holes) for series in (time_s - self._origin_s, values))
        if "yaxis2" in self.layout:  # many series, none read to more than four digits
            y = y.astype(np.float32)
        trace = {"x": x, "y": y, "yaxis": _axis(row), "mode": "lines"}
        self.data.append(trace | self._entry(name) | {"line": {"width": 1.2} | line})

    def state(self, subject: Subject, name: str, values: Array, row: int = 0, **line: Any) -> None:
        """Plot a series of the state. Where the estimate stands in for truth, it is named so."""
        true, estimated = _by_source(subject, values)
        self.line(subject, name, subject.time_s, true, row, **line)
        line |= {"dash": "dot"} if subject.label else {"color": ESTIMATED}
        self.line(subject, f"{name}, estimated", subject.time_s, estimated, row, **line)

    def throttle(self, subject: Subject, thrust: Array, command: Array, row: int) -> None:
        """Plot thrust, as true or as flight software saw it, under what was commanded."""
        true, seen = _by_source(subject, thrust)
        seen_as = "measured" if subject.has_thrust_sensors else "estimated"
        for name, time_s, values, colour, width in (
            ("true", subject.time_s, true, PALETTE[1], 2.5),
            (seen_as, subject.time_s, seen, ESTIMATED, 2.5),
            ("commanded", subject.cycle_time_s, command, PALETTE[0], 1),
        ):
            self.line(subject, name, time_s, values, row, color=colour, width=width, shape="hv")
        least = {"include": [0, _LEAST_THROTTLE]}
        self.y_axis(row).update(autorangeoptions=least, nticks=3, tickformat=".2~g")

    def level(self, name: str, value: float, colour: str = BAD) -> None:
        """Draw a limit across the top row."""
        line = {"color": colour, "width": 1.5, "dash": "dash"}
        trace = {"x": self.layout["xaxis"]["range"], "y": [value, value], "mode": "lines"}
        self.data.append(trace | self._entry(name) | {"line": line, "hoverinfo": "skip"})

    def mark_faults(self, subject: Subject, *, by_thruster: bool = False) -> None:
        """Mark onsets and isolations: across the figure, or each in its thruster's row."""
        is_second = subject.label == "B" and not by_thruster
        for name, moments, colour, dash in (
            ("fault onset", subject.onsets, PALETTE[3] if is_second else BAD, "solid"),
            ("isolated", subject.isolations, GREY if is_second else INK, "dot"),
        ):
            for time_s, thruster, _ in moments[:_MAX_MARKS]:
                if by_thruster:
                    self.mark_row(name, time_s, colour, dash, thruster - 1)
                else:
                    self.mark(subject.named(name), time_s, colour, dash)

    def mark_row(self, name: str, time_s: float, colour: str, dash: str, row: int) -> None:
        self.mark(name, time_s, colour, dash, f"{_axis(row)} domain")

    def mark(self, name: str, time_s: float, colour: str, dash: str, within: str = "paper") -> None:
        """Draw a vertical line at a mission time."""
        x, line = time_s - self._origin_s, {"color": colour, "width": 1.5, "dash": dash}
        self._shape(name, within, {"type": "line", "x0": x, "x1": x, "line": line})

    def figure(self) -> dict[str, Any]:
        return {"data": self.data, "layout": self.layout}

    def _shade(self, subject: Subject) -> None:
        """Shade where telemetry is missing, or truth (unless there never was any), or both."""
        sources = ("estimate", "none") if subject.is_truth.any() else ("none",)
        lacking = [span for span in subject.spans if span.source in sources]
        lost = [Span(first, last, "truth") for first, last in subject.run.telemetry_gaps]
        lost = [
            span for span in lost if Span(span.first_tick, span.last_tick, "none") not in lacking
        ]
        period_s, (start_s, end_s) = subject.scenario.period_s, self._view_s
        spans = [
            (span.first_tick * period_s, (span.last_tick + 1) * period_s, *_SHADES[span.source])
            for span in lost + lacking
        ]
        in_view = [span for span in spans if span[1] > start_s and span[0] < end_s]
        for first_s, last_s, name, colour in in_view[:_MAX_MARKS]:
            place = {"x0": first_s - self._origin_s, "x1": last_s - self._origin_s}
            fill = {"type": "rect", "fillcolor": colour, "line": {"width": 0}, "layer": "below"}
            self._shape(subject.named(name), "paper", place | fill)

    def _shape(self, name: str, within: str, shape: dict[str, Any]) -> None:
        place = {"xref": "x", "yref": within, "y0": 0, "y1": 1}
        self.layout["shapes"].append(shape | place | self._entry(name))

    def _entry(self, name: str) -> dict[str, Any]:
        """Give all that share a name one entry in the legend."""
        is_new = name not in self._legend
        self._legend.add(name)
        return {"name": name, "legendgroup": name, "showlegend": is_new}


def _by_source(subject: Subject, values: Array) -> tuple[Array, Array]:
    return np.where(subject.is_truth, values, np.nan), np.where(subject.is_truth, np.nan, values)


def _axis(row: int) -> str:
    return f"y{row + 1}" if row else "y"
