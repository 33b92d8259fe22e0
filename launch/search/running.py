"""Running a search: set its folder up, fly what is missing, and report."""

import tempfile
from pathlib import Path
from typing import Any

from interfaces.errors import InputError
from interfaces.scenario import Scenario
from interfaces.scenario.idle_keys import idle_keys
from launch import output
from launch.campaign.dispatch import fly_rounds
from launch.campaign.local import Job
from launch.campaign.results import open_results
from launch.search.course import Course
from launch.search.definition import DEFAULT_CASES, Search, fly_case, lost_case
from launch.search.page import write_page
from launch.search.summary import summarise


def prepare(scenario: Scenario, cases: int | None, most_faults: int, out: Path | None) -> Search:
    """Return the same search if `out` holds it, or else a new one. Bad input leaves no folder."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = Search.create(Path(scratch), scenario, cases or DEFAULT_CASES, most_faults)
        return draft.begun_in(out) or draft.copy_to(out)


def complete(search: Search, jobs: int | None, scheduler: str | None) -> dict[str, Any]:
    """Fly the cases that have no result yet, write the reports, and return the summary."""
    for warning in idle_keys(search.base):
        output.stderr.print(f"warning: {warning}")
    with open_results(search) as results:
        course = Course(search, results)
        fly_rounds(Job(search, fly_case, lost_case), course.rounds(), results, jobs, scheduler)
        summary = summarise(search, course, results)
        search.write_summary(summary)
        write_page(search, course.tally, summary)
    return summary


def save_case(search: Search, case: int) -> Path:
    """Write a case that has been flown as a scenario of its own, and return its folder."""
    with open_results(search) as results:
        if not 1 <= case <= search.cases or case not in results:
            raise InputError(f"{search.directory}: case {case} has not been flown")
        return search.save_case(results[case])
