"""What workers are to do, and having it done on this machine's cores."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

from launch.campaign.folder import Folder
from launch.campaign.results import Result
from launch.pool import Case, Rounds, share


@dataclass(frozen=True)
class Job(Generic[Case]):
    """What workers are to do. Both functions take the worker's copy of the folder, and a case."""

    folder: Folder
    fly: Callable[[Any, Case], Result]
    lose: Callable[[Any, Case], Result]
    """Makes the result of a case that keeps killing its worker."""


def fly_locally(job: Job[Case], rounds: Rounds[Case], jobs: int) -> Generator[Result, None, None]:
    """Yield each case's result as it arrives. Closing the generator ends the workers."""
    return share(partial(job.fly, job.folder), rounds, jobs, partial(job.lose, job.folder))
