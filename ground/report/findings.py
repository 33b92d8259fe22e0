"""The summary that a report shows: the one saved with the run, checked against the recording."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec

from ground.recording import Run
from ground.scoring import summarise
from ground.scoring.saved import UNREADABLE, load_summary
from ground.scoring.sensors import Figure
from ground.scoring.severity import Severity
from ground.scoring.wheels import WheelFigure

Summary = Mapping[str, Any]


class Requirement(msgspec.Struct):
    name: str
    value: float | None
    limit: float
    margin: float | None
    unit: str
    met: bool


class Isolation(msgspec.Struct):
    thruster: int
    time_s: float


class Span(msgspec.Struct):
    """Ticks judged on one source: "truth", "estimate" or "none"."""

    first_tick: int
    last_tick: int
    source: str

    @property
    def ticks(self) -> int:
        return self.last_tick - self.first_tick + 1


class Docking(msgspec.Struct):
    outcome: str
    corridor_margin_deg: float | None
    contact_s: float | None


class Drifts(msgspec.Struct):
    text: str


class Findings(msgspec.Struct):
    """The keys of a summary that the report shows."""

    verdict: str
    ticks: int
    requirements: list[Requirement]
    severity: Severity
    failures: list[str] = []
    warnings: list[str] = []
    evidence: list[Span] = []
    gaps: list[tuple[int, int]] = []
    position_error_mean_m: float | None = None
    pointing_error_max_deg: float | None = None
    rate_max_deg_s: float | None = None
    planned_delta_v_m_s: float | None = None
    propellant_planned_kg: float | None = None
    propellant_commanded_kg: float | None = None
    propellant_uncommanded_kg: float | None = None
    valve_cycles: float | None = None
    latches_closed: list[int] = []
    isolated: list[Isolation] = []
    final_mode: str = ""
    pointing_lost_s: float = 0.0
    camera_passes: list[int] = []
    deadline_misses: int = 0
    restarts: int = 0
    wall_s: float = 0.0
    timing: dict[str, float | None] = {}
    counters: dict[str, float] = {}
    sensors: list[Figure] = []
    approach: Docking | None = None
    pointing_given_up_s: float = 0.0
    passive_safety: Drifts | None = None
    clearance_min_m: float | None = None
    plume_n_s: float | None = None
    wheels: list[WheelFigure] = []

    @property
    def burnt_kg(self) -> float | None:
        if self.propellant_commanded_kg is None or self.propellant_uncommanded_kg is None:
            return None
        return self.propellant_commanded_kg + self.propellant_uncommanded_kg

    def ticks_on(self, source: str) -> int:
        return sum(span.ticks for span in self.evidence if span.source == source)


class Judgement(NamedTuple):
    summary: Summary
    has_lost_data: bool = False
    """The recording may hold less now than when the run's own report was made."""


def judgement_of(run: Run) -> Judgement:
    """Prefer the summary written at the time, which knows why a run ended and saw all of it."""
    fresh = summarise(run)
    try:
        saved = load_summary(run.directory, fresh)
        then = msgspec.convert(saved, Findings)
    except FileNotFoundError:
        return Judgement(fresh, bool(run.damage))
    except UNREADABLE:
        note = "summary.json cannot be read, so the run was judged afresh from its recording"
        return Judgement(_with_warnings(fresh, [note]), bool(run.damage))
    now = msgspec.convert(fresh, Findings)
    if _holds_less(now, then) or not set(run.damage_notes()) <= set(then.warnings):
        note = (
            "the recording has lost data since the run was judged: the verdict and totals are "
            "those of summary.json, and the plots show what is left"
        )
        return Judgement(_with_warnings(saved, [note, *now.warnings]), has_lost_data=True)
    if then.verdict == "pass" and now.verdict != "pass":
        note = "summary.json says pass, which the recording does not bear out; it was judged afresh"
        return Judgement(_with_warnings(fresh, [note]))
    return Judgement(saved)


def _holds_less(now: Findings, then: Findings) -> bool:
    missing = [sum(last - first + 1 for first, last in each.gaps) for each in (now, then)]
    return (
        now.ticks < then.ticks
        or now.ticks_on("truth") < then.ticks_on("truth")
        or missing[0] > missing[1]
    )


def _with_warnings(summary: Summary, warnings: list[str]) -> Summary:
    return {**summary, "warnings": list(dict.fromkeys(warnings + summary.get("warnings", [])))}
