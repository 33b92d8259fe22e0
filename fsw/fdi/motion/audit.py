"""Looks for a further fault that hides in the fight against a rogue.

The errors of that fight can be as large as a small fault, and a thruster in line with the rogue
shows nothing of its own. So whenever the residual along a thruster goes where it has not been
before, that thruster is test fired. If it answers, that much is excused.
"""

from fsw import tuning
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import probe, weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, Finding, excuse, move
from fsw.model import wrenches
from fsw.model.wrenches import dot
from interfaces.kernels.parts import part


@part
def look(inputs: Inputs, test: probe.Probe, scale: Scale, window: Window, is_ample: bool) -> None:
    """Take a window in which nothing else is amiss, weighed without the rogues."""
    config, found = inputs.config, inputs.found
    suspect, its_amount, most = NOBODY, 0.0, 1.0
    for index in range(config.thruster_count):
        thruster, effect = found.thrusters[index], wrenches.row(config.effect, index)
        if found.actuators.unavailable[index] or found.actuators.is_sensed[index]:
            continue
        if not probe.can_test(inputs, index):
            continue
        move(thruster, Finding.CALM)
        signature, residual = weighing.weigh(scale, effect), weighing.weigh(scale, window.residual)
        least = tuning.AUDIT_THROTTLE / config.size_ratio[index]
        amount = dot(signature, residual) / (dot(signature, signature) + 1e-300)
        if weighing.is_hidden(config, scale, index):  # unless what little shows of it is plain
            least = tuning.PLAIN_THROTTLE
            if amount * dot(signature, residual) < tuning.FAINTEST_MISFIT or abs(amount) < least:
                signature = weighing.weigh_whole(scale, effect)
                residual = weighing.weigh_whole(scale, window.residual)
                amount = dot(signature, residual) / dot(signature, signature)
        amount = min(max(amount, -1.0), 1.0)
        beyond = max(amount - thruster.excused[1], thruster.excused[0] - amount, 0.0)
        is_above_noise = windows.product(window, effect, effect) * beyond**2 > tuning.TEST_PLAIN**2
        is_worked = windows.asked(scale.averages, window.level, index) > tuning.HARD_AT_WORK
        if is_worked and thruster.excused[0] == thruster.excused[1]:  # it may be stuck just there
            beyond, is_above_noise = max(beyond, 2.0 * least), True
        if beyond > most * least and is_above_noise:
            suspect, its_amount, most = index, amount, beyond / least
    if suspect == NOBODY:
        return
    thruster, asked = found.thrusters[suspect], windows.asked(scale.averages, window.level, suspect)
    most, least = (
        probe.harmless_step(inputs, scale, suspect),
        tuning.AUDIT_STEP / config.size_ratio[suspect],
    )
    if is_ample:
        most = 1.0
    elif asked < least:  # the fight does not depend on it
        most = max(most, least)
    if thruster.tries >= tuning.MOST_TRIES or most < least:
        excuse(thruster, its_amount)
    else:
        move(thruster, Finding.FITS)
        question = probe.Question(suspect, asked, its_amount, NOBODY, True, most)
        probe.start(inputs, test, scale, question)
