"""What a fix sees of the target: whether it is in view, its attitude, and a camera's noise."""

import math
from typing import Annotated

import numpy as np

from interfaces import limits
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Floats3, Floats4, Record, Vector
from interfaces.mating import sighted_m
from interfaces.protocol.exchange import SampleRecord
from interfaces.scenario import Scenario, first_tick_at, unit
from interfaces.vectors import (
    add_scaled,
    dot,
    norm,
    quaternion,
    scale,
    store,
    subtract,
    vector,
)
from plant.devices.draws import Stream, loudness, noise_vector
from plant.dynamics.attitude import to_hill, turned
from plant.dynamics.target import Target

_SEEN, _POSE = 0, 1
"""Columns of an exposure: 1 if the target is in view, and then its attitude."""


class Camera(Record):
    is_in_use: bool
    """There is a camera, a `[target]`, or both."""
    has_field: bool
    field_cos: float
    nearest_m: float
    farthest_m: float
    axis: Floats3
    port_m: Floats3
    seed: int
    outliers: float
    pose_sigma_rad: float
    has_begun: bool
    slots: int
    exposures: Annotated[Array, np.float64, (limits.MAX_POSE_LATENCY_TICKS + 1, 5)]
    """Those on their way, as a ring."""


def configure(state: Camera, scenario: Scenario) -> None:
    sensors, plant = scenario.sensors, scenario.plant
    state.is_in_use = bool(sensors.camera or scenario.target)
    state.seed, state.outliers = scenario.seed, plant.noise_outliers
    state.pose_sigma_rad = math.radians(sensors.pose_sigma_deg) * plant.noise_scale
    state.slots = first_tick_at(scenario.true_nav_latency_s, scenario.flight.rate_hz) + 1
    if camera := sensors.camera:
        state.has_field, state.field_cos = True, math.cos(math.radians(camera.field_deg))
        state.nearest_m, state.farthest_m = camera.range_m
        state.axis[:] = unit(scenario.vehicle.camera_axis)
        state.port_m[:] = 0.0 if (port_m := sighted_m(scenario)) is None else port_m


@part
def expose(
    state: Camera, tick: int, period_s: float, place_m: Vector, attitude: Floats4, target: Target
) -> None:
    """Take this tick's picture. The first also stands for those before the flight."""
    axis, pose = to_hill(quaternion(attitude), vector(state.axis)), quaternion(target.body_to_hill)
    is_seen = not state.has_field or _is_in_view(state, axis, place_m)
    if target.is_present and not is_seen:
        is_seen = _is_in_view(state, axis, subtract(place_m, to_hill(pose, vector(state.port_m))))
    is_seen &= not state.has_field or state.nearest_m <= norm(place_m) <= state.farthest_m
    for back in range(1 if state.has_begun else state.slots):
        exposure = state.exposures[(tick - back) % state.slots]
        exposure[_SEEN] = is_seen
        earlier_s = 0.0 if target.is_still else back * period_s
        store(exposure[_POSE:], turned(pose, scale(vector(target.body.rate_rad_s), -earlier_s)))
    state.has_begun = True


@kernel
def _is_in_view(state: Camera, axis: Vector, from_m: Vector) -> bool:
    return -dot(axis, from_m) >= state.field_cos * norm(from_m)


@part
def develop(state: Camera, tick: int, sample: SampleRecord) -> bool:
    """Complete a fix with the picture that arrives now. Tells whether it shows the target."""
    exposure = state.exposures[(tick + 1) % state.slots]
    times = loudness(state.outliers, state.seed, Stream.POSE.value, tick)
    error_rad = noise_vector(state.pose_sigma_rad * times, state.seed, Stream.POSE.value, tick)
    store(sample.target_attitude, turned(quaternion(exposure[_POSE:]), error_rad))
    if state.has_field:
        store(sample.velocity_m_s, (math.nan, math.nan, math.nan))
    return bool(exposure[_SEEN])


@kernel
def spread(error: Vector, place_m: Vector, bearing_sigma_rad: float, range_sigma: float) -> Vector:
    """Turn an error of one sigma on each axis into that of a camera at this place."""
    range_m = norm(place_m)
    along = (range_sigma - bearing_sigma_rad) * dot(error, place_m) / max(range_m, 1e-9)
    return add_scaled(scale(error, bearing_sigma_rad * range_m), place_m, along)
