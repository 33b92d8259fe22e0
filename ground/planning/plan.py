"""The planner's result."""

from dataclasses import dataclass

from interfaces.reference import Reference


@dataclass(frozen=True, eq=False)
class Plan:
    """A reference and what it costs the healthy vehicle with its camera on the target."""

    reference: Reference
    propellant_kg: float
    waypoint_times_s: tuple[float, ...]
    """When each waypoint is reached, beginning with 0 for the start."""
    notes: tuple[str, ...] = ()
    """What the planner chose that the user should hear of, a sentence each."""

    @property
    def delta_v_m_s(self) -> float:
        return self.reference.delta_v_m_s
