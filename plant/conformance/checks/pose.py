"""Checks the target's attitude, which a scenario with a `[target]` needs with every fix."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Array
from plant.conformance.checks.evidence import Evidence
from plant.conformance.findings import Finding
from plant.conformance.frame import frame_rates_rad_s
from plant.conformance.witnesses import SIGMAS

_FIRST_RAD = 0.3
"""The rate at the start is measured over this much of the declared turn."""
_RATE_TOLERANCE = 0.5
"""Share of the declared rate by which that may differ. Flight measures it for itself."""
_NOISE_TOLERANCE = 2.0
_MEDIAN_SIZE = 1.538
"""Of three independent numbers of unit variance."""
_LEAST_SIGMA_DEG = 0.01


def check_pose(evidence: Evidence) -> Finding | None:
    scenario, fixes = evidence.scenario, evidence.fixes
    if scenario.target is None:
        return None
    poses = [fix.target_attitude for fix in fixes if fix.target_attitude is not None]
    if len(poses) < len(fixes):
        text = f"{len(fixes) - len(poses)} of {len(fixes)} fixes have no target_attitude"
        return Finding("fail", "pose", f"{text}, which a scenario with a [target] needs")
    if (off := np.abs(np.linalg.norm(poses, axis=1) - 1).max()) > 1e-3:
        return Finding("fail", "pose", f"the length of target_attitude is {off:.3g} away from 1")
    attitudes = Rotation.from_quat(poses, scalar_first=True)
    times_s = np.array([fix.tick * scenario.period_s - fix.nav_age_s for fix in fixes])

    declared_deg = scenario.sensors.pose_sigma_deg
    noise_deg = _noise_deg(attitudes, times_s)
    if noise_deg > _NOISE_TOLERANCE * max(declared_deg, _LEAST_SIGMA_DEG):
        text = f"the target's attitude has about {noise_deg:.2g} deg of noise"
        return Finding("fail", "pose", f"{text}; set sensors.pose_sigma_deg")

    declared = np.radians(scenario.target.rate_deg_s or (0.0, 0.0, 0.0))
    speed = float(np.linalg.norm(declared))
    last = max(int(np.count_nonzero(speed * (times_s - times_s[0]) <= _FIRST_RAD)) - 1, 1)
    span_s = float(times_s[last] - times_s[0])
    orbit_rad_s = frame_rates_rad_s(scenario.orbit, times_s[:1])[0] if speed > 0 else np.zeros(3)

    def rate_rad_s(of: Rotation) -> Array:
        rate: Array = (of[0].inv() * of[last]).as_rotvec() / span_s
        return rate + of[0].inv().apply([0.0, 0.0, orbit_rad_s])

    allowed = (
        _RATE_TOLERANCE * speed + SIGMAS * math.radians(2 * noise_deg + _LEAST_SIGMA_DEG) / span_s
    )
    shown = ", ".join(f"{part:.2g}" for part in np.degrees(rate_rad_s(attitudes)).round(3) + 0.0)
    text = f"the target turns at ({shown}) deg/s in its own axes"
    if np.linalg.norm(rate_rad_s(attitudes) - declared) <= allowed:
        return Finding("pass", "pose", f"{text}, seen with {noise_deg:.2g} deg of noise")
    if np.linalg.norm(rate_rad_s(attitudes.inv()) - declared) <= allowed:
        return Finding("fail", "pose", "target_attitude is inverted; it turns the target into Hill")
    return Finding("fail", "pose", f"{text}; set target.rate_deg_s, or send the scalar first")


def _noise_deg(attitudes: Rotation, times_s: Array) -> float:
    """Measure how far each reading is from the turn between its neighbours."""
    shares = ((times_s[1:-1] - times_s[:-2]) / (times_s[2:] - times_s[:-2]))[:, None]
    whole, part = (
        (attitudes[:-2].inv() * each).as_rotvec() for each in (attitudes[2:], attitudes[1:-1])
    )
    sizes_rad = np.linalg.norm(part - shares * whole, axis=1)
    return math.degrees(float(np.median(sizes_rad)) / _MEDIAN_SIZE / math.sqrt(1.5))
