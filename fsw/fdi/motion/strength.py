"""Learns each thruster's true strength from the motion, by recursive least squares.

A steady outside wrench is learnt beside them, as six more unknowns. Otherwise the thrusters that
cancel one would take the blame for it.
"""

from typing import Annotated

import numpy as np

from fsw import tuning
from fsw.fdi import findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import has_open_claim
from fsw.model import wrenches
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.reasons import Reason
from interfaces.vectors import store

_UNKNOWNS = MAX_THRUSTERS + 6


class Strengths(Record):
    pending: Annotated[Array, np.float64, (_UNKNOWNS,)]
    """Learnt, but not yet in the actuator model."""
    learnt: Annotated[Array, np.float64, (_UNKNOWNS * (_UNKNOWNS + 1) // 2,)]
    """The prior covariance less the present one: its lower triangle, row by row."""
    regressor: Annotated[Array, np.float64, (_UNKNOWNS, 6)]
    link: Annotated[Array, np.float64, (_UNKNOWNS,)]


@part
def learn(inputs: Inputs, state: Strengths, scale: Scale, window: Window) -> None:
    """Take in one window, weighed with no tolerance on the strengths themselves."""
    config, began = inputs.config, inputs.estimate.tick - (2 << window.level)
    for index in range(config.thruster_count):  # a fault's onset is no evidence of any strength
        thruster = inputs.found.thrusters[index]
        if has_open_claim(thruster) or thruster.isolated_tick > began:
            return
    axes = 6 if config.is_rigid else 3
    for index in range(config.thruster_count + axes):
        effect = _effect(inputs, scale, window, index)
        store(state.regressor[index], weighing.weigh(scale, effect))
        if effect != wrenches.NONE:
            creep = tuning.STRENGTH_CREEP**2
            state.learnt[_at(index, index)] = max(state.learnt[_at(index, index)] - creep, 0.0)
    residual = weighing.weigh(scale, window.residual)
    for axis in range(axes):
        _update(state, config.thruster_count + axes, axis, residual[axis])
    _adopt(inputs, state)


@kernel
def _at(i: int, j: int) -> int:
    row = max(i, j)
    return row * (row + 1) // 2 + min(i, j)


@kernel
def _effect(inputs: Inputs, scale: Scale, window: Window, index: int) -> wrenches.Wrench:
    """Return what an unknown of one would add to the residual; nothing, if that is within noise."""
    config, axis = inputs.config, index - inputs.config.thruster_count
    if axis >= 0:
        size = config.strongest_n / config.wet_mass_kg if axis < 3 else config.strongest_rad_s2
        return wrenches.scale(
            wrenches.along(axis), tuning.BOUND_SIGMAS * tuning.THRUST_ERROR * size
        )
    given = windows.asked(scale.averages, window.level, index)
    given += windows.claimed(config, scale.averages, window.level, index)
    effect = wrenches.scale(wrenches.row(config.effect, index), given)
    is_plain = windows.product(window, effect, effect) > tuning.PLAIN_LOG_ODDS
    return effect if is_plain and given > tuning.FAINTEST_THROTTLE else wrenches.NONE


@kernel
def _update(state: Strengths, count: int, axis: int, innovation: float) -> None:
    variance = tuning.LEARNING_VARIANCE
    for i in range(count):
        link = tuning.THRUST_ERROR**2 * state.regressor[i, axis]
        for j in range(count):
            link -= state.learnt[_at(i, j)] * state.regressor[j, axis]
        state.link[i] = link
        variance += link * state.regressor[i, axis]
        innovation -= state.regressor[i, axis] * state.pending[i]
    for i in range(count):
        gain = state.link[i] / variance
        state.pending[i] += gain * innovation
        for j in range(i + 1):
            state.learnt[_at(i, j)] += gain * state.link[j]


@kernel
def _adopt(inputs: Inputs, state: Strengths) -> None:
    found, actuators = inputs.found, inputs.found.actuators
    is_whole = True  # with some out of use, the rest fire too much alike to be told apart
    for index in range(inputs.config.thruster_count):
        is_whole &= not actuators.unavailable[index]
    for index in range(inputs.config.thruster_count):
        if abs(state.pending[index]) <= tuning.STRENGTH_CREEP:
            continue
        before, most = actuators.scale[index], tuning.GAIN_TOLERANCE
        after = min(max(before + state.pending[index], 1.0 - most), 1.0 + most)
        findings.explain(inputs, index, (after - before) * inputs.evidence.thrust.settled[index])
        actuators.scale[index], state.pending[index], found.needs_publishing = after, 0.0, True
        if after < tuning.WEAK_GAIN and is_whole and not actuators.is_sensed[index]:
            gain = actuators.gain[index] * after
            findings.weaken(inputs, index, gain, Why(Reason.LEARNT_STRENGTH, gain))
            actuators.scale[index], found.needs_fresh_windows = 1.0, True
