"""Checks the thrust sensors against the motion, for as long as they claim anything.

Estimation has believed what a sensor claims. So if the claim is true the residual is nil, and if it
is false the residual undoes it.
"""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.events import EventLog
from fsw.fdi import findings, standing
from fsw.fdi.findings import Findings
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import Claim
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, add_scaled, dot
from interfaces.kernels.compiled import kernel


@kernel
def judge(
    config: FlightConfig,
    found: Findings,
    scale: Scale,
    window: Window,
    residual: Wrench,
    log: EventLog,
) -> bool:
    """Confirm or refute the claims. Returns whether an open one may explain the weighed residual."""
    level, together, misfit = window.level, wrenches.NONE, dot(residual, residual)
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        if standing.has_open_claim(thruster):
            together = add_scaled(together, _claim(config, scale, level, index), 1.0)
        if thruster.switched_on_ticks > 2 << level and not found.belief.isolated[index]:
            signature = weighing.signature(config, scale, index)
            would_show = dot(signature, signature) * tuning.ECHO_THROTTLE**2 > 2.0
            if would_show and misfit < tuning.FITS / 2.0:
                findings.blame_sensor(found, index, log)

    all_false = add_scaled(residual, together, 1.0)
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        is_reviewed = thruster.claim == Claim.CONFIRMED and level >= config.learning_level
        if not (is_reviewed or standing.has_open_claim(thruster)):
            continue
        claim = _claim(config, scale, level, index)
        if dot(claim, claim) < 1.0:
            continue
        one_false = add_scaled(residual, claim, 1.0)
        if_false = min(dot(one_false, one_false), dot(all_false, all_false))
        fits = tuning.CLAIM_LEFT * misfit + tuning.FITS / 2.0
        if thruster.claim != Claim.OPEN and if_false < min(fits, misfit - 1.0):
            findings.blame_sensor(found, index, log)
        elif if_false > tuning.CLAIM_BORNE_OUT * misfit + 1.0 and not is_reviewed:
            in_window = abs(windows.claimed(config, scale.averages, level, index))
            # Unless the claim lies where no fix has yet looked.
            if in_window > 2.0 * window.unseen * abs(found.belief.claimed[index]):
                thruster.claim, found.needs_publishing = Claim.CONFIRMED.value, True
    return dot(together, together) > tuning.CLAIM_LEFT * misfit


@kernel
def _claim(config: FlightConfig, scale: Scale, level: int, index: int) -> Wrench:
    throttle = windows.claimed(config, scale.averages, level, index)
    return wrenches.scale(weighing.signature(config, scale, index), throttle)
