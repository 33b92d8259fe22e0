"""Rules for `[vehicle]`: a tank, a body that could exist, and actuators that can turn it."""

import math

import numpy as np

from interfaces.scenario import Table, Vehicle, Wheels, body
from interfaces.scenario.keys import Key, KeyProblem

_ROUNDING = 1e-3
"""Share of the largest moment of inertia by which a data sheet's figures may disagree."""


def check_vehicle(vehicle: Vehicle) -> None:
    """Raise KeyProblem at the first key that no vehicle could have."""
    for index, force_n in enumerate(vehicle.thrusters_n):
        if math.hypot(*force_n) < 1e-12:
            raise KeyProblem(
                ("vehicle", "thrusters_n", index), f"thruster {index + 1} has no force"
            )
    count = len(vehicle.thrusters_n)
    _check_lists(vehicle, ("vehicle",), ("isp_s", "min_on_time_s"), count, "thrusters")
    if vehicle.wheels:
        _check_wheels(vehicle, vehicle.wheels)
    _check_tank(vehicle)
    _check_latches(vehicle)
    _check_positions(vehicle)
    _check_camera(vehicle)
    if vehicle.inertia_kg_m2 is not None:
        check_inertia(vehicle.inertia_kg_m2, "vehicle")
        _check_torques(vehicle)


def _check_lists(table: Table, key: Key, names: tuple[str, ...], count: int, what: str) -> None:
    for name in names:
        if isinstance(values := getattr(table, name), tuple) and len(values) != count:
            cause = f"lists {len(values)}, but there are {count} {what}"
            raise KeyProblem((*key, name), f"{cause}; give one number, or one for each")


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
    if positions is None and vehicle.is_rigid and not vehicle.wheels:
        cause = "a rigid vehicle also needs vehicle.thruster_positions_m, one row for each thruster"
        cause += ", or else [vehicle.wheels]"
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


def _check_wheels(vehicle: Vehicle, wheels: Wheels) -> None:
    key, count = ("vehicle", "wheels"), len(wheels.axes)
    if not vehicle.is_rigid:
        raise KeyProblem(key, "wheels need a body to turn; set vehicle.inertia_kg_m2")
    for index, axis in enumerate(wheels.axes):
        if math.hypot(*axis) < 1e-12:
            raise KeyProblem((*key, "axes", index), f"wheel {index + 1} has no direction")
    _check_lists(wheels, key, body.WheelTable._fields[1:], count, "wheels")
    for number, (_, torque, momentum, friction, start) in enumerate(
        zip(*body.wheels(vehicle), strict=True), 1
    ):
        if abs(start) > momentum:
            cause = f"wheel {number} starts at {start:g}, beyond max_momentum_n_m_s ({momentum:g})"
            raise KeyProblem((*key, "initial_n_m_s"), cause)
        if friction >= torque:
            cause = f"wheel {number} has {friction:g}, and so could not be turned"
            raise KeyProblem((*key, "friction_n_m"), f"{cause} by max_torque_n_m ({torque:g})")


def _check_torques(vehicle: Vehicle) -> None:
    torques = np.vstack([body.wrenches(vehicle)[:, 3:], body.wheel_torques_n_m(vehicle)])
    if (axis := body.unturned_axis(vehicle, torques)) is not None:
        raise KeyProblem(
            ("vehicle", "wheels", "axes")
            if vehicle.wheels
            else ("vehicle", "thruster_positions_m"),
            "even the healthy vehicle cannot hold its attitude: no thruster "
            f"{'or wheel ' if vehicle.wheels else ''}turns it about the "
            f"body axis ({', '.join(f'{part:g}' for part in axis.round(2) + 0.0)}). It needs "
            "torque both ways about all three axes, or about z with every force in the x-y plane",
        )
