"""Least-fuel references: planned from waypoints, or read from a file. See docs/planner.md.

Importing this package loads no solver; that happens when a plan is not in the cache.
"""

from ground.planning.mission import plan_mission
from ground.planning.passive import PassiveSafety, passive_safety
from ground.planning.plan import Plan
from ground.planning.reference_csv import write_reference
from ground.planning.route import plan_route

__all__ = [
    "PassiveSafety",
    "Plan",
    "passive_safety",
    "plan_mission",
    "plan_route",
    "write_reference",
]
