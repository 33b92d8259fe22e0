"""The decision on a window in which some cause may be likelier than none, and the action on it.

`decide` is the whole table, and docs/fault-detection.md gives its rows.
"""

from typing import NamedTuple

from fsw import tuning
from fsw.config import ThrustSensors
from fsw.fdi import findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.health import Permit
from fsw.fdi.motion import episodes, firing, hypotheses, pairs, verdict, windows
from fsw.fdi.motion.episodes import Episode
from fsw.fdi.motion.hypotheses import OUTSIDE_COST, Ranking
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, Claim
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.reasons import Diagnosis, Reason
from interfaces.vectors import norm


class Case(NamedTuple):
    window: Window
    ranking: Ranking
    residual: Wrench
    rest: Wrench
    """The residual without the known rogues: weighed, and as it is."""
    permit: int


class Symptoms(NamedTuple):
    has_suspect: bool
    """A thruster is the cheapest hypothesis, by an error that is worth naming."""
    is_unexplained: bool
    """An outside force is the cheapest."""
    is_unsettled: bool
    has_repeated: bool
    """The window before, of the same length, showed the same."""
    is_gross: bool
    """The suspect fires much more than it is asked, and nothing else could mimic it."""
    is_decisive: bool
    """It leads every other hypothesis decisively."""
    can_test: bool
    has_pair: bool
    has_lasted: bool
    """For as long as it is worth waiting for longer windows."""


@kernel
def decide(seen: Symptoms) -> Diagnosis:
    if not (seen.has_suspect or seen.is_unexplained):
        return Diagnosis.WITHIN_NOISE
    if seen.is_unsettled:
        return Diagnosis.UNSETTLED
    if not seen.has_repeated:
        return Diagnosis.NOT_REPEATED
    if seen.is_unexplained and seen.has_pair:
        return Diagnosis.PAIR
    if seen.is_unexplained:
        return Diagnosis.OUTSIDE if seen.has_lasted else Diagnosis.UNEXPLAINED
    if seen.is_gross and seen.is_decisive:
        return Diagnosis.ONLY_EXPLANATION
    if seen.can_test and (seen.has_lasted or not seen.is_gross):
        return Diagnosis.NEEDS_TEST
    if seen.is_decisive and seen.has_lasted:
        return Diagnosis.UNTESTABLE
    return Diagnosis.AMBIGUOUS


@kernel
def is_unsettled(inputs: Inputs, window: Window) -> bool:
    return inputs.evidence.is_unsettled or window.may_be_late


@part
def pursue(inputs: Inputs, episode: Episode, scale: Scale, case: Case) -> Diagnosis:
    ranking = case.ranking
    if ranking.leader_cost < min(ranking.no_fault, OUTSIDE_COST):
        return _pursue_suspect(inputs, episode, scale, case)
    return _pursue_other_cause(inputs, episode, scale, case)


@kernel
def _pursue_suspect(inputs: Inputs, episode: Episode, scale: Scale, case: Case) -> Diagnosis:
    ranking, level, thrusters = case.ranking, case.window.level, inputs.found.thrusters
    suspect, error = _choose_test(inputs, ranking), thrusters[ranking.leader].error
    lead = hypotheses.lead(inputs, scale, case.window, ranking)
    found = decide(_symptoms(inputs, episode, case, suspect, lead))
    episode.last_leader[level], episode.last_error[level] = ranking.leader, error
    episode.unexplained[level] = 0
    if found > Diagnosis.NOT_REPEATED:
        _note_suspicion(inputs, episode, case)
    if found > Diagnosis.UNSETTLED:
        hypotheses.rule_out(inputs, ranking, episode.is_open)

    if found == Diagnosis.ONLY_EXPLANATION:
        # The window may reach back to before the onset. The filter does not.
        error = max(error, min(findings.unexplained(inputs, ranking.leader), 1.0))
        verdict.convict(inputs, ranking.leader, error, 0.0, Why(Reason.ONLY_EXPLANATION, lead))
    elif found == Diagnosis.UNTESTABLE:
        verdict.convict(inputs, ranking.leader, error, 0.0, Why(Reason.UNTESTABLE, error))
    elif found == Diagnosis.NEEDS_TEST and not episode.test.is_under_way:
        _tell_of_rivals(inputs, episode, ranking)
        question = firing.ask(scale, level, suspect, thrusters[suspect].error, NOBODY)
        why = Why(Reason.LEADING_SUSPECT, question.error)
        firing.start(inputs, episode.test, scale, question, why)
    return found


