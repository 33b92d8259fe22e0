"""Checks the thrust sensors against the motion, for as long as they claim anything.

Estimation has believed the claim: if it is true the residual is nil, and if false it undoes it.
"""

from fsw import tuning
from fsw.estimation.gauges import noise_band
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import Claim, has_open_claim
from fsw.model.wrenches import NONE, Wrench, add_scaled, dot
from interfaces.compiled import kernel


@kernel
def judge(inputs: Inputs, scale: Scale, window: windows.Window, residual: Wrench) -> bool:
    """Confirm or refute the claims. Returns whether an open one may explain the residual."""
    config, found, band = (
        inputs.config,
        inputs.found,
        noise_band(inputs.config, inputs.evidence.gauges),
    )
    level, together, misfit = window.level, NONE, dot(residual, residual)
    for index in range(config.thruster_count):
        if has_open_claim(found.thrusters[index]):
            claimed = windows.claimed(config, scale.averages, level, index)
            together = add_scaled(together, weighing.signature(config, scale, index), claimed)

    outlasts_lag = (1 << level) * config.period_s > tuning.LAG_TOLERANCE_S
    all_false = add_scaled(residual, together, 1.0)
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        is_switched = (
            thruster.switched_on_ticks > 2 << level and not found.actuators.isolated[index]
        )
        is_reviewed = thruster.claim == Claim.CONFIRMED and level >= config.learning_level
        is_reviewed &= found.actuators.claimed[index] > 2.0 * band
        if not (is_switched or is_reviewed or has_open_claim(thruster)):
            continue
        signature = weighing.signature(config, scale, index)
        claimed = windows.claimed(config, scale.averages, level, index)
        one_false, sharpness = add_scaled(residual, signature, claimed), dot(signature, signature)
        if_false = min(dot(one_false, one_false), dot(all_false, all_false))
        if is_switched:
            if sharpness * tuning.ECHO_THROTTLE**2 > 2.0 and misfit < tuning.FITS / 2.0:
                findings.blame_sensor(inputs, index)
        elif sharpness * claimed**2 < 1.0:
            continue
        elif if_false < min(tuning.CLAIM_LEFT * misfit + tuning.FITS / 2.0, misfit - 1.0):
            if thruster.claim != Claim.OPEN and abs(claimed) * (1 << level) > 2.0 * band:
                findings.blame_sensor(inputs, index)
            elif outlasts_lag and found.actuators.claimed[index] > tuning.PLAIN_THROTTLE:
                thruster.is_denied = True  # and it may yet be an outlier
                findings.explain(inputs, index, min(findings.unexplained(inputs, index), 0.0))
        elif if_false > tuning.CLAIM_BORNE_OUT * misfit + 1.0 and not is_reviewed:
            # Unless the claim lies where no fix has yet looked.
            is_seen = abs(claimed) > 2.0 * window.unseen * abs(found.actuators.claimed[index])
            thruster.claim = Claim.CONFIRMED.value if is_seen else thruster.claim
            found.needs_publishing |= is_seen
            found.needs_assessing |= is_seen and thruster.peak > 0.0
    return dot(together, together) > tuning.CLAIM_LEFT * misfit
