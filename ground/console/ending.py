"""How a run ended, as its summary has it. Flight's own estimate has no part in this."""

from msgspec import Struct

from ground.scoring import Summary
from ground.scoring.severity import MEANINGS


class Ending(Struct, frozen=True):
    verdict: str
    outcome: str | None
    """Of the approach, if there is one."""
    severity: str
    meaning: str
    """Of the severity."""
    failures: list[str]
    warnings: list[str]
    has_truth: bool
    """Every tick was judged on the plant's truth, and none on flight's estimate."""


def ending_of(summary: Summary) -> Ending:
    return Ending(
        verdict=summary["verdict"],
        outcome=summary["approach"] and summary["approach"]["outcome"],
        severity=summary["severity"],
        meaning=MEANINGS[summary["severity"]],
        failures=summary["failures"],
        warnings=summary["warnings"],
        has_truth=summary["state_source"] == "truth",
    )
