"""Judges a flight against its scenario's requirements, as it goes or from its recording."""

from ground.scoring.pointing import pointing_error_deg
from ground.scoring.scorer import Scorer, Summary, summarise

__all__ = ["Scorer", "Summary", "pointing_error_deg", "summarise"]
