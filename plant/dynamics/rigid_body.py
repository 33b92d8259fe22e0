"""A vehicle's rotation: Euler's equations and an appendage's mode, by fourth-order Runge-Kutta.

    I·ṗ = τ + 3μ/r³ · r̂ × I·r̂ − ω × (I·p + h)  q̇ = ½ q ⊗ ω − ½ Ω ⊗ q
    η̈ = −ṗ/(1 − s) − 2ζw·η̇ − w²·η              p = ω + s·η̇

ω is the hub's inertial rate in body axes, q turns body into Hill, and Ω is the Hill frame's own
rate. The appendage holds the share s of the inertia and is bent by the angle η, so I·p is the
body's angular momentum. Its mode has the frequency w and the damping ζ. Without one, p is ω.
h is the momentum that wheels hold, and τ includes their torque −ḣ.
"""

import math
from typing import Annotated

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Floats3, Floats4, Quaternion, Record, Vector
from interfaces.scenario import Flex
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    quaternion,
    row,
    scale,
    store,
    subtract,
    vector,
)
from plant.dynamics.attitude import normalised, product, to_body, to_hill

_STEP_RAD = 0.02
_MAX_STEPS = 32
_MAX_STEP_RAD = 0.25
"""A tumble that outruns the steps is played in slow motion. Its energy and momentum stay right,
and only its phase, which no sensor at this rate could follow, is lost."""
_MODE_STEP_RAD = 0.1

_Matrix = Annotated[Array, np.float64, (3, 3)]
_State = tuple[Quaternion, Vector, Vector, Vector]
"""q, p, η and η̇."""


class RigidBody(Record):
    inertia_kg_m2: _Matrix
    inverse_inertia: _Matrix
    rate_rad_s: Floats3
    frame_rate_rad_s: Floats3
    """Ω, in Hill axes."""
    gradient_per_s: Floats3
    """√(3μ/r³)·r̂ in Hill axes, or zero for no gravity gradient."""
    flex_share: float
    flex_rad_s: float
    flex_damping: float
    bend_rad: Floats3
    bend_rad_s: Floats3
    stored_n_m_s: Floats3
    wheel_n_m: Floats3
    """h at the start of a turn, and the wheels' torque on the body during it."""


def configure(
    body: RigidBody, inertia_kg_m2: Array, body_to_hill: Array, flex: Flex | None = None
) -> None:
    """Start at rest in the Hill frame, whose rate must have been set."""
    body.inertia_kg_m2[:] = inertia_kg_m2
    body.inverse_inertia[:] = np.linalg.inv(inertia_kg_m2)
    body.rate_rad_s[:] = to_body(quaternion(body_to_hill), vector(body.frame_rate_rad_s))
    if flex:
        body.flex_share, body.flex_damping = flex.inertia_share, flex.damping
        body.flex_rad_s = 2 * math.pi * flex.frequency_hz


@part
def turn(
    body: RigidBody,
    body_to_hill: Floats4,
    torque_n_m: Vector,
    accel_body: Vector,
    duration_s: float,
) -> Vector:
    """Advance under a constant wrench; return the mean of its acceleration in the Hill frame."""
    bend, bending, share = vector(body.bend_rad), vector(body.bend_rad_s), body.flex_share
    q, rate = quaternion(body_to_hill), add_scaled(vector(body.rate_rad_s), bending, share)
    stored, of_wheels = vector(body.stored_n_m_s), vector(body.wheel_n_m)
    spin_up = norm(_times(body.inverse_inertia, torque_n_m))
    swept = norm(rate) + norm(vector(body.frame_rate_rad_s)) + spin_up * duration_s
    swept = (swept + norm(_times(body.inverse_inertia, stored))) * duration_s
    steps = 1 + int(min(swept / _STEP_RAD, _MAX_STEPS - 1.0))
    steps = max(steps, math.ceil(body.flex_rad_s * duration_s / _MODE_STEP_RAD))
    h, accel = duration_s / steps, ZERO
    for _ in range(steps):
        pace = _MAX_STEP_RAD / max((norm(rate) + spin_up * h) * h, _MAX_STEP_RAD)
        after = stage = now = (q, rate, bend, bending)
        held = stored
        for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
            accel = add_scaled(accel, to_hill(stage[0], accel_body), weight / steps)
            rates = _rates(body, stage, torque_n_m, held, pace)
            held = add_scaled(stored, of_wheels, -reach * h)
            after, stage = _advanced(after, rates, weight * h), _advanced(now, rates, reach * h)
        q, rate, bend, bending = normalised(after[0]), after[1], after[2], after[3]
        stored = add_scaled(stored, of_wheels, -h)
    store(body_to_hill, q)
    store(body.rate_rad_s, add_scaled(rate, bending, -share))
    store(body.bend_rad, bend)
    store(body.bend_rad_s, bending)
    return accel


@kernel
def _rates(body: RigidBody, state: _State, torque_n_m: Vector, held: Vector, pace: float) -> _State:
    q, rate, bend, bending = state
    hub_rate, torque = add_scaled(rate, bending, -body.flex_share), torque_n_m
    gradient = vector(body.gradient_per_s)
    if dot(gradient, gradient) > 0.0:
        up = to_body(q, gradient)
        torque = add(torque, cross(up, _times(body.inertia_kg_m2, up)))
    momentum = add(_times(body.inertia_kg_m2, rate), held)
    torque = add_scaled(torque, cross(hub_rate, momentum), -pace)
    x, y, z = scale(hub_rate, pace / 2.0)
    a, b, c = scale(vector(body.frame_rate_rad_s), -0.5)
    q_dot = _moved(product(q, (0.0, x, y, z)), product((0.0, a, b, c), q), 1.0)
    spin_up, w = _times(body.inverse_inertia, torque), body.flex_rad_s
    if w == 0.0:
        return q_dot, spin_up, ZERO, ZERO
    spring = add_scaled(scale(bend, w * w), bending, 2.0 * body.flex_damping * w)
    return q_dot, spin_up, bending, subtract(scale(spin_up, 1.0 / (body.flex_share - 1.0)), spring)


@kernel
def _advanced(state: _State, rates: _State, h: float) -> _State:
    q, rate = _moved(state[0], rates[0], h), add_scaled(state[1], rates[1], h)
    return q, rate, add_scaled(state[2], rates[2], h), add_scaled(state[3], rates[3], h)


@kernel
def _moved(q: Quaternion, q_dot: Quaternion, h: float) -> Quaternion:
    return (q[0] + q_dot[0] * h, q[1] + q_dot[1] * h, q[2] + q_dot[2] * h, q[3] + q_dot[3] * h)


@kernel
def _times(matrix: Array, v: Vector) -> Vector:
    return (dot(row(matrix, 0), v), dot(row(matrix, 1), v), dot(row(matrix, 2), v))
