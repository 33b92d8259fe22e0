"""A value held against its limit, as the summary lists it."""

from typing import Any

Requirement = dict[str, Any]


def within(
    name: str, value: float | None, limit: float, unit: str, is_floor: bool = False
) -> Requirement:
    """A value that was not seen does not meet its limit."""
    margin = None if value is None else value - limit if is_floor else limit - value
    met = margin is not None and margin >= 0
    return dict(name=name, value=value, limit=limit, margin=margin, unit=unit, met=met)  # noqa: C408


def achieved(name: str, is_so: bool) -> Requirement:
    """Return a requirement that is met or not, and so has no margin."""
    return within(name, float(is_so), 1.0, "", is_floor=True) | {"margin": None}
