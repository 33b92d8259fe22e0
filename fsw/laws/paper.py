"""The feedback law of Bouvier, Panag, Woollands and Ornik (arXiv 2303.12877), section 5.2."""

from fsw.laws.situation import Situation
from interfaces.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.vectors import add_scaled, scale

GAIN = 0.15 * 4 * 0.472
"""r·BK in SI: s⁻² on position and s⁻¹ on velocity. The paper's 472 is per kilometre."""


@kernel
def feedback(situation: Situation, error_m: Vector, error_m_s: Vector) -> Vector:
    position_gain = situation.position_gain_per_s2 or GAIN
    velocity_gain = situation.velocity_gain_per_s or GAIN
    return add_scaled(scale(error_m, -position_gain), error_m_s, -velocity_gain)


# Its predictor takes the rogue thrust of one delay ago, rather than the latest.
feedback.replays_rogue = True  # type: ignore[attr-defined]