@kernel
def _symptoms(inputs: Inputs, episode: Episode, case: Case, suspect: int, lead: float) -> Symptoms:
    """`suspect` is the thruster that would be test fired, if any can be."""
    leader, can_test = case.ranking.leader, suspect != NOBODY
    is_decisive = lead >= tuning.DECISIVE_LOG_ODDS
    has_lasted = 0 < episode.patient_until <= inputs.estimate.tick
    if not can_test and inputs.found.actuators.isolated[leader]:
        is_decisive = has_lasted = True  # it needs no more proof that it has begun to fire
    elif not can_test:
        is_decisive &= _is_unmistakable(inputs, leader)
    return Symptoms(
        has_suspect=_is_worth_naming(inputs, suspect if can_test else leader),
        is_unexplained=False,
        is_unsettled=is_unsettled(inputs, case.window),
        has_repeated=_has_repeated(inputs, episode, case),
        is_gross=_is_gross(inputs, episode, case),
        is_decisive=is_decisive,
        can_test=can_test,
        has_pair=False,
        has_lasted=has_lasted,
    )


@kernel
def _choose_test(inputs: Inputs, ranking: Ranking) -> int:
    """Return the thruster whose test would best separate the leaders, if any can be tested.

    A test separates its own thruster from all others, so the likeliest is fired. But one that falls
    short comes first, because control's answer to it is what makes its opposite look like a leak.
    """
    chosen, least = NOBODY, ranking.leader_cost + tuning.DECISIVE_LOG_ODDS
    for index in range(inputs.config.thruster_count):
        thruster, cost = inputs.found.thrusters[index], inputs.found.thrusters[index].cost
        if cost >= ranking.leader_cost + tuning.DECISIVE_LOG_ODDS:
            continue
        is_fresh = thruster.trials.log_odds >= 0.0 and not thruster.trials.was_ruled_out
        if thruster.error < 0.0 and is_fresh:
            cost -= tuning.DECISIVE_LOG_ODDS
        if cost < least and firing.can_try(inputs, index):
            chosen, least = index, cost
    return chosen


@kernel
def _is_worth_naming(inputs: Inputs, index: int) -> bool:
    error = inputs.found.thrusters[index].error * inputs.config.size_ratio[index]
    is_sensed = inputs.found.actuators.is_sensed[index]  # then its sensor would have to be an echo
    return bool(abs(error) > (tuning.THRUST_ERROR if is_sensed else tuning.FAINTEST_THROTTLE))


@kernel
def _has_repeated(inputs: Inputs, episode: Episode, case: Case) -> bool:
    """The last window's leader must still fit. A large thrust that the gyros show need not wait."""
    level, thrusters = case.window.level, inputs.found.thrusters
    before = thrusters[episode.last_leader[level]]
    if before.error * episode.last_error[level] > 0.0 and before.cost < OUTSIDE_COST:
        return True
    is_large = thrusters[case.ranking.leader].error > tuning.LARGE_THROTTLE
    is_alarming = case.ranking.no_fault > tuning.ALARM_LOG_ODDS
    return is_large and is_alarming and windows.has_turned(case.window) and level > 1


@kernel
def _is_gross(inputs: Inputs, episode: Episode, case: Case) -> bool:
    found, leader, window = inputs.found, case.ranking.leader, case.window
    thruster = found.thrusters[leader]
    if thruster.error <= tuning.LARGE_THROTTLE or not firing.can_try(inputs, leader):
        return False
    if found.sensors == ThrustSensors.SWITCH and thruster.claim != Claim.REFUTED:
        return thruster.switched_on_ticks > 1
    if found.sensors == ThrustSensors.FORCE:
        return False  # the others have sensors, so it has had no rivals to beat
    if episode.test.has_begun:
        return False  # a faulty thruster that misses its step can mimic it
    # Without a turn, two thrusters can mimic a third. So a test is fired if it costs little.
    is_slow = (2 << window.level) * inputs.config.period_s > tuning.SLOW_SUSPECT_S
    is_test_cheap = is_slow and case.permit == Permit.AMPLE
    return windows.has_turned(window) or not is_test_cheap


@kernel
def _is_unmistakable(inputs: Inputs, index: int) -> bool:
    """A main engine's leak is no more than some of the other thrusters could give."""
    error = inputs.found.thrusters[index].error
    is_small = inputs.config.size_ratio[index] == 1.0
    return error > 0.0 and (
        is_small
        or error > tuning.LARGE_THROTTLE
        or error * inputs.config.size_ratio[index] > tuning.POSSIBLE_THRUSTERS
    )


