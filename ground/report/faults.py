"""The seconds around each fault: what fired, when it was found, and the error's rise and return."""

from itertools import groupby
from typing import Any

import numpy as np

from ground.report.page import BAD, GREY, INK, PALETTE
from ground.report.subject import Onset, Subject
from ground.report.tables import quantity
from ground.report.timeline import Timeline
from interfaces.kernels.records import Array
from interfaces.limits import MAX_FAULTS
from interfaces.protocol.dictionary import EventCode

_RESPONSES = {
    EventCode.DISTURBANCE_NOTICED: ("noticed", GREY),
    EventCode.THRUSTER_ISOLATED: ("isolated", INK),
    EventCode.THRUSTER_WEAK: ("found weak", INK),
    EventCode.SENSOR_FAULT: ("sensor ignored", INK),
    EventCode.LATCH_CLOSED: ("latch closing", PALETTE[2]),
    EventCode.LATCH_FAILED: ("latch failed", BAD),
    EventCode.SPIN_STARTED: ("spin started", PALETTE[3]),
    EventCode.TUMBLING: ("tumbling", PALETTE[3]),
    EventCode.RETREAT_STARTED: ("retreat started", PALETTE[1]),
}
_BY_NAME = {code.name.lower(): response for code, response in _RESPONSES.items()}
_FINDINGS = ("thruster_isolated", "thruster_weak", "sensor_fault")
"""The events that name the faulty thruster."""

_SHORTEST_S = 10.0
_RISE_S = 20.0
"""The peak is looked for this long after the fault is named, and ten delays more."""
_RETURN_S = 120.0
_RETURNED, _STAYS_S = 0.1, 3.0
"""The error is back once no more than this share of its rise is left, for this long."""
_POINT_BUDGET = 2400
"""Buckets for each series, shared among a run's panels."""


