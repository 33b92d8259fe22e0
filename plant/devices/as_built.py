"""The vehicle as built: its data sheet with the scenario's errors, in seeded directions.

Errors stay within the span of the data sheet's wrenches. A planar vehicle pushed or tipped out of
its plane would have no way back, whatever its software did, and on a bench its table holds it.
"""

import math

import numpy as np
from msgspec.structs import replace

from interfaces.kernels.records import Array
from interfaces.scenario import Flex, Scenario, body
from plant.devices.draws import Stream

_RANK_TOLERANCE = 1e-4


def forces_n(scenario: Scenario) -> Array:
    """Return each thruster's force (n, 3), with its scale error and misalignment."""
    forces = body.forces_n(scenario.vehicle)
    random = np.random.default_rng(scenario.seed)
    signs = random.choice([-1.0, 1.0], size=(len(forces), 1))
    forces = _misaligned(forces, forces, scenario.plant.misalignment_deg, random)
    return forces * (1 + scenario.plant.thrust_scale_error * signs)


def wheels(scenario: Scenario) -> tuple[Array, Array]:
    """Return each wheel's true axis (n, 3), and its motor's torque over its command."""
    axes, plant = body.wheels(scenario.vehicle).axes, scenario.plant
    random = np.random.default_rng([scenario.seed, Stream.WHEEL_AS_BUILT])
    strengths = 1 + plant.wheel_torque_error * random.choice([-1.0, 1.0], len(axes))
    if len(axes) and not body.turns_in_plane(scenario.vehicle):
        axes = _misaligned(axes, np.eye(3), plant.wheel_misalignment_deg, random)
    return axes, strengths


def _misaligned(rows: Array, span: Array, angle_deg: float, random: np.random.Generator) -> Array:
    """Turn each row by an angle, in a random direction within the span of some vectors."""
    if angle_deg == 0 or np.linalg.matrix_rank(span) < 2:
        return rows
    sizes, angle = np.linalg.norm(rows, axis=1, keepdims=True), math.radians(angle_deg)
    aside = random.normal(size=rows.shape) @ np.linalg.pinv(span) @ span
    aside -= rows * (aside * rows).sum(axis=1, keepdims=True) / sizes**2
    aside *= sizes / np.linalg.norm(aside, axis=1, keepdims=True)
    turned: Array = rows * math.cos(angle) + aside * math.sin(angle)
    return turned


def arms_m(scenario: Scenario) -> Array:
    """Return each thruster's position (n, 3) from the true centre of mass."""
    return body.arms_m(scenario.vehicle) - scenario.plant.center_of_mass_error_m


def wrenches(scenario: Scenario) -> Array:
    """Return each thruster's force and its torque about the true centre of mass (n, 6)."""
    forces = forces_n(scenario)
    if not scenario.vehicle.is_rigid:
        return np.hstack([forces, np.zeros_like(forces)])
    nominal = body.wrenches(scenario.vehicle)
    error = np.hstack([forces, np.cross(arms_m(scenario), forces)]) - nominal
    every = _with_wheels(scenario)
    units = np.repeat([np.abs(part).max() or 1.0 for part in np.hsplit(every, 2)], 3)
    span = _span(every / units)
    built: Array = nominal + error / units @ span.T @ span * units * every.any(axis=0)
    return built


def inertia_kg_m2(scenario: Scenario) -> Array:
    """Return the vehicle's true inertia matrix."""
    declared, error = body.inertia_kg_m2(scenario.vehicle), scenario.plant.inertia_error
    inertia = _wrong(declared, error, [scenario.seed, Stream.INERTIA])
    turns = _span(_with_wheels(scenario)[:, 3:])
    if len(turns) == 1:  # the table bears the products of inertia about its one axis of turn
        along = turns.T @ turns
        across = np.eye(3) - along
        inertia = along @ inertia @ along + across @ inertia @ across
    return inertia


def target_inertia_kg_m2(scenario: Scenario) -> Array:
    """Return the target's; for one that spins steadily, a sphere's."""
    declared = scenario.target.inertia_kg_m2 if scenario.target else None
    error = scenario.plant.target_inertia_error if declared else 0.0
    return _wrong(body.inertia_matrix(declared), error, [scenario.seed, Stream.TARGET_INERTIA])


def _wrong(inertia: Array, error: float, seed: list[int]) -> Array:
    """Return an inertia with each principal moment off by the error, and still a body's."""
    if error == 0:
        return inertia
    moments, axes = np.linalg.eigh(inertia)
    moments = moments * (1 + error * np.random.default_rng(seed).choice([-1.0, 1.0], 3))
    moments = np.minimum(moments, moments.sum() - moments)  # none exceeds the other two
    wrong: Array = axes * moments @ axes.T
    return wrong


def flex(scenario: Scenario) -> Flex | None:
    """Return the appendage's true mode, if there is one."""
    mode = scenario.plant.flex or scenario.vehicle.flex
    return mode and replace(mode, frequency_hz=mode.frequency_hz * (1 + scenario.plant.flex_error))


def _with_wheels(scenario: Scenario) -> Array:
    """Return the data sheet's wrenches: the thrusters', and then the wheels'."""
    of_wheels = np.pad(body.wheel_torques_n_m(scenario.vehicle), ((0, 0), (3, 0)))
    return np.vstack([body.wrenches(scenario.vehicle), of_wheels])


def _span(table: Array) -> Array:
    """Return orthonormal rows that span the rows of a table."""
    _, sizes, directions = np.linalg.svd(table, full_matrices=False)
    span: Array = directions[sizes > _RANK_TOLERANCE * sizes[0]]
    return span
