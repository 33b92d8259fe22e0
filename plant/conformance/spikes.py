"""Finds the wild fixes that a scenario declares, so that the motion is judged by the others."""

import math

import numpy as np
from numpy.typing import NDArray

from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, body
from plant.conformance.witnesses import SIGMAS

_WINDOW = 9


def are_spikes(
    scenario: Scenario,
    throttle: float,
    ticks: Array,
    positions_m: Array,
    sigmas_m: Array,
    velocities_m_s: Array | None,
) -> NDArray[np.bool_]:
    """Mark the fixes that stand out from their neighbours, but no more than chance allows.

    Position and velocity are each compared with themselves, so no mistake of units or frame can
    pass for a spike.
    """
    sensors, vehicle, wildness = scenario.sensors, scenario.vehicle, np.zeros(len(ticks))
    # Where one burn follows another, sound fixes leave the line by about this much.
    interval_s = float(np.median(np.diff(ticks))) * scenario.period_s
    strongest_m_s2 = np.linalg.norm(body.forces_n(vehicle), axis=1).max() / vehicle.mass_kg
    bend_m_s = 2 * throttle * strongest_m_s2 * interval_s
    for readings, sigma, spike, bend in (
        (positions_m, sigmas_m, sensors.spike_m, 4 * bend_m_s * interval_s),
        (velocities_m_s, sensors.velocity_sigma_m_s, sensors.spike_m_s, bend_m_s),
    ):
        if readings is not None and sensors.spike_probability > 0 and spike > 0:
            allowed = SIGMAS * sigma + bend + 1e-30
            wildness = np.maximum(wildness, _off_the_line(ticks, readings) / allowed)
    expected = sensors.spike_probability * len(ticks)
    most = min(math.ceil(expected + SIGMAS * math.sqrt(expected)), len(ticks) // 2)
    return wildness > max(float(np.sort(wildness)[-1 - most]), 1.0)


def _off_the_line(ticks: Array, readings: Array) -> Array:
    """Return how far each reading is from Theil and Sen's line through those around it."""
    count, width = len(ticks), min(_WINDOW, len(ticks))
    near = (np.arange(count) - width // 2).clip(0, count - width)[:, None] + np.arange(width)
    times, values = (ticks[near] - ticks[:, None])[..., None], readings[near]
    first, second = np.triu_indices(width, 1)
    spans = np.maximum(times[:, second] - times[:, first], 1e-9)
    slopes = np.median((values[:, second] - values[:, first]) / spans, axis=1, keepdims=True)
    lines = np.median(values - slopes * times, axis=1)
    return np.asarray(np.linalg.norm(readings - lines, axis=1), np.float64)
