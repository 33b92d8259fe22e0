"""Reads the summary that was saved with a run, and brings it up to today's keys."""

from pathlib import Path

import msgspec

from ground.recording.results import SUMMARY_FILE
from ground.scoring.scorer import Summary
from ground.scoring.severity import severity_of
from interfaces.errors import InputError

UNREADABLE = (OSError, ValueError, msgspec.MsgspecError)
"""What `load_summary` raises."""


class _Requirement(msgspec.Struct):
    name: str
    met: bool


class _Approach(msgspec.Struct):
    outcome: str


class _Ending(msgspec.Struct):
    """The keys that tell how a flight ended."""

    failures: list[str]
    verdict: str = ""
    ticks: int = 0
    requirements: list[_Requirement] = []
    approach: _Approach | None = None


def load_summary(directory: Path, fresh: Summary | None = None) -> Summary:
    """Read a run's summary. `fresh` is that of its recording, for what an old one did not judge."""
    saved = msgspec.json.decode((directory / SUMMARY_FILE).read_bytes(), type=Summary)
    ending = msgspec.convert(saved, _Ending)
    is_cut_short = any("cut short" in text or text == "interrupted" for text in ending.failures)
    if "evidence" not in saved and fresh and fresh["ticks"] >= ending.ticks:
        # Its figures cover only the ticks that had truth. It alone knows why the run ended.
        saved = fresh | {"verdict": ending.verdict, "failures": ending.failures}
        ending = msgspec.convert(saved, _Ending)
    unmet = [row.name for row in ending.requirements if not row.met]
    has_hit = ending.approach is not None and ending.approach.outcome == "hit"
    severity = severity_of(ending.failures, unmet, has_hit)
    return {"complete": not is_cut_short} | saved | {"severity": severity}


def refuse_if_finished(directory: Path) -> None:
    """Raise InputError if the run has its final summary, whatever has become of its recording."""
    try:
        is_complete = load_summary(directory)["complete"]
    except UNREADABLE:
        return
    if is_complete:
        raise InputError(f"{directory}: this run has finished, so it cannot be resumed")
