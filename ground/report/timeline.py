"""A figure of one or more rows over mission time, laid out so that all such figures line up."""

from typing import Any

import numpy as np

from ground.report.page import BAD, GREY, INK, PALETTE
from ground.report.subject import Subject
from ground.report.thinning import keep_around, keep_peaks
from interfaces.kernels.records import Array

_BUCKETS = 1500
_POINT_BUDGET = 8000
"""Buckets shared among the rows of a figure, which bounds the page whatever the vehicle."""
_DETAILED_MOMENTS = 6
_MAX_MARKS = 40
_ROW_GAP = 0.22


class Timeline:
    def __init__(
        self, subjects: list[Subject], end_s: float, rows: list[str], *, troughs: bool = True
    ) -> None:
        """`rows` titles each y axis, from the top. Without `troughs`, only crests are kept."""
        self._troughs = troughs
        self._buckets = min(_BUCKETS, _POINT_BUDGET // len(rows))
        self._legend: set[str] = set()
        self.data: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {
            "xaxis": {
                "title": {"text": "mission time (s)"},
                "range": [0, end_s or 1],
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
            period_s = subject.scenario.period_s
            for first, last in subject.run.gaps[:_MAX_MARKS]:
                span = {"type": "rect", "x0": first * period_s, "x1": (last + 1) * period_s}
                fill = {"fillcolor": "#DDE2E8", "opacity": 0.8, "line": {"width": 0}}
                self._shape(subject.named("not recorded"), "paper", span | fill)

    def y_axis(self, row: int = 0) -> dict[str, Any]:
        axis: dict[str, Any] = self.layout[_axis(row).replace("y", "yaxis")]
        return axis

    def line(
        self, subject: Subject, name: str, time_s: Array, values: Array, row: int = 0, **line: Any
    ) -> None:
        """Plot a series: thinned to its peaks, but whole around faults and the largest error."""
        if np.isnan(values).all():
            return
        moments_s = [] if subject.peak is None else [float(subject.time_s[subject.peak])]
        moments_s += [time_s for _, time_s in subject.onsets + subject.isolations]
        detail = keep_around(time_s, moments_s[:_DETAILED_MOMENTS], self._buckets // 15)
        kept = np.union1d(keep_peaks(values, self._buckets, troughs=self._troughs), detail)
        trace = {"x": time_s[kept], "y": values[kept], "yaxis": _axis(row), "mode": "lines"}
        self.data.append(trace | self._entry(name) | {"line": {"width": 1.2} | line})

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
            for thruster, time_s in moments[:_MAX_MARKS]:
                line = {"color": colour, "width": 1.5, "dash": dash}
                within = f"{_axis(thruster - 1)} domain" if by_thruster else "paper"
                shape = {"type": "line", "x0": time_s, "x1": time_s, "line": line}
                self._shape(name if by_thruster else subject.named(name), within, shape)

    def figure(self) -> dict[str, Any]:
        return {"data": self.data, "layout": self.layout}

    def _shape(self, name: str, within: str, shape: dict[str, Any]) -> None:
        place = {"xref": "x", "yref": within, "y0": 0, "y1": 1}
        self.layout["shapes"].append(shape | place | self._entry(name))

    def _entry(self, name: str) -> dict[str, Any]:
        """Give all that share a name one entry in the legend."""
        is_new = name not in self._legend
        self._legend.add(name)
        return {"name": name, "legendgroup": name, "showlegend": is_new}


def _axis(row: int) -> str:
    return f"y{row + 1}" if row else "y"
