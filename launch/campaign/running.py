"""Running a campaign: set its folder up, fly what is missing, and report."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from interfaces.scenario import Scenario
from launch.campaign.definition import Campaign, create_campaign
from launch.campaign.dispatch import fly_rounds
from launch.campaign.flying import fly_case, lost_case, preload_code, rehearse
from launch.campaign.local import Job
from launch.campaign.page import write_page
from launch.campaign.results import open_results
from launch.campaign.spreadsheet import write_csv
from launch.campaign.summary import summarise
from launch.campaign.variation import Variation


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