class Transient:
    """One fault, from a little before its onset until the error is back. Times count from onset."""

    def __init__(self, subject: Subject, onset: Onset) -> None:
        self.subject, self.onset = subject, onset
        self.responses = self._responses()
        """Label, colour and time of what flight software did."""
        self._time_s = subject.time_s - onset.time_s
        self.named_s = next((t for _, colour, t in self.responses if colour == INK), None)
        rise_end_s = (self.named_s or 0.0) + _RISE_S + 10 * subject.scenario.plant.delay_s
        self.peak = self._largest(subject.position_error_m, rise_end_s)
        self.back_s = self._return_s()
        settled_s = rise_end_s if self.back_s is None else max(self.back_s, self.named_s or 0.0)
        self.end_s = max(1.25 * settled_s, _SHORTEST_S, 10 * subject.scenario.period_s)
        self.start_s = -self.end_s / 8
        self.responses = [each for each in self.responses if each[2] <= self.end_s]

    @property
    def title(self) -> str:
        time_s, thruster, text = self.onset
        return self.subject.named(f"Thruster {thruster} {text}, at {time_s:,.1f} s")

    def facts(self) -> dict[str, object]:
        subject = self.subject
        facts: dict[str, object] = {label.capitalize(): _after(t) for label, _, t in self.responses}
        if self.named_s is None:
            facts["Isolated"] = "no"
        if self.peak is not None:
            error = quantity(subject.position_error_m[self.peak], "m")
            kind = "Peak error" if subject.is_truth[self.peak] else "Estimated peak error"
            facts[f"{kind}, {_after(self._time_s[self.peak])}"] = error
            facts["Error back"] = "not in view" if self.back_s is None else _after(self.back_s)
        worst = self._largest(subject.pointing_error_deg, self.end_s)
        if subject.scenario.vehicle.is_rigid and worst is not None:
            kind = "Peak" if subject.is_truth[worst] else "Estimated peak"
            facts[f"{kind} pointing error"] = quantity(subject.pointing_error_deg[worst], "deg")
        return facts

    def figure(self, panel_count: int) -> dict[str, Any]:
        subject, index = self.subject, self.onset.thruster - 1
        is_small = self.peak is not None and subject.position_error_m[self.peak] < 0.1
        factor, unit = (1e3, "mm") if is_small else (1.0, "m")
        rows = [f"T{index + 1} throttle", "all others", f"error ({unit})"]
        rows += ["pointing (°)"] if subject.scenario.vehicle.is_rigid else []
        chart = Timeline(
            [subject],
            self.end_s,
            rows,
            start_s=self.start_s,
            origin_s=self.onset.time_s,
            buckets=min(_POINT_BUDGET // panel_count, 400),
        )
        chart.layout["xaxis"]["title"]["text"] = "time from the onset (s)"
        thrust, command = subject.thrust, subject.run.flight["command"]
        chart.throttle(subject, thrust[:, index], command[:, index], 0)
        others = [values.sum(axis=1) - values[:, index] for values in (thrust, command)]
        chart.throttle(subject, others[0], others[1], 1)
        errors = (factor * subject.position_error_m, subject.pointing_error_deg)
        for row, values in zip(range(2, len(rows)), errors, strict=False):
            chart.state(subject, "error", values, row, color=INK, width=1.6)
            chart.y_axis(row).update(rangemode="tozero", nticks=4)
        chart.mark("onset", self.onset.time_s, BAD, "solid")
        for time_s, together in groupby(self.responses, key=lambda response: response[2]):
            labels, colours, _ = zip(*together, strict=True)
            chart.mark(", ".join(labels), self.onset.time_s + time_s, colours[-1], "dot")
        return chart.figure()

    def _responses(self) -> list[tuple[str, str, float]]:
        """Find the first of each response. One that names no thruster is the latest fault's."""
        subject, (onset_s, thruster, _) = self.subject, self.onset
        later = [each for each in subject.onsets if each.time_s > onset_s]
        next_s = min((each.time_s for each in later), default=np.inf)
        again_s = min((each.time_s for each in later if each.thruster == thruster), default=np.inf)
        found: dict[str, tuple[str, str, float]] = {}
        for event in subject.run.events:
            time_s = event.tick / subject.scenario.flight.rate_hz
            is_named = event.name in _FINDINGS or event.name == "latch_failed"
            until_s = (again_s if event.thruster == thruster else -np.inf) if is_named else next_s
            if event.name in _BY_NAME and onset_s <= time_s < until_s:
                label, colour = _BY_NAME[event.name]
                if Onset(time_s, event.thruster, event.text) in subject.ordered:
                    label = "isolated by order"
                found.setdefault(label, (label, colour, time_s - onset_s))
        return list(found.values())

    def _rows(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self._time_s, [start_s, end_s]))

    def _largest(self, values: Array, end_s: float) -> int | None:
        rows = self._rows(0.0, end_s)
        return None if np.isnan(values[rows]).all() else rows.start + np.nanargmax(values[rows])

    def _return_s(self) -> float | None:
        if self.peak is None:
            return None
        error_m = self.subject.position_error_m
        before_m = np.nanmax(error_m[self._rows(-_SHORTEST_S, 0.0)], initial=0.0)
        level_m = before_m + _RETURNED * max(error_m[self.peak] - before_m, 0.0)
        rows = self._rows(self._time_s[self.peak], self._time_s[self.peak] + _RETURN_S)
        time_s, error_m = self._time_s[rows], error_m[rows]
        above_s = np.maximum.accumulate(np.where(error_m <= level_m, time_s[0], time_s))
        stayed = np.flatnonzero(time_s - above_s >= _STAYS_S)
        if not len(stayed) or (error_m[: stayed[0]] > error_m[0]).any():
            return None
        return float(time_s[np.searchsorted(time_s, above_s[stayed[0]], side="right")])


def transients(subject: Subject) -> list[Transient]:
    """Return one for each fault, and each thruster that flight isolated with none known before."""
    onsets = list(subject.onsets)
    for time_s, thruster, _ in sorted(set(subject.isolations) - set(subject.ordered)):
        if not any(known.thruster == thruster and known.time_s <= time_s for known in onsets):
            onsets.append(Onset(time_s, thruster, "is isolated, with no fault known to ground"))
    return [Transient(subject, onset) for onset in sorted(onsets)[:MAX_FAULTS]]


def _after(time_s: float) -> str:
    return f"+{round(time_s, 3):,.4g} s" if time_s < 1000 else f"+{time_s:,.0f} s"
