"""The hypothesis that a thrust sensor is at fault, for as long as it claims anything.

Estimation has believed the claim c. If it is true the residual r is nil, and if it is false the
residual undoes it, so the two hypotheses leave r and r + c·s, where s is the thruster's signature.
Several claims at once may also all be false, as they are when the data sheet is wrong.
"""

from fsw import tuning
from fsw.estimation.sensors.force import noise_band
from fsw.fdi import findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.hypotheses import OUTSIDE_COST
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import Claim, has_open_claim
from fsw.model.wrenches import NONE, Wrench, add_scaled, dot
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.protocol.reasons import Reason


@part
def judge(inputs: Inputs, scale: Scale, window: Window, residual: Wrench) -> bool:
    """Confirm or refute the claims. Returns whether the open ones may explain the residual."""
    config, thrusters, level = inputs.config, inputs.found.thrusters, window.level
    together, if_true = NONE, dot(residual, residual)
    for index in range(config.thruster_count):
        if has_open_claim(thrusters[index]):
            claimed = windows.claimed(config, scale.averages, level, index)
            together = add_scaled(together, weighing.signature(config, scale, index), claimed)
    all_false = add_scaled(residual, together, 1.0)
    for index in range(config.thruster_count):
        if thrusters[index].switched_on_ticks > 2 << level:
            _judge_switch(inputs, scale, index, if_true)
        elif has_open_claim(thrusters[index]):
            signature = weighing.signature(config, scale, index)
            claimed = windows.claimed(config, scale.averages, level, index)
            if dot(signature, signature) * claimed**2 >= tuning.ALARM_LOG_ODDS:
                one_false = add_scaled(residual, signature, claimed)
                if_false = min(dot(one_false, one_false), dot(all_false, all_false))
                _judge_claim(inputs, window, index, claimed, (if_true, if_false))
    return dot(together, together) > tuning.GAIN_TOLERANCE**2 * if_true


@kernel
def _judge_switch(inputs: Inputs, scale: Scale, index: int, no_fault: float) -> None:
    """A switch that has been on for a whole window is stuck, if even a leak would have shown."""
    signature = weighing.signature(inputs.config, scale, index)
    leak_cost = dot(signature, signature) * tuning.SWITCH_THROTTLE**2
    is_calm = no_fault < tuning.FAULT_COST / 2.0 and not inputs.found.actuators.isolated[index]
    if is_calm and leak_cost > 2.0 * tuning.ALARM_LOG_ODDS:
        on_s = inputs.found.thrusters[index].switched_on_ticks * inputs.config.period_s
        findings.blame_sensor(inputs, index, Why(Reason.SWITCH_REFUTED, on_s))


@kernel
def _judge_claim(
    inputs: Inputs, window: Window, index: int, claimed: float, costs: tuple[float, float]
) -> None:
    config, found, thruster = inputs.config, inputs.found, inputs.found.thrusters[index]
    if_true, if_false = costs
    # The claim may lie in the part of the window where no fix has yet looked.
    is_seen = abs(claimed) > 2.0 * window.unseen * abs(found.actuators.claimed[index])
    if tuning.FAULT_COST + if_false < min(if_true - tuning.DECISIVE_LOG_ODDS, OUTSIDE_COST):
        impulse_ticks = abs(claimed) * (1 << window.level)
        lag_s = tuning.BOUND_SIGMAS * tuning.LAG_ERROR_S
        outlasts_lag = (1 << window.level) * config.period_s > lag_s
        if thruster.claim != Claim.OPEN and impulse_ticks > 2.0 * noise_band(
            config, inputs.evidence.force
        ):
            findings.blame_sensor(inputs, index, Why(Reason.CLAIM_REFUTED, if_true - if_false))
        elif outlasts_lag and found.actuators.claimed[index] > tuning.LARGE_THROTTLE:
            thruster.is_denied, thruster.denial = True, if_true - if_false  # it may be an outlier
            findings.explain(inputs, index, min(findings.unexplained(inputs, index), 0.0))
    elif is_seen and if_false - if_true > tuning.ALARM_LOG_ODDS:
        thruster.claim, found.needs_publishing = Claim.CONFIRMED.value, True
        found.needs_assessing |= thruster.peak > 0.0
