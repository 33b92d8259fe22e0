"""Every two thrusters firing at will, and the grouping of latch valves that survives the most."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

from ground.analysis.decisions import Course, Decisions, Groups, Response
from interfaces.scenario import Vehicle

_MOST_DECISIONS = 2500
"""The search for a grouping is bounded by a count, so its answer does not depend on the machine."""
_POD = 4


@dataclass(frozen=True)
class Pair:
    thrusters: tuple[int, int]
    response: Response
    safe: bool
    """The keep-out can be held."""
    survives: bool
    """It is safe, and the route is expected to be flown to its end on the propellant there is."""
    latches_closed: tuple[int, ...]


def judge_pairs(vehicle: Vehicle, decisions: Decisions) -> tuple[Pair, ...]:
    found = []
    for pair in combinations(range(1, len(vehicle.thrusters_n) + 1), 2):
        course = decisions.chosen(pair)
        found.append(Pair(pair, course.response, course.is_safe, _survives(course), course.closed))
    return tuple(found)


def advise_grouping(
    vehicle: Vehicle, decisions: Decisions, pairs: tuple[Pair, ...]
) -> tuple[str, ...]:
    """Name a grouping that survives more pairs, with as many valves; with none, one to every four.

    Two thrusters at a time change places, for as long as that helps.
    """
    count, present = len(vehicle.thrusters_n), sum(pair.survives for pair in pairs)
    if present == len(pairs):
        return ()
    at_stake = [
        each.thrusters for each in pairs if not _survives(decisions.chosen(each.thrusters, ()))
    ]

    @cache
    def survives(pair: tuple[int, int], groups: Groups) -> bool:
        return _survives(decisions.chosen(pair, groups))

    def survivors(groups: Groups) -> int:
        theirs = (tuple(sorted(g for g in groups if {*g} & {*pair})) for pair in at_stake)
        return len(pairs) - len(at_stake) + sum(map(survives, at_stake, theirs))

    valves = len(vehicle.latch_valves) or math.ceil(count / _POD)
    starts = [
        tuple(tuple(range(first, count + 1, valves)) for first in range(1, valves + 1)),
        tuple(
            tuple(n + 1 for n in range(count) if n * valves // count == v) for v in range(valves)
        ),
    ]
    best = max([vehicle.latch_valves or starts[0], *starts], key=survivors)
    most, has_improved = survivors(best), True
    while has_improved:
        has_improved = False
        for first, second in product(
            sorted({n for pair in at_stake for n in pair}), range(1, count + 1)
        ):
            if most == len(pairs) or survives.cache_info().misses > _MOST_DECISIONS:
                break
            other = _swapped(best, first, second)
            if (found := survivors(other)) > most:
                best, most, has_improved = other, found, True
    if most <= present:
        return ()
    return (
        f"With vehicle.latch_valves = {[list(group) for group in sorted(best)]} it would survive "
        f"{most} of the {len(pairs)} pairs, instead of {present}.",
    )


def _survives(course: Course) -> bool:
    return course.response in ("track", "spin") and course.has_propellant and course.is_safe


def _swapped(groups: Groups, first: int, second: int) -> Groups:
    exchange = {first: second, second: first}
    return tuple(tuple(sorted(exchange.get(n, n) for n in group)) for group in groups)
