"""Seeded random numbers without state: a draw is a hash of (seed, stream, index).

Switching one source of randomness on therefore changes no other, and neither does the order in
which the plant works.
"""

import math
from enum import IntEnum

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.records import Vector

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_OUTLIER_TIMES = 10.0


class Stream(IntEnum):
    POSITION = 0
    VELOCITY = 1
    THRUST = 2
    SPIKE = 3
    SPIKE_SIZE = 4
    SAMPLE_LINK = 5
    COMMAND_LINK = 6
    FIRST_FAULT = 7
    """One stream for each fault, from here on."""
    ATTITUDE = 1000
    RATE = 1001
    ACCEL = 1002
    INERTIA = 1003
    WANDER = 1004
    POSE = 1005
    TARGET_INERTIA = 1006
    WHEEL = 1007
    WHEEL_AS_BUILT = 1008
    OUTLIER = 1100
    """Plus a sensor's own stream: which of its readings are outliers."""
    FIRST_SENSOR_FAULT = 3000
    """One stream for each sensor fault, from here on."""


@kernel
def _mix(bits: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser (Steele, Lea and Flood, 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(seed: int, stream: int, index: int) -> float:
    """Draw from the open interval (0, 1)."""
    origin = _mix(_mix(np.uint64(seed) + _GOLDEN) + np.uint64(stream) * _GOLDEN)
    bits = _mix(origin + np.uint64(index) * _GOLDEN)
    return (float(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def normal(seed: int, stream: int, index: int) -> float:
    """Draw from the standard normal distribution, by Box and Muller's transform."""
    radius = math.sqrt(-2.0 * math.log(uniform(seed, stream, 2 * index)))
    return radius * math.cos(2.0 * math.pi * uniform(seed, stream, 2 * index + 1))


@kernel
def noise(sigma: float, seed: int, stream: int, index: int) -> float:
    """Draw normal noise. A sigma of zero, or of NaN for a missing sensor, comes back as it is."""
    return sigma * normal(seed, stream, index) if sigma > 0.0 else sigma


@kernel
def noise_vector(sigma: float, seed: int, stream: int, index: int) -> Vector:
    """Draw noise of this sigma on each of three axes."""
    x, y = noise(sigma, seed, stream, 3 * index), noise(sigma, seed, stream, 3 * index + 1)
    return (x, y, noise(sigma, seed, stream, 3 * index + 2))


@kernel
def loudness(outliers: float, seed: int, stream: int, reading: int) -> float:
    """Return the factor on one reading's noise: 10 for this share of the readings, else 1."""
    is_outlier = outliers > 0.0 and uniform(seed, Stream.OUTLIER.value + stream, reading) < outliers
    return _OUTLIER_TIMES if is_outlier else 1.0
