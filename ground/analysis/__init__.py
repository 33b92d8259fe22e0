"""What `standoff analyze` says of a scenario: who may fail, and what is then guaranteed."""

from ground.analysis.assessment import Analysis, analyze

__all__ = ["Analysis", "analyze"]
