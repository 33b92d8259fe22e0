"""What the vehicle allows a reference to ask for, and the propellant that it then burns."""

from collections.abc import Iterator

import numpy as np

from ground.geometry import own_wrenches, span_basis, wrench_set
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.reference import Reference
from interfaces.scenario import Scenario, Vehicle, body

DEFAULT_CAP_M_S2 = 0.0015
_SHARE_OF_AUTHORITY = 0.9
_SLIVER = 0.01
"""A fault that leaves less of the healthy authority than this is no reason to refuse a route."""
_SAMPLE_S = 20.0
"""The camera turns little in this time, so one attitude stands for the whole of it."""
_BLOCK = 1024


def is_planar(vehicle: Vehicle) -> bool:
    """Say whether the thrusters act in the orbit plane only. Refuse a span of no use."""
    basis = span_basis(body.forces_n(vehicle))
    if len(basis) == 1 or (len(basis) == 2 and np.abs(basis[:, 2]).max() > 1e-9):
        raise InputError(
            "vehicle.thrusters_n: the thrusters must span the body's x-y plane (the orbit plane) "
            "or all three axes"
        )
    return len(basis) == 2


def acceleration_cap(scenario: Scenario) -> float:
    """Return the most that a plan asks, unless its route needs more and no cap was given."""
    given_m_s2 = scenario.mission.max_accel_m_s2
    return min(given_m_s2 or DEFAULT_CAP_M_S2, _cap(scenario, ignored_share=0.0))


def highest_cap(scenario: Scenario) -> float:
    """Return the most that a plan may ever ask."""
    return _cap(scenario, _SLIVER)


def _cap(scenario: Scenario, ignored_share: float) -> float:
    """Keep to the cap given, or else within what any survivable fault leaves."""
    vehicle, wrenches = scenario.vehicle, wrench_set(scenario.vehicle)
    healthy_n = wrenches.radius()
    if healthy_n == 0:
        raise InputError(
            "vehicle.thrusters_n: there is a direction in which no thruster pushes"
            f"{' without turning the vehicle' if vehicle.is_rigid else ''}, "
            "so the vehicle cannot follow a route with its camera on the target"
        )
    if scenario.mission.max_accel_m_s2 is not None:
        return min(scenario.mission.max_accel_m_s2, healthy_n / vehicle.mass_kg)
    left_n = [n for n in wrenches.radii_after_each_loss if n > ignored_share * healthy_n]
    return _SHARE_OF_AUTHORITY * min(left_n, default=healthy_n) / vehicle.mass_kg


def propellant_kg(reference: Reference, vehicle: Vehicle) -> float:
    """Return the propellant of the cheapest torque-free allocation, at the starting mass."""
    from fsw.allocator.batch import least_flows_kg_s  # loads the compiler, so not before it must

    table, speeds_m_s = own_wrenches(vehicle), body.exhaust_speeds_m_s(vehicle)
    burns_kg = (
        float(least_flows_kg_s(table, speeds_m_s, np.pad(force_n, ((0, 0), (0, 3)))) @ spans_s)
        for _, spans_s, force_n in _body_forces(reference, vehicle)
    )
    return sum(burns_kg, 0.0)


def peak_demand(reference: Reference, vehicle: Vehicle) -> tuple[float, float]:
    """Return the largest share of the healthy authority that a reference asks for, and when."""
    wrenches = wrench_set(vehicle)
    margins_n = np.zeros(len(wrenches.normals)) if wrenches.is_coupled else wrenches.margins()
    reach_n = np.maximum(margins_n, 1e-12)
    share_per_n = wrenches.normals[:, :3] / reach_n[:, None]
    facets = np.array_split(share_per_n, 1 + len(share_per_n) // _BLOCK)
    peak = (0.0, 0.0)
    for times_s, _, force_n in _body_forces(reference, vehicle):
        shares = np.max([(force_n @ some.T).max(axis=1) for some in facets], axis=0)
        peak = max(peak, (float(shares.max()), float(times_s[shares.argmax()])))
    return peak


def _body_forces(reference: Reference, vehicle: Vehicle) -> Iterator[tuple[Array, Array, Array]]:
    """Yield the burns in blocks of short pieces: middle time, length, and force in the body."""
    burns = np.flatnonzero(reference.knots[:-1, 7:].any(axis=1))
    lengths_s = np.diff(reference.knots[:, 0])[burns]
    pieces = np.ceil(lengths_s / _SAMPLE_S - 1e-6).clip(min=1).astype(int)
    knots, spans_s = np.repeat(burns, pieces), np.repeat(lengths_s / pieces, pieces)
    ordinals = np.arange(len(knots)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    times_s = reference.knots[knots, 0] + (ordinals + 0.5) * spans_s
    for first in range(0, len(knots), _BLOCK):
        block = slice(first, first + _BLOCK)
        axes = body.pointing_axes(reference.states_at(times_s[block])[:, :3])
        force_n = vehicle.mass_kg * np.einsum("kij,kj->ki", axes, reference.knots[knots[block], 7:])
        yield times_s[block], spans_s[block], force_n @ body.camera_rotation(vehicle)
