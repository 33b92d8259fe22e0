"""Checks the thrust sensors against the motion.

Estimation has believed what a sensor claims. So if the claim is true the residual is nil, and if it
is false the residual undoes it.
"""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.events import EventLog
from fsw.fdi import findings
from fsw.fdi.findings import Findings
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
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
    """Confirm or refute the open claims. Returns whether one may explain the weighed residual."""
    level, together, misfit = window.level, wrenches.NONE, dot(residual, residual)
    for index in range(config.thruster_count):
        together = add_scaled(together, _claim(config, found, scale, level, index), 1.0)
        if found.switched_on_ticks[index] > 2 << level and not found.belief.isolated[index]:
            signature = weighing.signature(config, scale, index)
            would_show = dot(signature, signature) * tuning.ECHO_THROTTLE**2 > 2.0
            if would_show and misfit < tuning.FITS / 2.0:
                findings.blame_sensor(found, index, log)
                found.switched_on_ticks[index] = 0
    if dot(together, together) == 0.0:
        return False

    all_false = add_scaled(residual, together, 1.0)
    for index in range(config.thruster_count):
        claim = _claim(config, found, scale, level, index)
        if dot(claim, claim) < 1.0:
            continue
        one_false = add_scaled(residual, claim, 1.0)
        if_false = min(dot(one_false, one_false), dot(all_false, all_false))
        # A reading that falls short may yet turn out to lag.
        is_ripe = found.is_suspect[index] == findings.PERSISTENT or found.belief.claimed[index] > 0
        if is_ripe and if_false < min(0.1 * misfit + tuning.FITS / 2.0, misfit - 1.0):
            findings.blame_sensor(found, index, log)
        elif if_false > 4.0 * misfit + 1.0:  # unless the claim lies where no fix has yet looked
            in_window = abs(windows.claimed(config, scale.averages, level, index))
            unseen = window.unseen * abs(found.belief.claimed[index])
            found.belief.is_confirmed[index] = in_window > 2.0 * unseen
    return dot(together, together) > 0.1 * misfit


@kernel
def _claim(config: FlightConfig, found: Findings, scale: Scale, level: int, index: int) -> Wrench:
    """Return, weighed, what a sensor claims that the motion has yet to bear out."""
    if not found.is_suspect[index] or found.belief.is_confirmed[index]:
        return wrenches.NONE
    throttle = windows.claimed(config, scale.averages, level, index)
    return wrenches.scale(weighing.signature(config, scale, index), throttle)
