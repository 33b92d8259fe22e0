"""Follows the blamed thrusters that fire and have no sensor, by their share of the residual.

Their directions are then left out of the weighing, so that a further fault is sought in the rest.
A blamed thruster that is silent costs no direction: should it fire, it is found like any other.
"""

import math

from fsw import tuning
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import Standing
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, dot
from interfaces.compiled import kernel
from interfaces.kernels.parts import part


@part
def follow(inputs: Inputs, scale: Scale, window: Window, being_read: int) -> Wrench:
    """Return the residual, unweighed, less what they fire. One being read is left in it."""
    config, actuators, rest = inputs.config, inputs.found.actuators, window.residual
    is_brief = (1 << window.level) * config.period_s < tuning.LATE_LAGS * config.sensor_lag_s
    for index in range(config.thruster_count):
        thruster = inputs.found.thrusters[index]
        is_late = is_brief and actuators.is_confirmed[index] != 0
        asked = windows.asked(scale.averages, window.level, index)  # a retest outlasts its reading
        is_retested = actuators.isolated[index] and asked > tuning.FAINTEST_THROTTLE
        is_unseen = thruster.peak > 0.0 and (is_late or not actuators.is_sensed[index])
        if index != being_read and (is_unseen or is_retested):
            weighing.ignore(config, scale, index)
    if not scale.ignored_count:
        return rest
    beside = weighing.weigh(scale, rest)
    is_alone = dot(beside, beside) < 1.0  # or a further fault would be put down to them

    for at in range(scale.ignored_count - 1, -1, -1):  # least squares, by back substitution
        index, sharpness = scale.ignored_thruster[at], scale.ignored_sharpness[at]
        along = dot(wrenches.row(scale.ignored, at), weighing.weigh_whole(scale, rest))
        throttle = along * math.sqrt(sharpness) / max(sharpness, 1.0)
        possible = min(max(throttle, 0.0), 1.0 + tuning.GAIN_TOLERANCE)
        if is_alone and (throttle - possible) ** 2 * sharpness > 1.0:  # another is in line with it
            scale.ignored_count, throttle = at, possible
        rest = wrenches.add_scaled(rest, wrenches.row(config.effect, index), -throttle)
        is_clear = is_alone and sharpness > 1.0 and not actuators.is_sensed[index]
        if is_clear and inputs.found.thrusters[index].standing != Standing.ON_APPEAL:
            _note(inputs, scale, window, index, throttle, sharpness)
    return rest


@kernel
def _note(
    inputs: Inputs, scale: Scale, window: Window, index: int, throttle: float, sharpness: float
) -> None:
    thruster, effect = inputs.found.thrusters[index], wrenches.row(inputs.config.effect, index)
    unasked = throttle - windows.asked(scale.averages, window.level, index)
    if (
        unasked * inputs.config.size_ratio[index] > tuning.FAINTEST_THROTTLE
        and unasked**2 * sharpness > 1
    ):
        findings.note_peak(inputs, index, min(throttle, thruster.fired[window.level]))
    thruster.fired[window.level] = throttle * (not inputs.evidence.is_unsettled)
    # Its steadiness is judged at the one level whose noise is just under the band.
    band = tuning.STEADY_SHARE * thruster.peak
    clarity = windows.product(window, effect, effect) * band**2
    if clarity > 1.0 and (clarity < tuning.CLARITY_PER_LEVEL or window.level <= 1):
        findings.note_throttle(inputs, index, throttle, throttle - unasked, band)
