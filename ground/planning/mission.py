"""A scenario's plan, computed once and then taken from the cache."""

import contextlib
import hashlib
import os
from pathlib import Path

import msgspec
import numpy as np

from ground.planning.plan import Plan
from ground.planning.route import plan_route
from interfaces.cache import cache_directory, source_digest
from interfaces.errors import InputError
from interfaces.limits import MAX_TABLE_BYTES
from interfaces.reference import Reference
from interfaces.scenario import Scenario
from interfaces.text import read_bytes

_SOURCES = source_digest(__file__)


class _Cached(msgspec.Struct):
    knots: bytes
    checksum: int
    propellant_kg: float
    waypoint_times_s: tuple[float, ...]


def plan_mission(scenario: Scenario) -> Plan:
    """Plan a scenario's route, or read its `mission.reference`. Raises InputError."""
    path = cache_directory("plans", _cache_key(scenario)) / "plan.msgpack"
    plan = _recall(path, scenario)
    if plan is None:
        plan = _compute(scenario)
        _remember(path, plan)
    return plan


def _compute(scenario: Scenario) -> Plan:
    mission = scenario.mission
    start = np.array([*mission.waypoints_m[0], 0, 0, 0])
    try:
        return plan_route(scenario, start, mission.waypoints_m[1:], mission.transfer_s)
    except InputError as error:
        raise InputError(f"{scenario.name}: {error}") from None


def _cache_key(scenario: Scenario) -> str:
    """Hash what a plan depends on, so that seeds, faults and delays share one."""
    vehicle, mission = scenario.vehicle, scenario.mission
    inputs = (
        _SOURCES,
        scenario.orbit.mean_motion_rad_s,
        scenario.flight.rate_hz,
        (vehicle.mass_kg, vehicle.isp_s, vehicle.thrusters_n),
        msgspec.structs.replace(
            mission, initial_offset_m=(0, 0, 0), stop_after_s=None, reference=None
        ),
    )
    digest = hashlib.sha256(msgspec.json.encode(inputs))
    if mission.reference is not None:
        digest.update(b"file" + read_bytes(Path(mission.reference), MAX_TABLE_BYTES))
    return digest.hexdigest()[:32]


def _recall(path: Path, scenario: Scenario) -> Plan | None:
    """Return the cached plan; a missing or damaged one is simply planned again."""
    try:
        cached = msgspec.msgpack.decode(path.read_bytes(), type=_Cached)
        reference = Reference.from_bytes(cached.knots, scenario.orbit.mean_motion_rad_s)
    except (OSError, ValueError, msgspec.DecodeError):
        return None
    is_intact = reference.checksum == cached.checksum
    return Plan(reference, cached.propellant_kg, cached.waypoint_times_s) if is_intact else None


def _remember(path: Path, plan: Plan) -> None:
    reference = plan.reference
    cached = _Cached(
        reference.to_bytes(), reference.checksum, plan.propellant_kg, plan.waypoint_times_s
    )
    partial = path.with_suffix(f".{os.getpid()}")
    with contextlib.suppress(OSError):  # a full disk only costs the next run its head start
        partial.write_bytes(msgspec.msgpack.encode(cached))
        partial.replace(path)
