"""Running a campaign: set its folder up, fly what is missing, and report."""

import json
import shlex
import tempfile
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ground.recording.results import whole_file
from interfaces.errors import InputError, RigError
from interfaces.kernels.building import usable_cores
from interfaces.scenario import Scenario
from launch import output
from launch.campaign.definition import (
    DEFINITION,
    Campaign,
    create_campaign,
    open_campaign,
    unpack_campaign,
)
from launch.campaign.flying import preload_code, rehearse
from launch.campaign.local import fly_locally
from launch.campaign.page import write_page
from launch.campaign.results import Result, Results, open_results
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
        if out is not None and (out / DEFINITION).exists():
            if not (begun := open_campaign(out)).has_same_cases(draft):
                raise InputError(f"{out}: holds a different campaign; choose another --out")
            return begun
        preload_code(draft)
        rehearse(draft)
        return unpack_campaign(draft.files(), output.new_directory(out, f"campaign-{base.name}"))


def complete(campaign: Campaign, jobs: int | None, scheduler: str | None) -> dict[str, Any]:
    """Fly the cases that have no result yet, write the reports, and return the summary."""
    directory = campaign.directory
    with open_results(campaign) as results:
        try:
            if len(results) < campaign.cases:
                _fly_missing(campaign, results, jobs, scheduler)
        except (KeyboardInterrupt, RigError, InputError, OSError):
            output.stderr.print(
                f"{len(results):,} of {campaign.cases:,} cases are saved. Carry on with: "
                f"standoff campaign --resume {shlex.quote(str(directory))}"
            )
            raise
        summary = summarise(campaign, results)
        text = json.dumps(summary, indent=2, allow_nan=False)
        with whole_file(directory / "summary.json") as file:
            file.write(f"{text}\n".encode())
        write_csv(results, directory / "results.csv")
        write_page(campaign, results, summary)
    return summary


def _fly_missing(
    campaign: Campaign, results: Results, jobs: int | None, scheduler: str | None
) -> None:
    output.stderr.print(
        f"Flying {campaign.cases - len(results):,} of {campaign.cases:,} cases "
        f"into {campaign.directory}"
    )
    with output.progress_bar() as progress:
        task = progress.add_task("Flying", total=campaign.cases, completed=len(results))

        def show_workers(count: int) -> None:
            progress.update(
                task, description=f"Workers: {count}" if count else "Waiting for workers"
            )

        with closing(_arrivals(campaign, results, jobs, scheduler, show_workers)) as arrivals:
            for result in arrivals:
                results.add(result)
                progress.advance(task)


def _arrivals(
    campaign: Campaign,
    results: Results,
    jobs: int | None,
    scheduler: str | None,
    on_workers: Callable[[int], None],
) -> Generator[Result, None, None]:
    if scheduler is None:
        return fly_locally(campaign, results.missing(), jobs or usable_cores())
    from launch.campaign.cluster import fly_on_cluster  # Dask is an extra

    return fly_on_cluster(campaign, results.missing(), scheduler, on_workers)
