"""A vehicle's data sheet as arrays: what each thruster does, the inertia, the camera's mount."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from interfaces import rotations
from interfaces.kernels.records import Array, Quaternion
from interfaces.scenario import STANDARD_GRAVITY_M_S2, Vehicle, unit

_RESIDUE = 1e-4
"""An axis along which no thruster gives this share of its own size holds only rounding."""
_LEVEL = 0.1
"""Thrusters are level if their heights differ by at most this share of their reach."""


class WheelTable(NamedTuple):
    """A row for each wheel; none for a vehicle without."""

    axes: Array
    max_torque_n_m: Array
    max_momentum_n_m_s: Array
    friction_n_m: Array
    initial_n_m_s: Array


def wheels(vehicle: Vehicle) -> WheelTable:
    given, count = vehicle.wheels, vehicle.counts.wheels
    axes = np.reshape([unit(axis) for axis in given.axes] if given else [], (count, 3))
    figures = (np.full(count, getattr(given, name, 0.0), float) for name in WheelTable._fields[1:])
    return WheelTable(_without_residue(axes, np.ones(count)), *figures)


def wheel_torques_n_m(vehicle: Vehicle) -> Array:
    """Return the most torque that each wheel gives, first one way and then the other (2n, 3)."""
    table = wheels(vehicle)
    torques = table.axes * table.max_torque_n_m[:, None]
    return np.vstack([torques, -torques])


def forces_n(vehicle: Vehicle) -> Array:
    """Return each thruster's force (n, 3) in the body frame."""
    forces = np.array(vehicle.thrusters_n, dtype=float)
    return _without_residue(forces, np.abs(forces).max(axis=1))


def arms_m(vehicle: Vehicle) -> Array:
    """Return each thruster's position (n, 3) from the centre of mass; zeros unless rigid."""
    if vehicle.thruster_positions_m is None or not vehicle.is_rigid:
        return np.zeros((len(vehicle.thrusters_n), 3))
    arms: Array = np.subtract(vehicle.thruster_positions_m, vehicle.center_of_mass_m)
    return arms


def wrenches(vehicle: Vehicle) -> Array:
    """Return each thruster's force and its torque about the centre of mass (n, 6)."""
    table = _free_wrenches(vehicle)
    if _leans(table, vehicle):
        table[:, 3:5] = 0.0
    return table


def exhaust_speeds_m_s(vehicle: Vehicle) -> Array:
    return np.full(len(vehicle.thrusters_n), vehicle.isp_s) * STANDARD_GRAVITY_M_S2


def flows_kg_s(vehicle: Vehicle) -> Array:
    """Return what each thruster burns at its rated thrust."""
    flows: Array = np.linalg.norm(forces_n(vehicle), axis=1) / exhaust_speeds_m_s(vehicle)
    return flows


def shortest_pulses_s(vehicle: Vehicle) -> Array:
    """Return each thruster's minimum on-time; zeros for valves that throttle."""
    return np.full(len(vehicle.thrusters_n), vehicle.min_on_time_s or 0.0, dtype=float)


def leans_on_table(vehicle: Vehicle) -> bool:
    """Say whether a vehicle is planar, but for a tipping torque that a table must bear.

    Its thrusters all push in the x-y plane, and stand too nearly level with each other to hold it
    upright themselves.
    """
    return _leans(_free_wrenches(vehicle), vehicle)


def turns_in_plane(vehicle: Vehicle) -> bool:
    """Say whether all force is in the body's x-y plane and all torque about z, as on a table."""
    return not (wrenches(vehicle)[:, 2:5].any() or wheels(vehicle).axes[:, :2].any())


def unturned_axis(vehicle: Vehicle, torques: Array) -> Array | None:
    """Return an axis about which the vehicle must turn, and none of these torques turns it."""
    axes = np.array([[0.0, 0.0, 1.0]]) if turns_in_plane(vehicle) else _weak_axes(torques)
    axes = np.vstack([axes, -axes])
    available = np.maximum(axes @ torques.T, 0).sum(axis=1)
    return next(iter(axes[available <= 1e-9 * np.abs(torques).max()]), None)


@lru_cache(maxsize=4)
def needs_wheels(vehicle: Vehicle) -> bool:
    """Say whether it has wheels, without which it could not both push and turn every way.

    Thrusters can do both if no force is tied to a torque, and each can be cancelled by the others.
    """
    if not vehicle.wheels:
        return False
    forces, torques = np.hsplit(wrenches(vehicle), 2)
    if unturned_axis(vehicle, torques) is not None:
        return True
    forces, torques = forces / np.abs(forces).max(), torques / np.abs(torques).max()
    table = np.hstack([forces, torques])
    whole, *parts = (np.linalg.matrix_rank(each, rtol=1e-9) for each in (table, forces, torques))
    return bool(whole < sum(parts) or not _can_all_cancel(table))


