"""What each possible cause of a window's residual costs, in nats. The cheapest is the likeliest.

A cost is −ln of the likelihood, which is the squared length of the weighed residual that the cause
leaves, plus −ln of its prior. An actuator enters by its signature, which is its row of
`config.effect`, and by the range of error that it could have. Nothing else here is particular to
thrusters.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.config import ThrustSensors
from fsw.fdi import findings
from fsw.fdi.findings import Findings, Inputs
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, Standing
from fsw.model.wrenches import Wrench, add_scaled, dot
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.vectors import store

OUTSIDE_COST = 2.0 * tuning.FAULT_COST
"""An outside force fits any residual, and is taken to be as unlikely as two faults."""


class Ranking(NamedTuple):
    no_fault: float
    leader: int
    leader_cost: float
    rival: int
    rival_cost: float
    """The two cheapest thrusters. Each thruster's own record has its cost and its error."""


@kernel
def unranked(no_fault: float) -> Ranking:
    return Ranking(no_fault, NOBODY, math.inf, NOBODY, math.inf)


@kernel
def may_echo(found: Findings) -> bool:
    """Tell whether the force sensors may only be repeating the commands."""
    return found.sensors == ThrustSensors.FORCE and not found.has_disagreed


@part
def rank(inputs: Inputs, scale: Scale, window: Window, residual: Wrench) -> Ranking:
    """Fit each thruster to a weighed residual."""
    no_fault, leader, least, rival, next_least = unranked(dot(residual, residual))
    for index in range(inputs.config.thruster_count):
        thruster = inputs.found.thrusters[index]
        thruster.cost = math.inf
        if _is_candidate(inputs, index, no_fault):
            signature = weighing.signature(inputs.config, scale, index)
            store(scale.signatures[index], signature)
            error = dot(signature, residual) / (dot(signature, signature) + 1e-300)
            thruster.error = possible_error(inputs, scale, window.level, index, error)
            rest = add_scaled(residual, signature, -thruster.error)
            thruster.cost = dot(rest, rest) + _prior_cost(inputs, index)
        if thruster.cost < least:
            leader, least, rival, next_least = index, thruster.cost, leader, least
        elif thruster.cost < next_least:
            rival, next_least = index, thruster.cost
    return Ranking(no_fault, leader, least, rival, next_least)


@kernel
def _is_candidate(inputs: Inputs, index: int, no_fault: float) -> bool:
    """A known rogue has been taken out of the residual, and a force sensor speaks for its own."""
    thruster, actuators = inputs.found.thrusters[index], inputs.found.actuators
    if thruster.peak > 0.0 or thruster.standing == Standing.ON_RETEST:
        return False
    if actuators.isolated[index]:
        return not actuators.is_sensed[index]
    if actuators.is_sensed[index] and not (
        may_echo(inputs.found) and no_fault > 2.0 * tuning.ALARM_LOG_ODDS
    ):
        return False
    return thruster.trials.count < tuning.MOST_TESTS


@kernel
def possible_error(inputs: Inputs, scale: Scale, level: int, index: int, error: float) -> float:
    """Limit an error of throttle: no more can be missing than was asked, nor given than full."""
    is_isolated = inputs.found.actuators.isolated[index]
    asked = 0.0 if is_isolated else windows.asked(scale.averages, level, index)
    lowest = 0.0 if findings.is_starved(inputs, index) else -asked
    return min(max(error, lowest), 1.0 + tuning.GAIN_TOLERANCE - asked)


@kernel
def _prior_cost(inputs: Inputs, index: int) -> float:
    """A fault is unlikely. Its test firings and its pressure switch make it more so, or less."""
    thruster = inputs.found.thrusters[index]
    if thruster.error > 0.0 and thruster.switched_on_ticks > 1:
        return 0.0
    if inputs.found.actuators.isolated[index]:
        return tuning.FAULT_COST
    cost = tuning.FAULT_COST - thruster.trials.log_odds
    if thruster.trials.was_ruled_out:
        cost += tuning.DECISIVE_LOG_ODDS
    return cost


@kernel
def rule_out(inputs: Inputs, ranking: Ranking, keeps_earlier: bool) -> None:
    """Remember who is far behind. The thrusters that cancel a rogue soon fit as well as it does."""
    for index in range(inputs.config.thruster_count):
        trials, cost = inputs.found.thrusters[index].trials, inputs.found.thrusters[index].cost
        is_far_behind = tuning.ALARM_LOG_ODDS < cost - ranking.leader_cost < math.inf
        trials.was_ruled_out = is_far_behind or (trials.was_ruled_out and keeps_earlier)


@kernel
def lead(inputs: Inputs, scale: Scale, window: Window, ranking: Ranking) -> float:
    """Return the log-odds of the leading thruster against the likeliest other hypothesis."""
    leader = inputs.found.thrusters[ranking.leader]
    other_cost = min(ranking.rival_cost, ranking.no_fault)
    if leader.switched_on_ticks <= 1 and _has_look_alike(scale, window, leader.error):
        other_cost = min(other_cost, tuning.FAULT_COST)
    return other_cost - ranking.leader_cost


@kernel
def _has_look_alike(scale: Scale, window: Window, error: float) -> bool:
    """Tell whether one wild reading, the accelerometer or an outside force would fit as well."""
    has_turned, has_moved = windows.has_turned(window), windows.has_moved(window)
    is_one_reading = error * (1 << window.level) < 1.0 + tuning.GAIN_TOLERANCE
    is_felt_alone = not has_turned and (window.is_felt_alone or not has_moved)
    was_always_there = window.level >= scale.calm_level and not (has_turned and has_moved)
    return is_one_reading or is_felt_alone or was_always_there
