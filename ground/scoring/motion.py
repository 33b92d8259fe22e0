"""Judges the motion tick by tick: on the truth where there is some, else on the estimate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.scoring.docking import Docking
from ground.scoring.evidence import Evidence
from ground.scoring.goals import (
    DOWN,
    GOAL_CHANNELS,
    IS_TRACKING,
    MODE,
    POSITION,
    SPINNING,
    UNKNOWN,
    goals_at,
)
from ground.scoring.passive import FlownDrifts
from ground.scoring.pointing import Pointing
from ground.scoring.sensors import has_attitude
from ground.scoring.thrusters import Channels
from ground.scoring.tracking import Tracking, lengths
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode
from interfaces.reference import Reference
from interfaces.scenario import Scenario

_FIX_SIGMAS = 6.0


class _States(NamedTuple):
    """Named like the truth's channels. NaN stands for what is not known."""

    tick: Array
    position_m: Array
    velocity_m_s: Array
    attitude: Array
    rate_rad_s: Array

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "_States":
        return _States(*(column[rows] for column in self))


class Motion:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.tracking, self.pointing = Tracking(scenario.mission), Pointing(scenario)
        self.evidence = Evidence(scenario)
        approach = scenario.mission.approach
        self.docking = None if approach is None else Docking(scenario, approach)
        horizon_s = scenario.mission.passive_safety_s
        self.drifts = None if horizon_s is None else FlownDrifts(scenario, horizon_s)
        self.references: list[Reference] = []
        self.spun_ticks = 0
        self._last_goal: list[Array] = []

    def add(self, flight: Channels, truth: Channels) -> None:
        """Take the next flight cycles, and all the truth that there will be up to the last."""
        true = _States(*(truth[name] for name in _States._fields))
        is_whole = np.array_equal(true.tick, flight["tick"]) and np.isfinite(true.position_m).all()
        # Truth may stop with these rows; then it matters whether the last of them had a fix.
        self._note_fixes(flight, slice(-self.evidence.coast_ticks if is_whole else 0, None))
        if is_whole and np.isfinite(true.attitude).all() and np.isfinite(true.rate_rad_s).all():
            states = true
        else:
            true = true.select(_is_finite(true.position_m))
            states = self._with_estimate(true, flight)

        # Stored by column, which is how they are read.
        goals = np.vstack([flight[name].T for name in GOAL_CHANNELS]).T
        known, self._last_goal = [*self._last_goal, goals], [goals[-1:]]
        if not len(states.tick):
            return
        if not is_whole:
            period_s, lost = self._scenario.period_s, self.evidence.lost
            goals = goals_at(states.tick, np.vstack(known), period_s, self.references, lost)
        if not np.isfinite(goals[:, POSITION]).all():
            goals[~_is_finite(goals[:, POSITION]) & (goals[:, MODE] != DOWN), MODE] = UNKNOWN
        modes = goals[:, MODE].astype(int)
        is_true = is_whole or np.isin(states.tick, true.tick)
        self.evidence.add_truth(states.tick[is_true & (modes != UNKNOWN)])
        if self.drifts:
            motions = np.hstack([states.position_m, states.velocity_m_s])
            self.drifts.add(flight, states.tick, motions, np.broadcast_to(is_true, len(motions)))
        is_excused = ~IS_TRACKING[modes] | (goals[:, SPINNING] != 0)
        if self.docking:  # there are no contact dynamics, so what follows contact means nothing
            before = np.arange(self.docking.add(*states))
            states, goals, is_excused = states.select(before), goals[before], is_excused[before]
        if len(goals):
            self.spun_ticks += int(np.count_nonzero(goals[:, SPINNING]))
            self.tracking.add(states.position_m, goals)
            self.pointing.add(*states[:2], states.attitude, states.rate_rad_s, is_excused)

    def _note_fixes(self, flight: Channels, rows: slice) -> None:
        """A fix vouches for the estimate only if the two agree; one that was refused does not."""
        scenario = self._scenario
        age_s = np.fmax(flight["nav_age_s"][rows], 0.0)
        allowed_m = scenario.mission.max_error_m + _FIX_SIGMAS * scenario.sensors.position_sigma_m
        moved_m = age_s * lengths(flight["velocity_m_s"][rows])
        innovation_m = lengths(flight["measured_position_m"][rows] - flight["position_m"][rows])
        is_fix = (flight["nav_valid"][rows] != 0) & (innovation_m <= allowed_m + moved_m)
        if scenario.vehicle.is_rigid:  # its pointing is judged too
            is_fix &= has_attitude(flight)[rows]
        self.evidence.add_fixes(flight["tick"][rows][is_fix])

    def _with_estimate(self, true: _States, flight: Channels) -> _States:
        """Add the ticks that the truth lacks, and the channels that its plant does not send."""
        sampled = np.where(flight["sampled"] != 0, 1.0, np.nan)[:, None]
        estimated = _States(
            flight["tick"],
            flight["position_m"],
            flight["velocity_m_s"],
            np.where(has_attitude(flight)[:, None], flight["attitude"], np.nan),
            flight["measured_rate_rad_s"] * sampled,
        )
        _, in_truth, in_flight = np.intersect1d(true.tick, estimated.tick, True, True)
        for given, measured in zip(true[2:], estimated[2:], strict=True):
            is_missing = ~_is_finite(given[in_truth])
            given[in_truth[is_missing]] = measured[in_flight[is_missing]]
        stands_in = self.evidence.has_estimate(estimated.tick) & (flight["mode"] != Mode.STANDBY)
        stands_in &= _is_finite(estimated.position_m)
        stands_in[in_flight] = False
        both = _States(*map(np.concatenate, zip(true, estimated.select(stands_in), strict=True)))
        return both.select(np.argsort(both.tick, kind="stable"))


def _is_finite(rows: Array) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(rows).all(axis=1))
