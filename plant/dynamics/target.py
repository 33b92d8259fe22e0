"""The target's attitude: held still in the Hill frame, spinning steadily, or tumbling freely."""

import math

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Floats4, Record, Vector
from interfaces.scenario import Scenario
from interfaces.vectors import ZERO, append, quaternion, store, vector
from plant.dynamics import rigid_body
from plant.dynamics.attitude import to_body, turned

_UNTURNED = (1.0, 0.0, 0.0, 0.0)


class Target(Record):
    is_present: bool
    is_still: bool
    tick: int
    body_to_hill: Floats4
    body: rigid_body.RigidBody
    """Without a `[target]`, the attitude and the rate are NaN."""


def configure(state: Target, scenario: Scenario, inertia_kg_m2: Array, frame_rate: Vector) -> None:
    declared, plant = scenario.target, scenario.plant
    if declared is None:
        state.body_to_hill[:] = state.body.rate_rad_s[:] = math.nan
        return
    state.is_present = True
    state.is_still = declared.rate_deg_s is None and not any(plant.target_rate_error_deg_s)
    attitude = turned(_UNTURNED, vector(np.radians(declared.attitude_deg)))
    state.body_to_hill[:] = turned(attitude, vector(np.radians(plant.target_attitude_error_deg)))
    state.body.frame_rate_rad_s[:] = frame_rate
    rigid_body.configure(state.body, inertia_kg_m2, state.body_to_hill)
    if declared.rate_deg_s is not None:
        state.body.rate_rad_s[:] = np.radians(declared.rate_deg_s)
    state.body.rate_rad_s += np.radians(plant.target_rate_error_deg_s)


@part
def follow(state: Target, tick: int, period_s: float, frame_rate: Vector) -> None:
    """Bring the target up to a tick, in a Hill frame that turns at this rate."""
    store(state.body.frame_rate_rad_s, frame_rate)
    if state.is_still:
        store(state.body.rate_rad_s, to_body(quaternion(state.body_to_hill), frame_rate))
    else:
        for _ in range(tick - state.tick):
            rigid_body.turn(state.body, state.body_to_hill, ZERO, ZERO, period_s)
    state.tick = tick


@kernel
def log(state: Target, line: Array, column: int) -> None:
    append(line, append(line, column, state.body_to_hill, 4), state.body.rate_rad_s, 3)
