"""Learns each thruster's true strength from the motion, by recursive least squares.

A steady outside wrench is learnt beside them, as six more unknowns. Otherwise the thrusters that
cancel one would take the blame for it.
"""

from typing import Annotated

import numpy as np

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.thrust import ThrustState
from fsw.events import EventLog
from fsw.fdi import findings
from fsw.fdi.findings import Findings
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.model import wrenches
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record
from interfaces.kernels.vectors import store
from interfaces.limits import MAX_THRUSTERS


_UNKNOWNS = MAX_THRUSTERS + 6


class Strengths(Record):
    pending: Annotated[Array, np.float64, (_UNKNOWNS,)]
    """Learnt, but not in the belief."""
    learnt: Annotated[Array, np.float64, (_UNKNOWNS, _UNKNOWNS)]
    """The prior covariance less the present one."""
    regressor: Annotated[Array, np.float64, (_UNKNOWNS, 6)]
    link: Annotated[Array, np.float64, (_UNKNOWNS,)]


@part
def learn(
    config: FlightConfig,
    state: Strengths,
    found: Findings,
    scale: Scale,
    window: Window,
    thrust: ThrustState,
    log: EventLog,
) -> None:
    """Take in one window, weighed with no tolerance on the strengths themselves."""
    belief, averages, axes = found.belief, scale.averages, 6 if config.is_rigid else 3
    count = config.thruster_count + axes
    for index in range(count):
        axis = index - config.thruster_count
        if axis < 0:
            given = windows.asked(averages, window.level, index)
            given += windows.claimed(config, averages, window.level, index)
            effect = wrenches.scale(wrenches.row(config.effect, index), given)
            is_plain = windows.product(window, effect, effect) > tuning.TEST_PLAIN**2
            is_plain &= given > tuning.FAINTEST_THROTTLE
        else:
            strongest = (
                config.strongest_n / config.wet_mass_kg if axis < 3 else config.strongest_rad_s2
            )
            effect, is_plain = (
                wrenches.scale(wrenches.along(axis), tuning.OUTSIDE_SHARE * strongest),
                True,
            )
        store(state.regressor[index], weighing.weigh(scale, effect) if is_plain else wrenches.NONE)
        state.learnt[index, index] -= min(
            state.learnt[index, index], is_plain * tuning.STRENGTH_CREEP**2
        )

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

    for index in range(config.thruster_count):
        if abs(state.pending[index]) > tuning.STRENGTH_CREEP:
            before = belief.scale[index]
            after = min(
                max(before + state.pending[index], 1.0 - tuning.GAIN_TOLERANCE),
                1.0 + tuning.GAIN_TOLERANCE,
            )
            findings.explain(config, belief, index, (after - before) * thrust.settled[index])
            belief.scale[index], state.pending[index], found.needs_publishing = after, 0.0, True
            if after < tuning.WEAK_SCALE and not (
                belief.is_sensed[index] or belief.isolated[index]
            ):
                findings.weaken(found, index, belief.gain[index] * after, log)
                belief.scale[index], found.needs_fresh_windows = 1.0, True
