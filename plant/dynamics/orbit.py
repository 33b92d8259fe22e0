"""The `orbit` plant: both spacecraft under two-body gravity and J2, in the inertial frame.

The chaser is kept as an inertial offset from the target, so that metres of separation are not
rounded at the scale of the orbit.
"""

import math

from interfaces.compiled import kernel
from interfaces.errors import InputError
from interfaces.kernels.records import Array, Floats3, Record, Vector
from interfaces.orbit.earth import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M
from interfaces.orbit.elements import inertial_state
from interfaces.scenario import Orbit, Scenario
from interfaces.vectors import (
    add,
    add_scaled,
    cross,
    dot,
    norm,
    scale,
    store,
    subtract,
    unit,
    vector,
)

MIN_MEAN_MOTION_RAD_S = 1e-9
_MAX_STEP_S = 1.0

_Motion = tuple[Vector, Vector, Vector, Vector]
"""Target position and velocity, then the chaser's offsets from them."""


class OrbitState(Record):
    j2: float
    target_m: Floats3
    target_m_s: Floats3
    offset_m: Floats3
    offset_m_s: Floats3


def require_orbit(scenario: Scenario) -> None:
    """Raise InputError if the scenario is set in free space."""
    if scenario.orbit.mean_motion_rad_s < MIN_MEAN_MOTION_RAD_S:
        raise InputError(
            f"{scenario.name}: orbit.mean_motion_rad_s: the {scenario.plant.model} plant needs an "
            "orbit; fly free space on the cw plant"
        )


def configure(state: OrbitState, orbit: Orbit, position_m: Vector, velocity_m_s: Vector) -> None:
    """Start the target from its elements, and the chaser at a Hill-frame state from it."""
    state.j2 = EARTH_J2 if orbit.j2 else 0.0
    state.target_m[:], state.target_m_s[:] = inertial_state(orbit)
    axes, spin = hill_frame(state.j2, vector(state.target_m), vector(state.target_m_s))
    offset = to_inertial(axes, position_m)
    state.offset_m[:] = offset
    state.offset_m_s[:] = add(to_inertial(axes, velocity_m_s), cross(spin, offset))


@kernel
def propagate(state: OrbitState, accel_hill: Vector, duration_s: float) -> None:
    """Advance under a thrust that is constant in the Hill frame, by fourth-order Runge-Kutta."""
    steps = math.ceil(duration_s / _MAX_STEP_S)
    h = duration_s / steps
    motion = (
        vector(state.target_m),
        vector(state.target_m_s),
        vector(state.offset_m),
        vector(state.offset_m_s),
    )
    for _ in range(steps):
        total, stage = motion, motion
        for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
            rates = _rates(state.j2, stage, accel_hill)
            total, stage = _moved(total, rates, weight * h), _moved(motion, rates, reach * h)
        motion = total
    store(state.target_m, motion[0])
    store(state.target_m_s, motion[1])
    store(state.offset_m, motion[2])
    store(state.offset_m_s, motion[3])


@kernel
def observe(state: OrbitState, position_m: Array, velocity_m_s: Array) -> None:
    """Write the chaser's position and its velocity as seen in the rotating Hill frame."""
    axes, spin = hill_frame(state.j2, vector(state.target_m), vector(state.target_m_s))
    offset = vector(state.offset_m)
    seen = subtract(vector(state.offset_m_s), cross(spin, offset))
    store(position_m, to_hill(axes, offset))
    store(velocity_m_s, to_hill(axes, seen))


@kernel
def frame_rate_rad_s(state: OrbitState, ahead_s: float) -> Vector:
    """Return the Hill frame's rate a moment from now, in Hill axes."""
    r, v = _target_ahead(state, ahead_s)
    axes, spin = hill_frame(state.j2, r, v)
    return to_hill(axes, spin)


@kernel
def gradient_per_s(state: OrbitState, position_m: Vector, ahead_s: float) -> Vector:
    """Return √(3μ/r³)·r̂ at the chaser a moment from now. It and the position are in Hill axes."""
    chaser = add(position_m, (norm(_target_ahead(state, ahead_s)[0]), 0.0, 0.0))
    return scale(chaser, math.sqrt(3.0 * EARTH_MU_M3_S2 / norm(chaser) ** 5))


@kernel
def hill_frame(j2: float, r: Vector, v: Vector) -> tuple[tuple[Vector, Vector, Vector], Vector]:
    """Return the Hill axes of a target, and their angular velocity, in inertial coordinates."""
    momentum = cross(r, v)
    radial, normal = unit(r), unit(momentum)
    # Gravity out of the plane rolls the frame about the radius.
    roll = dot(_gravity(j2, r), momentum) / dot(momentum, momentum)
    spin = add_scaled(scale(momentum, 1.0 / dot(r, r)), r, roll)
    return (radial, cross(normal, radial), normal), spin


@kernel
def to_inertial(axes: tuple[Vector, Vector, Vector], hill: Vector) -> Vector:
    return add_scaled(add_scaled(scale(axes[0], hill[0]), axes[1], hill[1]), axes[2], hill[2])


@kernel
def to_hill(axes: tuple[Vector, Vector, Vector], inertial: Vector) -> Vector:
    return (dot(axes[0], inertial), dot(axes[1], inertial), dot(axes[2], inertial))


@kernel
def _target_ahead(state: OrbitState, ahead_s: float) -> tuple[Vector, Vector]:
    r, v = vector(state.target_m), vector(state.target_m_s)
    gain = scale(_gravity(state.j2, r), ahead_s)
    return add_scaled(r, add_scaled(v, gain, 0.5), ahead_s), add(v, gain)


@kernel
def _gravity(j2: float, r: Vector) -> Vector:
    squared = dot(r, r)
    central = -EARTH_MU_M3_S2 / (squared * math.sqrt(squared))
    oblate = 1.5 * j2 * EARTH_RADIUS_M**2 / squared
    equatorial = central * (1.0 + oblate * (1.0 - 5.0 * r[2] * r[2] / squared))
    return (equatorial * r[0], equatorial * r[1], (equatorial + 2.0 * central * oblate) * r[2])


@kernel
def _rates(j2: float, motion: _Motion, accel_hill: Vector) -> _Motion:
    r, v, offset, offset_rate = motion
    radial, normal = unit(r), unit(cross(r, v))
    thrust = to_inertial((radial, cross(normal, radial), normal), accel_hill)
    gravity = _gravity(j2, r)
    return v, gravity, offset_rate, add(subtract(_gravity(j2, add(r, offset)), gravity), thrust)


@kernel
def _moved(motion: _Motion, rates: _Motion, duration_s: float) -> _Motion:
    return (
        add_scaled(motion[0], rates[0], duration_s),
        add_scaled(motion[1], rates[1], duration_s),
        add_scaled(motion[2], rates[2], duration_s),
        add_scaled(motion[3], rates[3], duration_s),
    )
