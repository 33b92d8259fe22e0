"""Theorem 4 for the paper's gain, which just fails for our reference, and for a searched gain."""

from ground.theory import Encounter, best_certificate, certify, remaining_authority
from interfaces.scenario import Vehicle

encounter = Encounter(
    remaining_authority(Vehicle(), failed=[4]),
    delay_s=0.2,
    rate_per_s=0.1,
    reference_accel_m_s2=0.0015,
)
for name, found in ("paper", certify(encounter)), ("searched", best_certificate(encounter)):
    print(
        f"{name}: kp = {found.position_gain_per_s2:.4f}, kd = {found.velocity_gain_per_s:.4f},",
        f"ε = {found.epsilon:.5f}, tolerance {found.tolerance_m:.4f} m, holds: {found.holds}",
    )