@kernel
def _note_suspicion(inputs: Inputs, episode: Episode, case: Case) -> None:
    level, no_fault = case.window.level, case.ranking.no_fault
    if episode.patient_until == 0 or level < episode.first_level:
        episode.first_level = level
        episode.patient_until = inputs.estimate.tick + (tuning.PATIENT_WINDOWS << level)
    episodes.prolong(inputs, episode)
    is_large = inputs.found.thrusters[case.ranking.leader].error > tuning.LARGE_THROTTLE
    if is_large or no_fault > 2.0 * tuning.ALARM_LOG_ODDS:
        episodes.report(inputs, episode, no_fault)


@kernel
def _tell_of_rivals(inputs: Inputs, episode: Episode, ranking: Ranking) -> None:
    lead = ranking.rival_cost - ranking.leader_cost
    if lead < tuning.DECISIVE_LOG_ODDS and episode.is_reported:
        rivals = 1 << ranking.leader | 1 << ranking.rival
        if rivals != episode.told_rivals:
            episode.told_rivals, why = rivals, Why(Reason.TOO_CLOSE, lead)
            findings.announce(
                inputs, EventCode.FAULT_AMBIGUOUS, ranking.leader, ranking.rival + 1.0, why
            )


@kernel
def _pursue_other_cause(inputs: Inputs, episode: Episode, scale: Scale, case: Case) -> Diagnosis:
    """What fits no thruster may be two of them. Otherwise it comes from outside."""
    level, is_unexplained = case.window.level, case.ranking.no_fault > OUTSIDE_COST
    count = episode.unexplained[level] + 1 if is_unexplained else 0
    episode.last_error[level], episode.unexplained[level] = 0.0, count
    lasted_s = (count << level) * inputs.config.period_s
    has_lasted = count >= tuning.CONFIRMING_READINGS and lasted_s >= tuning.OUTSIDE_AFTER_S
    pair, may_test = pairs.NO_PAIR, episode.pair_tests < tuning.MOST_TESTS
    if count > 1 and may_test and not episode.test.is_under_way:
        pair = pairs.fit(inputs, scale, level, case.residual)
    is_urgent = abs(pair.error) > tuning.LARGE_THROTTLE
    found = decide(
        Symptoms(
            has_suspect=False,
            is_unexplained=is_unexplained,
            is_unsettled=is_unsettled(inputs, case.window),
            has_repeated=count > 1,
            is_gross=False,
            is_decisive=False,
            can_test=False,
            has_pair=pair.suspect != NOBODY and (has_lasted or is_urgent),
            has_lasted=has_lasted and not episode.test.is_under_way,
        )
    )
    if found == Diagnosis.PAIR:
        if not episode.is_open:  # it must outlast these windows, or its tests would be forgotten
            episode.first_level = level
        episodes.report(inputs, episode, case.ranking.no_fault)
        episodes.prolong(inputs, episode)
        episode.pair_tests += 1
        question = firing.ask(scale, level, pair.suspect, pair.error, pair.partner)
        firing.start(
            inputs, episode.test, scale, question, Why(Reason.ONE_OF_A_PAIR, pair.partner + 1.0)
        )
    elif found == Diagnosis.OUTSIDE:
        _put_outside(inputs, episode, scale, case, lasted_s)
    return found


@kernel
def _put_outside(
    inputs: Inputs, episode: Episode, scale: Scale, case: Case, lasted_s: float
) -> None:
    """Allow for an outside wrench. One of a thruster's size is more likely two faults, misread."""
    config, averages, outside = inputs.config, scale.averages, scale.averages.outside
    if episode.is_reported and outside[0] + outside[1] == 0.0:
        why = Why(Reason.FITS_NOTHING, lasted_s)
        findings.announce(inputs, EventCode.DISTURBANCE_UNNAMED, NOBODY, 0.0, why)
    outside[0] = max(outside[0], norm(case.rest[:3]))
    outside[1] = max(outside[1], norm(case.rest[3:]))
    averages.outside_level = case.window.level
    is_large = outside[0] * config.wet_mass_kg > tuning.TEST_THROTTLE * config.strongest_n
    if is_large or outside[1] > tuning.TEST_THROTTLE * config.strongest_rad_s2:
        wait_ticks = findings.doubled_wait_ticks(config, averages.outside_reviews)
        averages.outside_until = inputs.estimate.tick + wait_ticks
        averages.outside_reviews += 1
    episodes.end(inputs, episode)
