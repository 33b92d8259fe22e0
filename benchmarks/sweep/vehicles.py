"""Random vehicles: canted and uneven thrusters about a mass that is off centre."""

import itertools
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Array

_AXES = np.vstack([np.eye(3), -np.eye(3)])
_CORNERS = np.array(list(itertools.product((1.0, -1.0), repeat=3)))
_EDGES = np.array(
    [way for way in itertools.product((1.0, 0, -1), repeat=3) if np.abs(way).sum() == 2]
)
_TORQUE_FREE = (_AXES, _CORNERS * [2.5, 1, 1], _EDGES, np.vstack([_AXES, _CORNERS]))


def between(random: Generator, low: float, high: float) -> float:
    """Draw evenly on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def draw(random: Generator, reaction_s: float, is_planar: bool) -> dict[str, Any]:
    """Return the geometry of a `[vehicle]` of 3 kg to 20 t, with 6 to 24 thrusters."""
    mass_kg, accel_m_s2 = between(random, 3, 20_000), between(random, 2e-3, 3e-2)
    vehicle: dict[str, Any] = {"mass_kg": mass_kg, "isp_s": random.choice([60, 220, 300])}
    in_span = np.array([1.0, 1.0, not is_planar])
    if random.random() < 0.25:
        angles = np.linspace(0, 2 * np.pi, random.integers(6, 10), endpoint=False)
        ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        ways = ring if is_planar else _TORQUE_FREE[random.integers(len(_TORQUE_FREE))]
        pods = np.array_split(np.arange(len(ways)), len(ways) // 2)
    else:
        ways, places = _on_a_table() if is_planar else _around_a_box(random)
        sides_m = (mass_kg / 300) ** (1 / 3) * random.uniform(0.8, 1.25, 3)
        tilt = Rotation.from_rotvec(random.normal(0, 0.1, 3)).as_matrix()
        moments = mass_kg / 12 * ((sides_m**2).sum() - sides_m**2)
        vehicle["inertia_kg_m2"] = tilt @ np.diag(moments) @ tilt.T
        vehicle["thruster_positions_m"] = places * sides_m / 2
        vehicle["center_of_mass_m"] = random.uniform(-0.06, 0.06, 3) * sides_m * in_span
        # Nobody builds a vehicle that one thruster turns over before a command can answer.
        accel_m_s2 = min(accel_m_s2, 0.015 * sides_m.min() / reaction_s**2)
        pod_of = np.unique(places, axis=0, return_inverse=True)[1]
        pods = [np.flatnonzero(pod_of == pod) for pod in range(pod_of.max() + 1)]

    ways = ways / np.linalg.norm(ways, axis=1, keepdims=True)
    ways += random.normal(0, 0.04, ways.shape) * in_span
    vehicle["thrusters_n"] = (
        mass_kg * accel_m_s2 * ways * random.uniform(0.88, 1.12, (len(ways), 1))
    )
    vehicle["max_slew_deg_s"] = random.choice([3, 5, 10])
    if random.random() < 0.5:
        vehicle["camera_axis"] = random.normal(size=3) * in_span
    if random.random() < 0.3:
        vehicle["latch_valves"] = [pod + 1 for pod in pods]
        vehicle["latch_close_s"] = random.choice([0.1, 0.5, 2])
    return vehicle


def _around_a_box(random: Generator) -> tuple[Array, Array]:
    """Return the directions of 12, 16 or 24 thrusters, and their places on a cube of side 2."""
    kind, cant = random.integers(4), random.uniform(0, 0.3)
    if kind == 0:  # four pods of four about the waist
        outward = np.repeat(_AXES[[1, 2, 4, 5]], 4, axis=0)
        ways = np.tile([_AXES[0], _AXES[3]], (8, 1))
        is_round = np.arange(16) % 4 > 1
        ways[is_round] = np.cross(ways[is_round], outward[is_round])
        return ways - (0.15 + cant) * outward, 1.3 * outward
    if kind == 1:  # two at each corner
        places = np.repeat(_CORNERS, 2, axis=0)
        return -places * np.tile([[1, 0.45, 0.1], [0.1, 0.4, 1]], (8, 1)), places
    corners = _CORNERS if kind == 2 else _CORNERS[_CORNERS.prod(axis=1) > 0]
    places = np.repeat(corners, 3, axis=0)
    return -places * (np.tile(np.eye(3), (len(corners), 1)) + cant), places


def _on_a_table() -> tuple[Array, Array]:
    places = np.repeat(_CORNERS[::2] * [1, 1, 0], 2, axis=0)
    return -places * np.tile([[1, 0.15, 0], [0.15, 1, 0]], (4, 1)), places
