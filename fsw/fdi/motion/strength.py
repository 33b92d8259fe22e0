"""Learns each thruster's true strength from the motion, by recursive least squares.

A steady outside wrench is learnt beside them, as six more unknowns. Otherwise the thrusters that
cancel one would take the blame for it.
"""

from typing import Annotated

import numpy as np

from fsw import tuning
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import has_open_claim
from fsw.model import wrenches
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record
from interfaces.limits import MAX_THRUSTERS
from interfaces.vectors import store

_UNKNOWNS = MAX_THRUSTERS + 6


class Strengths(Record):
    pending: Annotated[Array, np.float64, (_UNKNOWNS,)]  # learnt, but not in the belief
    learnt: Annotated[Array, np.float64, (_UNKNOWNS, _UNKNOWNS)]  # prior less present covariance
    regressor: Annotated[Array, np.float64, (_UNKNOWNS, 6)]
    link: Annotated[Array, np.float64, (_UNKNOWNS,)]


@part
def learn(inputs: Inputs, state: Strengths, scale: Scale, window: Window) -> None:
    """Take in one window, weighed with no tolerance on the strengths themselves."""
    config, found, actuators, averages = (
        inputs.config,
        inputs.found,
        inputs.found.actuators,
        scale.averages,
    )
    began = inputs.estimate.tick - (2 << window.level)
    for index in range(config.thruster_count):  # a fault's onset is no evidence of any strength
        if has_open_claim(found.thrusters[index]) or found.thrusters[index].blamed_tick > began:
            return
    axes, strongest_m_s2 = 6 if config.is_rigid else 3, config.strongest_n / config.wet_mass_kg
    count = config.thruster_count + axes
    for index in range(count):
        axis, is_plain = index - config.thruster_count, True
        size = tuning.OUTSIDE_SHARE * (strongest_m_s2 if axis < 3 else config.strongest_rad_s2)
        effect = wrenches.scale(wrenches.along(axis), size)
        if axis < 0:
            given = windows.asked(averages, window.level, index)
            given += windows.claimed(config, averages, window.level, index)
            effect = wrenches.scale(wrenches.row(config.effect, index), given)
            is_plain = windows.product(window, effect, effect) > tuning.TEST_PLAIN**2
            is_plain &= given > tuning.FAINTEST_THROTTLE
        store(state.regressor[index], weighing.weigh(scale, effect) if is_plain else wrenches.NONE)
        creep = is_plain * tuning.STRENGTH_CREEP**2
        state.learnt[index, index] = max(state.learnt[index, index] - creep, 0.0)

    residual, prior = weighing.weigh(scale, window.residual), tuning.THRUST_ERROR**2
    for axis in range(axes):
        off, spread = residual[axis], tuning.LEARNING_VARIANCE
        for i in range(count):
            link = prior * state.regressor[i, axis]
            for j in range(count):
                link -= state.learnt[i, j] * state.regressor[j, axis]
            state.link[i] = link
            spread += link * state.regressor[i, axis]
            off -= state.regressor[i, axis] * state.pending[i]
        for i in range(count):
            share = state.link[i] / spread
            state.pending[i] += share * off
            for j in range(count):
                state.learnt[i, j] += share * state.link[j]

    is_whole = True  # with some out of use, the rest fire too much alike to be told apart
    for index in range(config.thruster_count):
        is_whole &= not actuators.unavailable[index]
    for index in range(config.thruster_count):
        if abs(state.pending[index]) > tuning.STRENGTH_CREEP:
            before, most = actuators.scale[index], tuning.GAIN_TOLERANCE
            after = min(max(before + state.pending[index], 1.0 - most), 1.0 + most)
            findings.explain(
                inputs, index, (after - before) * inputs.evidence.thrust.settled[index]
            )
            actuators.scale[index], state.pending[index], found.needs_publishing = after, 0.0, True
            if after < tuning.WEAK_SCALE and is_whole and not actuators.is_sensed[index]:
                findings.weaken(inputs, index, actuators.gain[index] * after)
                actuators.scale[index], found.needs_fresh_windows = 1.0, True
