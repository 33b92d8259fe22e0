"""What the vehicle allows a reference to ask for, and the propellant that it then burns."""

import itertools
from collections.abc import Iterator

import numpy as np

from fsw.model.geometry import facet_margins, facet_normals, span_basis, spare_force
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.reference import Reference
from interfaces.scenario import Scenario, Vehicle

DEFAULT_CAP_M_S2 = 0.0015
_SHARE_OF_AUTHORITY = 0.9
_SAMPLE_S = 20.0
"""The camera turns little in this time, so one attitude stands for the whole of it."""
_BLOCK = 1024


def is_planar(vehicle: Vehicle) -> bool:
    """Say whether the thrusters act in the orbit plane only. Refuse a span of no use."""
    basis = span_basis(np.array(vehicle.thrusters_n))
    if len(basis) == 1 or (len(basis) == 2 and np.abs(basis[:, 2]).max() > 1e-9):
        raise InputError(
            "vehicle.thrusters_n: the thrusters must span the body's x-y plane (the orbit plane) "
            "or all three axes"
        )
    return len(basis) == 2


def acceleration_cap(scenario: Scenario) -> float:
    """Return the most a plan may ask: by default, within what any survivable fault leaves."""
    forces, mass_kg = np.array(scenario.vehicle.thrusters_n), scenario.vehicle.mass_kg
    healthy_n = spare_force(forces)
    if healthy_n == 0:
        raise InputError(
            "vehicle.thrusters_n: there is a direction in which no thruster pushes, "
            "so the vehicle cannot follow a route with its camera on the target"
        )
    if scenario.mission.max_accel_m_s2 is not None:
        return min(scenario.mission.max_accel_m_s2, healthy_n / mass_kg)
    after_fault_n = [spare_force(forces, [thruster]) for thruster in range(len(forces))]
    least_n = min(filter(None, after_fault_n), default=healthy_n)
    return min(DEFAULT_CAP_M_S2, _SHARE_OF_AUTHORITY * least_n / mass_kg)


def propellant_kg(reference: Reference, vehicle: Vehicle) -> float:
    """Return the propellant of the cheapest allocation along a reference, at the starting mass.

    With thruster forces b, the least Σ|b|u that gives the force F is, by duality, the largest
    y·F − Σ max(0, y·b − |b|). That peaks where as many planes y·b = |b| meet as the thrusters
    span dimensions, so listing those points once prices every force without a solver.
    """
    forces = np.array(vehicle.thrusters_n)
    basis = span_basis(forces)
    sizes_n = np.linalg.norm(forces, axis=1)
    directions = forces @ basis.T / sizes_n[:, None]
    groups = directions[np.array(list(itertools.combinations(range(len(forces)), len(basis))))]
    groups = groups[np.abs(np.linalg.det(groups)) > 1e-7]
    prices = np.linalg.inv(groups).sum(axis=2) @ basis
    rebates_n = np.maximum(prices @ forces.T - sizes_n, 0).sum(axis=1)
    impulse_n_s = sum(
        float((force_n @ prices.T - rebates_n).max(axis=1, initial=0) @ spans_s)
        for _, spans_s, force_n in _body_forces(reference, vehicle)
    )
    return impulse_n_s / vehicle.exhaust_speed_m_s


def peak_demand(reference: Reference, vehicle: Vehicle) -> tuple[float, float]:
    """Return the largest share of the healthy authority that a reference asks for, and when."""
    forces = np.array(vehicle.thrusters_n)
    normals = facet_normals(forces)
    reach_n = np.maximum(facet_margins(forces, normals, ()), 1e-12)
    peak = (0.0, 0.0)
    for times_s, _, force_n in _body_forces(reference, vehicle):
        shares = (force_n @ normals.T / reach_n).max(axis=1)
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
        axes = _pointing_axes(reference.states_at(times_s[block])[:, :3])
        force_n = vehicle.mass_kg * np.einsum("kij,kj->ki", axes, reference.knots[knots[block], 7:])
        yield times_s[block], spans_s[block], force_n


def _pointing_axes(positions_m: Array) -> Array:
    """Return the body axes (k, 3, 3), as rows: x away from the target, z nearest the normal."""
    x, y, z = positions_m.T
    azimuth, elevation = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    level = np.cos(elevation)
    outward = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)
    sideways = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(x)], -1)
    return np.stack([outward, sideways, np.cross(outward, sideways)], axis=1)
