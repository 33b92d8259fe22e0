"""Running a campaign: set its folder up, fly what is missing, and report."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from interfaces.errors import InputError, RigError
from interfaces.scenario import Scenario
from launch.campaign.definition import Campaign, create_campaign
from launch.campaign.dispatch import fly_rounds
from launch.campaign.flying import fly_case, lost_case, preload_code, rehearse
from launch.campaign.local import Job
from launch.campaign.page import write_page
from launch.campaign.results import open_results
from launch.campaign.spreadsheet import write_csv
from launch.campaign.summary import summarise
from launch.campaign.variation import Variation, parse_variation
from launch.options import check_cluster

__all__ = ["run_campaign"]


def run_campaign(
    scenario: Scenario,
    vary: str | Sequence[str] = (),
    *,
    cases: int | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    paired: bool = False,
) -> dict[str, Any]:
    """Do what `standoff campaign` does, and return what its `--json` prints.

    If `out` holds the same campaign, this carries on with it. Raises InputError or RigError.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}")
    if scheduler is not None:
        check_cluster(jobs)
    variations = [parse_variation(text) for text in ([vary] if isinstance(vary, str) else vary)]
    campaign = prepare(scenario, variations, cases, None if out is None else Path(out), paired)
    return carry_on(campaign, cases, jobs, scheduler)


def carry_on(
    campaign: Campaign, cases: int | None, jobs: int | None, scheduler: str | None
) -> dict[str, Any]:
    """Complete a campaign up to `cases`, and write its worst case. Raises if none was flown."""
    if cases is not None and cases != campaign.cases:
        campaign = campaign.extended(cases)
    summary = complete(campaign, jobs, scheduler)
    if not summary["worst"]:
        first = summary["not_flown"][0]
        error = InputError if first["outcome"] == "refused" else RigError
        raise error(f"{campaign.directory}: no case could be flown. Case 1: {first['causes'][0]}")
    campaign.save_case(summary["worst"][0]["case"])
    return summary | {"directory": str(campaign.directory)}


def prepare(
    base: Scenario,
    variations: Sequence[Variation],
    cases: int | None,
    out: Path | None,
    is_paired: bool = False,
) -> Campaign:
    """Return the same campaign if `out` holds it, or else a new one. Bad input leaves no folder."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = create_campaign(Path(scratch), base, variations, cases, is_paired)
        if begun := draft.begun_in(out):
            return begun
        preload_code(draft)
        rehearse(draft)
        return draft.copy_to(out)


def complete(campaign: Campaign, jobs: int | None, scheduler: str | None) -> dict[str, Any]:
    """Fly the cases that have no result yet, write the reports, and return the summary."""
    directory = campaign.directory
    with open_results(campaign) as results:
        job = Job(campaign, fly_case, lost_case)
        fly_rounds(job, [results.missing()], results, jobs, scheduler)
        summary = summarise(campaign, results)
        campaign.write_summary(summary)
        write_csv(results, directory / "results.csv")
        write_page(campaign, results, summary)
    return summary
