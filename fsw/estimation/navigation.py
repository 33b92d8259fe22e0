"""A Kalman filter on position and velocity, which gates outliers and coasts without fixes.

The mean follows the full Clohessy-Wiltshire model. The sensors are equally noisy on each axis and
the axes couple only at the orbital rate, far below the filter's bandwidth, so one 2×2 covariance
serves all three. With ideal sensors the estimate is the measurement.
"""

import math

from fsw import events
from fsw.config import FlightConfig
from fsw.model import dynamics
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.kernels.vectors import ZERO, add, add_scaled, norm, store, subtract, vector
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.exchange import SampleRecord

UNMODELLED_M_S2 = 2e-5
"""What the linear model leaves out near a target in low orbit: J2, curvature, drag."""
CORRELATION_S = 1.0
"""An acceleration error σ enters as white noise of density σ²·CORRELATION_S."""

_GATE_SIGMAS = 6.0
_GATE_FLOOR_M = 0.05
_GATE_FLOOR_M_S = 0.005
_AGREEING_OUTLIERS = 3
_LOST_AFTER_S = 2.0


class NavigationState(Record):
    is_ready: bool
    has_fix: bool
    """This cycle's fix was accepted."""
    position_m: Floats3
    velocity_m_s: Floats3
    position_variance: float
    covariance: float
    velocity_variance: float
    reckoned_m_s: Floats3
    """The last measured velocity, carried forward by the believed thrust alone."""
    surprise_m_s: Floats3
    """This cycle's measured velocity less the reckoned one."""
    outliers_in_a_row: int
    outlier_m: Floats3
    outlier_m_s: Floats3
    outliers: int
    coasted_s: float
    is_lost: bool


@kernel
def predict(
    config: FlightConfig,
    state: NavigationState,
    accel: Vector,
    accel_sigma_m_s2: float,
    duration_s: float,
) -> None:
    """Carry the estimate forward under the believed thrust acceleration and its uncertainty."""
    t, before = duration_s, vector(state.velocity_m_s)
    step = dynamics.transition(config.mean_motion_rad_s, t)
    position, velocity = dynamics.propagate(step, vector(state.position_m), before, accel)
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)
    store(state.reckoned_m_s, add(vector(state.reckoned_m_s), subtract(velocity, before)))

    q = (UNMODELLED_M_S2**2 + accel_sigma_m_s2**2) * max(CORRELATION_S, t) * t
    state.position_variance += t * (2.0 * state.covariance + t * (state.velocity_variance + q / 3))
    state.covariance += t * (state.velocity_variance + q / 2)
    state.velocity_variance += q
    state.coasted_s += t


@kernel
def correct(
    config: FlightConfig,
    state: NavigationState,
    sample: SampleRecord,
    usable: bool,
    log: events.EventLog,
) -> None:
    """Take in the sample's fix, unless there is none or it fails the gate."""
    state.has_fix = usable and sample.nav_valid != 0.0 and _absorb(config, state, sample, log)
    store(state.surprise_m_s, ZERO)
    if state.has_fix:
        measured = vector(sample.velocity_m_s)
        store(state.surprise_m_s, subtract(measured, vector(state.reckoned_m_s)))
        store(state.reckoned_m_s, measured)
        if state.is_lost:
            events.report(log, EventCode.NAVIGATION_REGAINED, 0, state.coasted_s)
        state.is_ready, state.is_lost = True, False
        state.coasted_s, state.outliers_in_a_row = 0.0, 0
    elif not state.is_lost and state.coasted_s > _LOST_AFTER_S:
        state.is_lost = True
        events.report(log, EventCode.NAVIGATION_LOST, 0, 0.0)


@kernel
def _absorb(
    config: FlightConfig, state: NavigationState, sample: SampleRecord, log: events.EventLog
) -> bool:
    """Update with the fix z, as x = z − R S⁻¹ (z − x) and P = R − R S⁻¹ R, where S = P + R."""
    position, velocity = vector(sample.position_m), vector(sample.velocity_m_s)
    off_m = subtract(position, vector(state.position_m))
    off_m_s = subtract(velocity, vector(state.velocity_m_s))
    r_p, r_v = config.position_sigma_m**2, config.velocity_sigma_m_s**2
    s_pp, s_pv, s_vv = (
        state.position_variance + r_p,
        state.covariance,
        state.velocity_variance + r_v,
    )
    gate_m = _GATE_SIGMAS * math.sqrt(s_pp) + _GATE_FLOOR_M
    gate_m_s = _GATE_SIGMAS * math.sqrt(s_vv) + _GATE_FLOOR_M_S

    inverse = 0.0  # of det S; zero forgets the prior
    if state.is_ready and norm(off_m) <= gate_m and norm(off_m_s) <= gate_m_s:
        inverse = 1.0 / (s_pp * s_vv - s_pv * s_pv)
    elif state.is_ready:
        if not _outliers_agree(state, off_m, off_m_s, gate_m, gate_m_s):
            return False
        events.report(log, EventCode.NAVIGATION_RESET, 0, norm(off_m))

    w_pp, w_pv, w_vv = s_vv * inverse, -s_pv * inverse, s_pp * inverse
    position = add_scaled(add_scaled(position, off_m, -r_p * w_pp), off_m_s, -r_p * w_pv)
    velocity = add_scaled(add_scaled(velocity, off_m, -r_v * w_pv), off_m_s, -r_v * w_vv)
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)
    state.position_variance = max(r_p - r_p * r_p * w_pp, 0.0)
    state.covariance = -r_p * r_v * w_pv
    state.velocity_variance = max(r_v - r_v * r_v * w_vv, 0.0)
    return True


@kernel
def _outliers_agree(
    state: NavigationState, off_m: Vector, off_m_s: Vector, gate_m: float, gate_m_s: float
) -> bool:
    """Count an outlier. Several in a row that tell the same story mean the filter is wrong."""
    same_place = norm(subtract(off_m, vector(state.outlier_m))) < gate_m + norm(off_m) / 2
    same_speed = norm(subtract(off_m_s, vector(state.outlier_m_s))) < gate_m_s + norm(off_m_s) / 2
    state.outliers_in_a_row = state.outliers_in_a_row + 1 if same_place and same_speed else 1
    store(state.outlier_m, off_m)
    store(state.outlier_m_s, off_m_s)
    state.outliers += 1
    return state.outliers_in_a_row >= _AGREEING_OUTLIERS
