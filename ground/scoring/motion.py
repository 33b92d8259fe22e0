"""Judges the motion tick by tick: on the truth where there is some, else on the estimate."""

import math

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
from ground.scoring.shapes import Clearance, Plume
from ground.scoring.states import States
from ground.scoring.thrusters import Channels
from ground.scoring.tracking import Tracking, lengths
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode
from interfaces.reference import Reference
from interfaces.scenario import Scenario

_FIX_SIGMAS = 6.0


class Motion:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.tracking, self.pointing = Tracking(scenario), Pointing(scenario)
        self.evidence = Evidence(scenario)
        approach = scenario.mission.approach
        self.docking = None if approach is None else Docking(scenario, approach)
        boxes = scenario.target.boxes if scenario.target else ()
        self.clearance = Clearance(scenario, boxes) if boxes else None
        self.plume = Plume(scenario) if approach or scenario.target else None
        self._end_tick = math.inf
        """Of contact or a touch. There are no contact dynamics, so what follows means nothing."""
        horizon_s = scenario.mission.passive_safety_s
        self.drifts = None if horizon_s is None else FlownDrifts(scenario, horizon_s)
        self.references: list[Reference] = []
        self.spun_ticks = 0
        self._last_goal: list[Array] = []

    def add(self, flight: Channels, truth: Channels) -> None:
        """Take the next flight cycles, and all the truth that there will be up to the last."""
        true = self._states(*(truth[name] for name in States._fields))
        is_whole = np.array_equal(true.tick, flight["tick"]) and np.isfinite(true.position_m).all()
        # Truth may stop with these rows; then it matters whether the last of them had a fix.
        self._note_fixes(flight, slice(-self.evidence.coast_ticks if is_whole else 0, None))
        if is_whole and all(np.isfinite(column).all() for column in true[3:]):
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
        if self.docking or self.clearance:
            before = slice(self._count_until_the_end(states))
            states, goals, is_excused = states.select(before), goals[before], is_excused[before]
        if self.plume:
            self.plume.add(truth, self._end_tick)
        if len(goals):
            self.spun_ticks += int(np.count_nonzero(goals[:, SPINNING]))
            self.tracking.add(states.position_m, goals)
            self.pointing.add(states, is_excused)

    def _states(self, *columns: Array) -> States:
        widths = slice(None) if self._scenario.target else slice(0)
        return States(*columns[:-2], *(column[:, widths] for column in columns[-2:]))

    def _count_until_the_end(self, states: States) -> int:
        """Look for contact and for a touch. Returns how many states there are up to either."""
        if self._end_tick < math.inf:
            return 0
        docking, clearance = self.docking, self.clearance
        before = docking.count_before_contact(states) if docking else len(states.tick)
        count = min(before + 1, len(states.tick))
        if clearance and before:
            until_touch = clearance.add(states.select(slice(before)))
            count = count if clearance.touch_tick is None else until_touch
        if docking:
            docking.add(states.select(slice(count)), before)
            if clearance and docking.at_contact:
                clearance.add(docking.at_contact)
                if self._scenario.vehicle.size_m is None:  # then that is no more than the contact
                    clearance.touch_tick = None
            docking.has_touched = clearance is not None and clearance.touch_tick is not None
        if count > before or (clearance and clearance.touch_tick is not None):
            self._end_tick = states.tick[count - 1]
        return count

    def _note_fixes(self, flight: Channels, rows: slice) -> None:
        """A fix vouches for the estimate only if the two agree; one that was refused does not."""
        scenario = self._scenario
        age_s = np.fmax(flight["nav_age_s"][rows], 0.0)
        sigma_m: Array | float = scenario.sensors.position_sigma_m
        if camera := scenario.sensors.camera:
            sigma_m = camera.noise_share * lengths(flight["position_m"][rows])
        allowed_m = scenario.mission.max_error_m + _FIX_SIGMAS * sigma_m
        moved_m = age_s * lengths(flight["velocity_m_s"][rows])
        innovation_m = lengths(flight["measured_position_m"][rows] - flight["position_m"][rows])
        is_fix = (flight["nav_valid"][rows] != 0) & (innovation_m <= allowed_m + moved_m)
        if scenario.vehicle.is_rigid:  # its pointing is judged too
            is_fix &= has_attitude(flight)[rows]
        self.evidence.add_fixes(flight["tick"][rows][is_fix])

    def _with_estimate(self, true: States, flight: Channels) -> States:
        """Add the ticks that the truth lacks, and the channels that its plant does not send."""
        sampled = np.where(flight["sampled"] != 0, 1.0, np.nan)[:, None]
        estimated = self._states(
            flight["tick"],
            flight["position_m"],
            flight["velocity_m_s"],
            np.where(has_attitude(flight)[:, None], flight["attitude"], np.nan),
            flight["measured_rate_rad_s"] * sampled,
            flight["target_attitude"],
            flight["target_rate_rad_s"],
        )
        _, in_truth, in_flight = np.intersect1d(true.tick, estimated.tick, True, True)
        for given, measured in zip(true[2:], estimated[2:], strict=True):
            is_missing = ~_is_finite(given[in_truth])
            given[in_truth[is_missing]] = measured[in_flight[is_missing]]
        stands_in = self.evidence.has_estimate(estimated.tick) & (flight["mode"] != Mode.STANDBY)
        stands_in &= _is_finite(estimated.position_m)
        stands_in[in_flight] = False
        both = true.then(estimated.select(stands_in))
        return both.select(np.argsort(both.tick, kind="stable"))


def _is_finite(rows: Array) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(rows).all(axis=1))
