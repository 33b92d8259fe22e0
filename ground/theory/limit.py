"""The physical limit: how far an unannounced rise of rogue thrust moves any delayed vehicle."""

import math

import numpy as np

from ground.theory.encounter import Encounter


def physical_limit(encounter: Encounter, *, can_close: bool = False) -> float:
    """Return the error that no causal law can avoid, for a vehicle that was on its reference.

    The rogue thrust rises as fast as it may, nothing answers for one delay, and then every
    healthy thruster brakes. For a step of acceleration a and spare braking b that is
    a·τ²/2·(1 + a/b). Orbital coupling is left out, which over a minute changes it by under 1 %.
    If a latch valve `can_close`, the rogue thrust is taken to stop as the braking starts.
    """
    authority = encounter.authority
    rogue = authority.rogue_m_s2.sum(axis=0)
    full_m_s2 = float(np.linalg.norm(rogue))
    if 0 in (full_m_s2, authority.amplitude, encounter.rate_per_s):
        return 0.0
    against = -authority.thrusters_m_s2 @ rogue / full_m_s2
    healthy = np.delete(against, [number - 1 for number in authority.failed])
    braking_m_s2 = float(healthy.clip(min=0).sum())
    braking_m_s2 -= 0.0 if can_close else authority.amplitude * full_m_s2
    distance, speed = rise(authority.amplitude, encounter.rate_per_s, encounter.delay_s)
    if braking_m_s2 <= 1e-9 * full_m_s2:
        return math.inf if speed > 0 or braking_m_s2 < -1e-9 * full_m_s2 else 0.0
    return full_m_s2 * distance + (full_m_s2 * speed) ** 2 / (2 * braking_m_s2)


def rise(amplitude: float, rate_per_s: float, time_s: float) -> tuple[float, float]:
    """Return the second and first integrals of the throttle min(rate·t, amplitude)."""
    ramp_s = min(amplitude / rate_per_s, time_s) if rate_per_s > 0 else time_s
    level, held_s = min(rate_per_s * time_s, amplitude) if time_s else 0.0, time_s - ramp_s
    distance = level * (ramp_s**2 / 6 + ramp_s * held_s / 2 + held_s**2 / 2)
    return distance, level * (ramp_s / 2 + held_s)
