"""Rules for `[vehicle]`: a tank, a body that could exist, and thrusters that can turn it."""

import math

import numpy as np

from interfaces.kernels.records import Array
from interfaces.scenario import Vehicle, body
from interfaces.scenario.keys import KeyProblem

_ROUNDING = 1e-3
"""Share of the largest moment of inertia by which a data sheet's figures may disagree."""


def check_vehicle(vehicle: Vehicle) -> None:
    """Raise KeyProblem at the first key that no vehicle could have."""
    for index, force_n in enumerate(vehicle.thrusters_n):
        if math.hypot(*force_n) < 1e-12:
            raise KeyProblem(
                ("vehicle", "thrusters_n", index), f"thruster {index + 1} has no force"
            )
    _check_lists(vehicle)
    _check_tank(vehicle)
    _check_latches(vehicle)
    _check_positions(vehicle)
    _check_camera(vehicle)
    if vehicle.inertia_kg_m2 is not None:
        check_inertia(vehicle.inertia_kg_m2, "vehicle")
        _check_torques(vehicle)


def _check_lists(vehicle: Vehicle) -> None:
    count = len(vehicle.thrusters_n)
    for name, values in (("isp_s", vehicle.isp_s), ("min_on_time_s", vehicle.min_on_time_s)):
        if isinstance(values, tuple) and len(values) != count:
            cause = f"lists {len(values)}, but there are {count} thrusters"
            raise KeyProblem(("vehicle", name), f"{cause}; give one number, or one for each")


def _check_tank(vehicle: Vehicle) -> None:
    if vehicle.blow_down < 1 and vehicle.propellant_kg is None:
        raise KeyProblem(("vehicle", "blow_down"), "needs a tank; set vehicle.propellant_kg")
    if vehicle.propellant_kg is not None and vehicle.propellant_kg >= vehicle.mass_kg:
        cause = f"must be less than mass_kg ({vehicle.mass_kg:g}), which includes the propellant"
        raise KeyProblem(("vehicle", "propellant_kg"), cause)
    if vehicle.reserve_kg is not None:
        if vehicle.propellant_kg is None:
            raise KeyProblem(("vehicle", "reserve_kg"), "needs a tank; set vehicle.propellant_kg")
        if vehicle.reserve_kg >= vehicle.propellant_kg:
            cause = f"must be less than propellant_kg ({vehicle.propellant_kg:g})"
            raise KeyProblem(("vehicle", "reserve_kg"), cause)


def _check_latches(vehicle: Vehicle) -> None:
    count, latch_of = len(vehicle.thrusters_n), dict[int, int]()
    for index, thrusters in enumerate(vehicle.latch_valves):
        key = ("vehicle", "latch_valves", index)
        for number in thrusters:
            if number > count:
                raise KeyProblem(
                    key, f"there is no thruster {number}; the vehicle has 1 to {count}"
                )
            if number in latch_of:
                cause = f"thruster {number} is already behind latch valve {latch_of[number]}"
                raise KeyProblem(key, cause)
            latch_of[number] = index + 1


def _check_positions(vehicle: Vehicle) -> None:
    positions, count = vehicle.thruster_positions_m, len(vehicle.thrusters_n)
    if positions is None and vehicle.is_rigid:
        cause = "a rigid vehicle also needs vehicle.thruster_positions_m, one row for each thruster"
        raise KeyProblem(("vehicle", "inertia_kg_m2"), cause)
    if positions is not None and len(positions) != count:
        cause = f"has {len(positions)} rows, but vehicle.thrusters_n has {count}; give one for each"
        raise KeyProblem(("vehicle", "thruster_positions_m"), cause)


def _check_camera(vehicle: Vehicle) -> None:
    key, size = ("vehicle", "camera_axis"), math.hypot(*vehicle.camera_axis)
    if size < 1e-12:
        raise KeyProblem(key, "has no direction")
    if abs(vehicle.camera_axis[2]) > 1e-9 * size and not body.forces_n(vehicle)[:, 2].any():
        raise KeyProblem(key, "must lie in the body's x-y plane, as every thruster's force does")


def check_inertia(given: tuple[object, ...], table: str) -> None:
    key = (table, "inertia_kg_m2")
    if len({isinstance(row, tuple) for row in given}) > 1:
        raise KeyProblem(key, "must be three numbers, or three rows of three")
    matrix = np.array(given, dtype=float)
    if not (np.abs(matrix) <= 1e15).all():
        raise KeyProblem(key, "must be finite, and at most 1e15")
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING * np.abs(matrix).max()):
        raise KeyProblem(
            key,
            f"must be symmetric, but row {row + 1}, column {column + 1} is "
            f"{matrix[row, column]:g} and its mirror image is {matrix[column, row]:g}",
        )
    least, middle, most = np.linalg.eigvalsh((matrix + matrix.T) / 2)
    moments = f"no body has the principal moments {least:.4g}, {middle:.4g} and {most:.4g}"
    if least <= max(1e-9 * most, 1e-15):
        raise KeyProblem(key, f"{moments}: each must be positive")
    if least + middle < (1 - _ROUNDING) * most:
        raise KeyProblem(key, f"{moments}: the largest cannot exceed the sum of the other two")


def _check_torques(vehicle: Vehicle) -> None:
    torques = body.wrenches(vehicle)[:, 3:]
    axes = np.array([[0.0, 0.0, 1.0]]) if body.turns_in_plane(vehicle) else _weak_axes(torques)
    axes = np.vstack([axes, -axes])
    available = np.maximum(axes @ torques.T, 0).sum(axis=1)
    for axis in axes[available <= 1e-9 * np.abs(torques).max()]:
        raise KeyProblem(
            ("vehicle", "thruster_positions_m"),
            "even the healthy vehicle cannot hold its attitude: no thruster turns it about the "
            f"body axis ({', '.join(f'{part:g}' for part in axis.round(2) + 0.0)}). It needs "
            "torque both ways about all three axes, or about z with every force in the x-y plane",
        )


def _weak_axes(torques: Array) -> Array:
    """Return axes among which, in one sense or the other, is any that the torques all avoid."""
    first, second = np.triu_indices(len(torques), k=1)
    normals = np.cross(torques[first], torques[second])
    lengths = np.linalg.norm(normals, axis=1)
    normals = normals[lengths > 0] / lengths[lengths > 0, None]
    return np.vstack([np.eye(3), normals, np.linalg.svd(torques)[2]])
