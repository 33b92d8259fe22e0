"""What a search found, and what it did not try."""

from collections.abc import Iterator
from typing import Any, get_args

import msgspec

from ground.scoring.severity import SEVERITIES
from launch.branching import can_branch
from launch.campaign.folder import FORMAT
from launch.campaign.results import Results
from launch.search.catalogue import BRIEF_S, Group, latch_failures, single_faults
from launch.search.course import Course
from launch.search.definition import Search
from launch.search.foresight import QUIET_S
from launch.search.tally import Counts, Tally
from launch.search.trials import OVERTIME_S, PAIR, seconds
from launch.search.windows import Window


def summarise(search: Search, course: Course, results: Results) -> dict[str, Any]:
    """Return what `standoff search --json` prints, and write each finding's scenario."""
    tally, windows = course.tally, course.windows
    groups = [group for group in (*get_args(Group), PAIR) if group in tally.by_group]
    return {
        "format": FORMAT,
        "scenario": search.base.name,
        "seed": search.base.seed,
        "faults": search.most_faults,
        "cases": search.cases,
        **_counts(search, tally.all),
        "probes": tally.probes,
        "stopped_early": tally.stopped_early,
        "by_kind": {group: _counts(search, tally.by_group[group]) for group in groups},
        "findings": [
            _finding(search, window, results) | {"edges_found": windows.is_settled(window)}
            for window in windows.worst_first()
        ],
        "not_tried": list(_not_tried(search, tally)),
        "not_flown": msgspec.to_builtins(tally.first_not_flown),
        "without_faults": search.timeline.severity,
        "contact_s": search.timeline.contact_s,
        "branched": can_branch(search.base),
        "builds": sorted(tally.builds),
    }


def _counts(search: Search, counts: Counts) -> dict[str, Any]:
    return {
        "flown": counts.by_severity.total(),
        "by_severity": {name: counts.by_severity[name] for name in SEVERITIES},
        "docked": counts.docked if search.base.mission.approach else None,
    }


def _finding(search: Search, window: Window, results: Results) -> dict[str, Any]:
    case, trial, _ = window.start.holder
    result = results[case]
    return {
        "severity": window.severity,
        "what": trial.name,
        "window_s": [seconds(tick, search.base.flight.rate_hz) for tick in window.ticks],
        "scenario": str(search.save_case(result) / "scenario.toml"),
        "kind": trial.group,
        "cases": window.cases,
        "case": case,
        "example": trial.words(search.base),
        "causes": result.causes,
    }


def _not_tried(search: Search, tally: Tally) -> Iterator[str]:
    base = search.base
    kinds = single_faults(base) + (latch_failures(base) if search.most_faults > 1 else [])
    if short := [kind.name for kind in kinds if len(tally.parts.get(kind.name, ())) < kind.parts]:
        yield f"For lack of cases, some or all of: {'; '.join(short)}."
    if search.most_faults == 1:
        yield "Two faults in one flight, or a latch valve that fails: add --faults 2."
    else:
        yield (
            f"Three faults in one flight, or a second over {OVERTIME_S:g} s after the usual end. "
            "Pairs are a sample, and crowd at the times of the flight without faults."
        )
    yield (
        "Every size at every moment. Sizes and onsets are a sample, so a narrow window away from "
        "burns, holds and contact can be missed. "
        f"A brief fault lasts {BRIEF_S[0]:g} to {BRIEF_S[1]:g} s."
    )
    yield (
        f"Other noise and other errors of build: every case has those of seed {base.seed}. "
        f"Search again with --set seed={base.seed + 1}."
    )
    yield (
        "A sensor offset that is there from the first readings, or that creeps in. "
        "The first is a bias, which no flight software can see."
    )
    yield (
        "Restarts of the flight computer, new routes from ground, a hold that is never resumed, "
        "and faults written as traces or code."
    )
    yield "What follows the end of a flight: contact forces, and a retreat's later drift."
    if tally.stopped_early:
        yield (
            f"The rest of {tally.stopped_early:,} retreats. Each was stopped once it had drifted "
            f"freely for {QUIET_S:g} s, no fault could fire a thruster, and the drift led to "
            "nothing worse."
        )
