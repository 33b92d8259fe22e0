"""A vehicle's data sheet as arrays: what each thruster does, the inertia, the camera's mount."""

import math

import numpy as np

from interfaces import rotations
from interfaces.kernels.records import Array, Quaternion
from interfaces.scenario import STANDARD_GRAVITY_M_S2, Vehicle

_RESIDUE = 1e-4
"""An axis along which no thruster gives this share of its own size holds only rounding."""
_LEVEL = 0.1
"""Thrusters are level if their heights differ by at most this share of their reach."""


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
    if _leans(table, arms_m(vehicle)):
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
    return _leans(_free_wrenches(vehicle), arms_m(vehicle))


def turns_in_plane(vehicle: Vehicle) -> bool:
    """Say whether all force is in the body's x-y plane and all torque about z, as on a table."""
    return not wrenches(vehicle)[:, 2:5].any()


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


def _leans(table: Array, arms: Array) -> bool:
    if table[:, 2].any() or not table[:, 3:5].any():
        return False
    is_level = np.ptp(arms[:, 2]) <= _LEVEL * np.abs(arms[:, :2]).max()
    return bool(is_level or np.linalg.matrix_rank(table, rtol=1e-9) < 5)


def _free_wrenches(vehicle: Vehicle) -> Array:
    forces, arms = forces_n(vehicle), arms_m(vehicle)
    sizes_n_m = np.abs(arms).max() * np.abs(forces).max(axis=1)
    return np.hstack([forces, _without_residue(np.cross(arms, forces), sizes_n_m)])


def _without_residue(table: Array, sizes: Array) -> Array:
    cleaned: Array = np.where((np.abs(table) > _RESIDUE * sizes[:, None]).any(axis=0), table, 0.0)
    return cleaned
