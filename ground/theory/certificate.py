"""Theorem 4: how closely the paper's law is proven to track, and the gain that proves the most.

The gain is r·BK = [kp·I, kd·I], an acceleration per metre and per m/s, and Q = I. The proof uses
the Lipschitz constant L only through the most that the rogue throttle changes across the delay,
L·τ. A throttle that may jump changes by at most its amplitude, so that case is covered too.

The proof has the controller acting from time zero. Here the reference's thrust is missed for one
delay, at the start or when a thruster fails, so what that does is counted in the initial state.

With K the gain, Ã the closed loop, ÃᵀP + PÃ = −I and μ the log-norm of A:

    α = 1 / (2·λ_max(P))           how fast the error decays
    β = √λ_max(P)·‖C‖·L·τ          how hard the unforeseen rogue thrust drives it
    γ = ‖K‖·(e^{μτ} − 1)/μ         how much the prediction's error is amplified
    tolerance = max(‖x₀‖_P, β/α·(1 + γ)) / √λ_min(P)
    ε = ‖K‖·tolerance + γ·‖C‖·L·τ  the most that the feedback asks for

It holds if ε + ρ_ref ≤ ρ_max. Those three are in the paper's unit, `unit_m_s2`.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from fsw.laws.paper import GAIN as PAPER_GAIN
from ground.theory import hill
from ground.theory.encounter import Encounter
from ground.theory.linear import growth_integral
from interfaces.kernels.records import Array

_GRID = 25
_SLOWEST_GAIN = 1e-4
"""The search covers gains from this share of the stiffest that can be flown."""
_ROUNDING_ALLOWANCE = 1e-3
"""Room left under the condition, so that it still holds for the gain rounded to five digits."""


@dataclass(frozen=True, eq=False)
class Certificate:
    """Theorem 4's quantities. ε, ρ_ref and ρ_max are in units of `unit_m_s2`, the paper's r."""

    position_gain_per_s2: float
    velocity_gain_per_s: float
    lyapunov: Array
    """P, which solves ÃᵀP + PÃ = −I."""
    alpha: float
    beta: float
    gamma: float
    epsilon: float
    """The most that the feedback can ask for."""
    rho_ref: float
    rho_max: float
    unit_m_s2: float
    tolerance_m: float
    """The bound on the error. It is proven only if the certificate holds."""
    holds: bool
    """ε + ρ_ref ≤ ρ_max, for a torque-free vehicle that can push in every direction it needs."""


def certify(
    encounter: Encounter,
    position_gain_per_s2: float = PAPER_GAIN,
    velocity_gain_per_s: float = PAPER_GAIN,
) -> Certificate:
    """Evaluate Theorem 4 for a gain, by default the paper's."""
    kp, kd, authority = position_gain_per_s2, velocity_gain_per_s, encounter.authority
    if not (0 < kp < math.inf and 0 < kd < math.inf):
        raise ValueError("the gains must be positive and finite")
    axes = authority.axes
    a = hill.state_matrix(encounter.mean_motion_rad_s, axes)
    closed = a - hill.input_matrix(axes) @ np.kron([kp, kd], np.eye(axes))
    lyapunov = np.array(solve_continuous_lyapunov(closed.T, -np.eye(2 * axes)), dtype=float)
    least, most = np.linalg.eigvalsh(lyapunov)[[0, -1]].tolist()

    gain = math.hypot(kp, kd)
    change = authority.amplitude
    if encounter.rate_per_s < math.inf:
        change = min(encounter.rate_per_s * encounter.delay_s, change)
    surprise_m_s2 = change * float(np.linalg.norm(authority.rogue_m_s2, axis=1).sum())
    gamma = gain * growth_integral(a, encounter.delay_s)
    alpha, beta, tolerance_m = 0.0, math.inf, math.inf
    if least > 0:  # otherwise the gain is too weak to hold the orbit's own instability
        alpha, beta = 1 / (2 * most), math.sqrt(most) * surprise_m_s2
        offset = np.array(encounter.initial_offset_m[:axes])
        start = math.sqrt(offset @ lyapunov[:axes, :axes] @ offset)
        missed = math.hypot(encounter.delay_s**2 / 2, encounter.delay_s)
        start += math.sqrt(most) * encounter.reference_accel_m_s2 * missed
        tolerance_m = max(start, beta / alpha * (1 + gamma)) / math.sqrt(least)
    feedback_m_s2 = gain * tolerance_m + gamma * surprise_m_s2

    # The paper's r is 90 N over the mass: the largest body-axis component of the weakest thruster.
    unit_m_s2 = float(np.abs(authority.thrusters_m_s2).max(axis=1).min())
    fits = feedback_m_s2 + encounter.reference_accel_m_s2 <= authority.spare_accel_m_s2
    is_in_reach = authority.spans_its_axes and not any(encounter.initial_offset_m[axes:])
    return Certificate(
        position_gain_per_s2=kp,
        velocity_gain_per_s=kd,
        lyapunov=lyapunov,
        alpha=alpha,
        beta=beta,
        gamma=gamma,
        epsilon=feedback_m_s2 / unit_m_s2,
        rho_ref=encounter.reference_accel_m_s2 / unit_m_s2,
        rho_max=authority.spare_accel_m_s2 / unit_m_s2,
        unit_m_s2=unit_m_s2,
        tolerance_m=tolerance_m,
        holds=fits and is_in_reach and authority.is_resilient and not authority.has_torque,
    )


def best_certificate(encounter: Encounter) -> Certificate:
    """Search for the gain with the least tolerance that holds; failing that, the least ε.

    The theorem is for continuous time, so the search keeps to gains that the sampled loop
    follows closely: kd·period ≤ 1/2 and kp·period ≤ kd/2.
    """
    fastest = 0.5 / encounter.period_s

    def at(point: Array) -> Certificate:
        kd, ratio = fastest * np.exp(point)
        return certify(encounter, float(kd * ratio), float(kd))

    def log_epsilon(point: Array) -> float:
        return _bounded_log(at(point).epsilon)

    def log_tolerance(point: Array) -> float:
        return _bounded_log(at(point).tolerance_m)

    if (stiffest := at(np.zeros(2))).tolerance_m == 0:  # nothing disturbs it, so every gain ties
        return stiffest
    steps = np.linspace(math.log(_SLOWEST_GAIN), 0, _GRID)
    bounds = Bounds([steps[0]] * 2, [0.0] * 2)
    start = min((np.array([first, second]) for first in steps for second in steps), key=log_epsilon)
    mildest = minimize(log_epsilon, start, method="SLSQP", bounds=bounds).x
    best = at(mildest)
    if not best.holds:
        return best
    room = (1 - _ROUNDING_ALLOWANCE) * (best.rho_max - best.rho_ref)
    fits = NonlinearConstraint(lambda point: [log_epsilon(point)], -math.inf, _bounded_log(room))
    found = at(minimize(log_tolerance, mildest, method="SLSQP", bounds=bounds, constraints=fits).x)
    gains = (found.position_gain_per_s2, found.velocity_gain_per_s)
    found = certify(encounter, *(float(f"{gain:.5g}") for gain in gains))
    return found if found.holds else best


def _bounded_log(value: float) -> float:
    return math.log(min(max(value, 1e-100), 1e100))
