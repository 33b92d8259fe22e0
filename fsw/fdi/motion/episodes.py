"""An episode lasts from the first sign of an unexplained wrench until it is explained or gone."""

from typing import Annotated

import numpy as np

from fsw import tuning
from fsw.fdi import findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.motion import firing
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import NOBODY, Standing
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Integers, Record
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.reasons import Reason

_PerLevel = Annotated[Integers, np.int64, (tuning.WINDOW_LEVELS,)]


class Episode(Record):
    is_open: bool
    end_tick: int
    is_reported: bool
    first_level: int
    patient_until: int
    """The shortest windows in which it showed, and how long longer ones may take to decide."""
    last_leader: _PerLevel
    last_error: Annotated[Array, np.float64, (tuning.WINDOW_LEVELS,)]
    """Of each level's last window: the leading thruster and its error; zero error for none."""
    unexplained: _PerLevel
    """The windows in a row that no thruster has fitted."""
    told_rivals: int
    """A bit for each of the last two thrusters that were said to be alike."""
    pair_tests: int
    test: firing.Test


@kernel
def prolong(inputs: Inputs, state: Episode) -> None:
    slowest = tuning.PATIENT_WINDOWS << state.first_level
    ticks = max(int(tuning.THREAT_MEMORY_S / inputs.config.period_s), slowest)
    state.is_open, state.end_tick = True, inputs.estimate.tick + ticks


@kernel
def report(inputs: Inputs, state: Episode, log_odds: float) -> None:
    if not state.is_reported:
        state.is_reported, why = True, Why(Reason.BEYOND_NOISE, log_odds)
        prolong(inputs, state)
        findings.announce(inputs, EventCode.DISTURBANCE_NOTICED, NOBODY, 0.0, why)


@part
def end(inputs: Inputs, state: Episode) -> None:
    firing.cut_short(inputs, state.test)
    clear(state)
    for index in range(inputs.config.thruster_count):
        if inputs.found.thrusters[index].standing < Standing.ISOLATED:
            clear(inputs.found.thrusters[index].trials)


@kernel
def note_calm(state: Episode, scale: Scale, level: int) -> None:
    state.last_error[level], state.unexplained[level] = 0.0, 0
    scale.calm_level = max(scale.calm_level, level + 1)
