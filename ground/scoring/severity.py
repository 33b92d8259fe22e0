"""How badly a flight ended, on one scale by which any list of flights can be ranked."""

from collections.abc import Collection
from typing import Literal, get_args

from interfaces.protocol.dictionary import EVENTS, EventCode

Severity = Literal["none", "limit", "abandoned", "unsafe", "collision"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
"""From best to worst."""
MEANINGS: dict[Severity, str] = {
    "none": "passed",
    "limit": "finished and stayed safe, but missed a requirement",
    "abandoned": "did not finish, and stayed clear",
    "unsafe": "was not shown to stay clear and under control",
    "collision": "touched the target outside the limits, or away from the ports",
}

KEEP_OUT, FINISHED, DOCKED = "keep-out", "mission finished", "docked"
PASSIVE_SAFETY, CLEARANCE = "passive safety", "clearance of the shapes"
"""Names of requirements, as a summary gives them."""
CONTACT_UNSEEN = "not docked: the moment of contact was not seen"
COASTS_INTO_HARM = "left to coast from there, it would hit the target or leave the corridor"
TOUCHED = "the shapes touched"
_UNSAFE_FAILURES = (EVENTS[EventCode.TUMBLING].template, CONTACT_UNSEEN, COASTS_INTO_HARM)


def severity_of(failures: Collection[str], unmet: Collection[str], has_hit: bool) -> Severity:
    """Return the worst that applies, given a summary's failures and its unmet requirements.

    The keep-out is also unmet where there is no evidence, so such a flight is never called safe.
    """
    if has_hit or any(TOUCHED in text for text in failures):
        return "collision"
    is_out_of_hand = any(words in text for text in failures for words in _UNSAFE_FAILURES)
    if KEEP_OUT in unmet or PASSIVE_SAFETY in unmet or is_out_of_hand:
        return "unsafe"
    if FINISHED in unmet or DOCKED in unmet:
        return "abandoned"
    return "limit" if failures else "none"


def rank(severity: Severity) -> int:
    """Return a number that is larger for a worse flight."""
    return SEVERITIES.index(severity)


def is_safe(severity: Severity) -> bool:
    return rank(severity) < rank("unsafe")
