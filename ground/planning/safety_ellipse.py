"""The safety ellipse: a free drift that circles the along-track axis, and is centred on the target.

The radial and the cross-track waves are a quarter of an orbit apart, so the vehicle is never near
that axis, however far drag or an error of velocity carries it along track.
"""

import math

import numpy as np

from interfaces.kernels.records import Array
from interfaces.orbit.ellipse import Amounts
from interfaces.orbit.relative import Orbit
from interfaces.scenario import SafetyEllipse


def entry_state(orbit: Orbit, ellipse: SafetyEllipse, time_s: float, side: float) -> Array:
    """Return the state in which it is joined: at its end ahead, or for `side` < 0 behind."""
    e = orbit.eccentricity
    eta = math.sqrt(1 - e * e)
    highest_rad = orbit.true_anomaly_rad(time_s) + math.copysign(math.pi / 2, side)
    lag_m = eta * ellipse.radial_m * math.sin(highest_rad)
    drift = Amounts(
        turn=-lag_m * e * (1 + eta * eta) / eta**3,
        lag=lag_m,
        stretch=-ellipse.radial_m * math.cos(highest_rad),
        rise=0.0,
        tilt=-ellipse.cross_m * math.sin(highest_rad),
        roll=eta * ellipse.cross_m * math.cos(highest_rad),
    )
    return np.round(orbit.state_of(drift, time_s), 12) + 0.0
