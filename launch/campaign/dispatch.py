"""Getting cases flown and saved, here or on a cluster, with progress and a way to carry on."""

import shlex
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing

from interfaces.errors import InputError, RigError
from interfaces.kernels.building import usable_cores
from launch import output
from launch.campaign.local import Job, fly_locally
from launch.campaign.results import Result, Results
from launch.pool import Case, Rounds


def fly_rounds(
    job: Job[Case], rounds: Rounds[Case], results: Results, jobs: int | None, scheduler: str | None
) -> None:
    """Fly and save every case of every round. If that is cut short, say how to carry on."""
    folder = job.folder
    if len(results) == folder.cases:
        deque(rounds, maxlen=0)  # a search retraces its course
        return
    output.stderr.print(
        f"Flying {folder.cases - len(results):,} of {folder.cases:,} cases into {folder.directory}"
    )
    try:
        with output.progress_bar() as progress:
            task = progress.add_task("Flying", total=folder.cases, completed=len(results))

            def show_workers(count: int) -> None:
                text = f"Workers: {count}" if count else "Waiting for workers"
                progress.update(task, description=text)

            with closing(_arrivals(job, rounds, jobs, scheduler, show_workers)) as arrivals:
                for result in arrivals:
                    results.add(result)
                    progress.advance(task)
    except (KeyboardInterrupt, RigError, InputError, OSError):
        output.stderr.print(
            f"{len(results):,} of {folder.cases:,} cases are saved. Carry on with: "
            f"standoff {folder.command} --resume {shlex.quote(str(folder.directory))}"
        )
        raise


def _arrivals(
    job: Job[Case],
    rounds: Rounds[Case],
    jobs: int | None,
    scheduler: str | None,
    on_workers: Callable[[int], None],
) -> Generator[Result, None, None]:
    if scheduler is None:
        return fly_locally(job, rounds, jobs or usable_cores())
    from launch.campaign.cluster import fly_on_cluster  # Dask is an extra

    return fly_on_cluster(job, rounds, scheduler, on_workers)
