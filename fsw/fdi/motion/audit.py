"""Looks for a further fault that hides in the fight against a rogue.

The errors of that fight can be as large as a small fault, and a thruster in line with the rogue
shows nothing of its own. So whenever the residual along a thruster goes where it has not been
before, that thruster is test fired. If it answers, that much is excused.
"""

from fsw import tuning
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.motion import firing, weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, excuse
from fsw.model import wrenches
from fsw.model.wrenches import dot
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.protocol.reasons import Reason


@part
def look(inputs: Inputs, test: firing.Test, scale: Scale, window: Window, is_ample: bool) -> None:
    """Take a window in which nothing else is amiss, weighed without the rogues."""
    actuators = inputs.found.actuators
    suspect, its_error, most = NOBODY, 0.0, 1.0
    for index in range(inputs.config.thruster_count):
        is_watched = actuators.unavailable[index] or actuators.is_sensed[index]
        if firing.can_test(inputs, index) and not is_watched:
            error, novelty = _novelty(inputs, scale, window, index)
            if novelty > most:
                suspect, its_error, most = index, error, novelty
    if suspect == NOBODY:
        return
    thruster = inputs.found.thrusters[suspect]
    asked = windows.asked(scale.averages, window.level, suspect)
    step = tuning.LARGE_THROTTLE / inputs.config.size_ratio[suspect]
    largest_step = 1.0 if is_ample else firing.harmless_step(inputs, scale, suspect)
    if asked < step:  # the fight does not depend on it
        largest_step = max(largest_step, step)
    if thruster.trials.count >= tuning.MOST_TESTS or largest_step < step:
        excuse(thruster, its_error)
        clear(thruster.trials)
        return
    question = firing.Question(
        thruster=suspect,
        asked=asked,
        error=its_error,
        partner=NOBODY,
        is_audit=True,
        largest_step=largest_step,
    )
    firing.start(inputs, test, scale, question, Why(Reason.AUDIT, its_error))


@kernel
def _novelty(inputs: Inputs, scale: Scale, window: Window, index: int) -> tuple[float, float]:
    """Return the residual along a thruster; and how new that is, where over 1 is worth a test."""
    config, thruster = inputs.config, inputs.found.thrusters[index]
    effect = wrenches.row(config.effect, index)
    signature, residual = weighing.weigh(scale, effect), weighing.weigh(scale, window.residual)
    error = dot(signature, residual) / (dot(signature, signature) + 1e-300)
    least = tuning.AUDIT_THROTTLE / config.size_ratio[index]
    if weighing.is_hidden(config, scale, index):
        least = tuning.LARGE_THROTTLE
        signature = weighing.weigh_whole(scale, effect)
        error = dot(signature, weighing.weigh_whole(scale, window.residual)) / dot(
            signature, signature
        )
    error = min(max(error, -1.0), 1.0)
    beyond = max(error - thruster.excused[1], thruster.excused[0] - error, 0.0)
    is_plain = windows.product(window, effect, effect) * beyond**2 > tuning.PLAIN_LOG_ODDS
    return error, beyond / least if is_plain else 0.0