def gyration_m(vehicle: Vehicle) -> float:
    """Return the root-mean-square distance of a rigid vehicle's mass from its centre."""
    return math.sqrt(math.fsum(inertia_kg_m2(vehicle).diagonal()) / 2 / vehicle.mass_kg)


def inertia_kg_m2(vehicle: Vehicle) -> Array:
    """Return the inertia matrix; the identity, which nothing uses, unless rigid.

    Whatever holds a planar vehicle level also bears its products of inertia with z.
    """
    matrix = inertia_matrix(vehicle.inertia_kg_m2)
    if turns_in_plane(vehicle):
        matrix[2, :2] = matrix[:2, 2] = 0.0
    return matrix


def inertia_matrix(moments: object) -> Array:
    """Return an inertia as a scenario gives it, as a matrix; the identity for None."""
    given = np.array(moments or (1.0, 1.0, 1.0), dtype=float)
    return np.diag(given) if given.ndim == 1 else (given + given.T) / 2


def camera_mount(vehicle: Vehicle) -> Quaternion:
    """Return the shortest turn that takes the camera's axis to −x.

    The attitude that holds the camera on the target is q ⊗ mount, where q has +x along
    target → chaser and +z nearest the orbit normal.
    """
    x, y, z = (part / math.hypot(*vehicle.camera_axis) for part in vehicle.camera_axis)
    size = math.hypot(1.0 - x, y, z)
    return ((1.0 - x) / size, 0.0, -z / size, y / size) if size > 1e-9 else (0.0, 0.0, 0.0, 1.0)


def camera_rotation(vehicle: Vehicle) -> Array:
    """Return `camera_mount` as a matrix."""
    return rotations.matrices(np.array(camera_mount(vehicle)))


def pointing_axes(positions_m: Array) -> Array:
    """Return the pointing axes (k, 3, 3), as rows: x away from the target, z nearest the normal."""
    x, y, z = positions_m.T
    azimuth, elevation = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    level = np.cos(elevation)
    outward = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)
    sideways = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(x)], -1)
    return np.stack([outward, sideways, np.cross(outward, sideways)], axis=1)


def _can_all_cancel(table: Array) -> bool:
    """Say whether the rows add up to zero at some throttles that are all positive.

    If they do, Σ exp(row·y) has a least value, and its terms are such throttles. If not, Newton's
    method drives some term towards zero.
    """
    exponents = np.zeros(len(table))
    for _ in range(40):
        roots = np.exp(exponents / 2)
        step = -table @ np.linalg.lstsq(table * roots[:, None], roots, rcond=1e-9)[0]
        exponents += step / max(step.max(), 1.0)
    return bool(exponents.min() > math.log(1e-6))


def _weak_axes(torques: Array) -> Array:
    """Return axes among which, in one sense or the other, is any that the torques all avoid."""
    first, second = np.triu_indices(len(torques), k=1)
    normals = np.cross(torques[first], torques[second])
    lengths = np.linalg.norm(normals, axis=1)
    normals = normals[lengths > 0] / lengths[lengths > 0, None]
    return np.vstack([np.eye(3), normals, np.linalg.svd(torques)[2]])


def _leans(table: Array, vehicle: Vehicle) -> bool:
    if table[:, 2].any() or not table[:, 3:5].any() or wheels(vehicle).axes[:, :2].any():
        return False
    arms = arms_m(vehicle)
    is_level = np.ptp(arms[:, 2]) <= _LEVEL * np.abs(arms[:, :2]).max()
    return bool(is_level or np.linalg.matrix_rank(table, rtol=1e-9) < 5)


def _free_wrenches(vehicle: Vehicle) -> Array:
    forces, arms = forces_n(vehicle), arms_m(vehicle)
    sizes_n_m = np.abs(arms).max() * np.abs(forces).max(axis=1)
    return np.hstack([forces, _without_residue(np.cross(arms, forces), sizes_n_m)])


def _without_residue(table: Array, sizes: Array) -> Array:
    cleaned: Array = np.where((np.abs(table) > _RESIDUE * sizes[:, None]).any(axis=0), table, 0.0)
    return cleaned
