"""Follows the isolated thrusters that fire and have no sensor, by their share of the residual.

Their directions are then left out of the weighing, so that a further fault is sought in the rest.
An isolated thruster that is silent costs no direction: should it fire, it is found like any other.
"""

import math

from fsw import tuning
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import Standing
from fsw.fdi.thrust_sensors import RISE_LAGS
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, dot
from interfaces.compiled import kernel
from interfaces.kernels.parts import part

_CLARITY_PER_LEVEL = 8.0
"""Each level's windows are twice as long as the last's, and so have an eighth of the variance."""


@part
def follow(inputs: Inputs, scale: Scale, window: Window, being_read: int) -> Wrench:
    """Return the residual, unweighed, less what they fire. One being read is left in it."""
    config, rest, bound = inputs.config, window.residual, tuning.ALARM_LOG_ODDS
    for index in range(config.thruster_count):
        if index != being_read and _fires_unseen(inputs, scale, window.level, index):
            weighing.ignore(config, scale, index)
    if scale.ignored_count == 0:
        return rest
    beside = weighing.weigh(scale, rest)
    is_alone = dot(beside, beside) < bound  # or a further fault would be put down to them

    for at in range(scale.ignored_count - 1, -1, -1):  # least squares, by back substitution
        index, sharpness = scale.ignored_thruster[at], scale.ignored_sharpness[at]
        along = dot(wrenches.row(scale.ignored, at), weighing.weigh_whole(scale, rest))
        throttle = along * math.sqrt(sharpness) / max(sharpness, bound)
        rest = wrenches.add_scaled(rest, wrenches.row(config.effect, index), -throttle)
        if is_alone and sharpness > bound:
            _note(inputs, scale, window, index, throttle, sharpness)
    return rest


@kernel
def _fires_unseen(inputs: Inputs, scale: Scale, level: int, index: int) -> bool:
    config, actuators = inputs.config, inputs.found.actuators
    if not actuators.isolated[index]:
        return False
    if windows.asked(scale.averages, level, index) > tuning.FAINTEST_THROTTLE:
        return True  # in a retest, which outlasts its reading
    is_brief = (1 << level) * config.period_s < RISE_LAGS * config.sensor_lag_s
    is_late = is_brief and actuators.is_confirmed[index] != 0
    return inputs.found.thrusters[index].peak > 0.0 and (is_late or not actuators.is_sensed[index])


@kernel
def _note(
    inputs: Inputs, scale: Scale, window: Window, index: int, throttle: float, sharpness: float
) -> None:
    thruster, effect = inputs.found.thrusters[index], wrenches.row(inputs.config.effect, index)
    if inputs.found.actuators.is_sensed[index] or thruster.standing == Standing.ON_RETEST:
        return
    asked = windows.asked(scale.averages, window.level, index)
    is_worth_naming = (throttle - asked) * inputs.config.size_ratio[
        index
    ] > tuning.FAINTEST_THROTTLE
    if is_worth_naming and (throttle - asked) ** 2 * sharpness > tuning.ALARM_LOG_ODDS:
        findings.note_peak(inputs, index, min(throttle, thruster.fired[window.level]))
    thruster.fired[window.level] = 0.0 if inputs.evidence.is_unsettled else throttle
    # Its steadiness is judged at the one level whose noise is just under the band.
    band = tuning.GAIN_TOLERANCE * thruster.peak
    clarity = windows.product(window, effect, effect) * band**2 / tuning.ALARM_LOG_ODDS
    if clarity > 1.0 and (clarity < _CLARITY_PER_LEVEL or window.level <= 1):
        findings.note_throttle(inputs, index, throttle, asked, band)
