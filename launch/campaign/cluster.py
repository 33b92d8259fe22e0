"""Shares cases among the workers of a Dask cluster, which need no common file system."""

import shutil
import threading
import uuid
from collections.abc import Callable, Generator, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, get_worker, wait
from distributed.client import FutureCancelledError

from interfaces.errors import InputError, RigError
from launch.campaign.folder import Folder
from launch.campaign.local import Job
from launch.campaign.results import Result
from launch.pool import Case, Rounds

_CONNECT_S = 10
_CASES_PER_THREAD = 8
"""Enough to keep a worker busy; submitting every case at once would grow without bound."""
_POLL_S = 2

_one_at_a_time = threading.Lock()
"""Neither cvxpy nor Basilisk is safe to share among a worker's threads."""


class _Folder(WorkerPlugin):  # type: ignore[misc]
    """Gives each worker, also one that joins later, its own copy of the folder."""

    def __init__(self, folder: Folder) -> None:
        self.name = f"standoff-{uuid.uuid4().hex}"
        self.files, self.unpack = folder.files(), type(folder).unpack

    def setup(self, worker: Any) -> None:
        self.folder = self.unpack(self.files, Path(worker.local_directory, self.name))

    def teardown(self, worker: Any) -> None:
        shutil.rmtree(Path(worker.local_directory, self.name), ignore_errors=True)


def fly_on_cluster(
    job: Job[Case], rounds: Rounds[Case], address: str, on_workers: Callable[[int], None]
) -> Generator[Result, None, None]:
    """Yield each case's result as it arrives, and report the number of workers as it changes."""
    try:
        client = Client(address, timeout=_CONNECT_S)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: {error}; write it like tcp://HOST:8786") from None
    except OSError:
        raise RigError(f"no Dask scheduler answered at {address} within {_CONNECT_S} s") from None
    folder = _Folder(job.folder)

    def submit(case: Case) -> Any:
        return client.submit(_fly, folder.name, case, job.fly, key=f"case-{uuid.uuid4().hex}")

    def room() -> int:
        threads: dict[str, int] = client.nthreads()
        on_workers(len(threads))
        return _CASES_PER_THREAD * max(sum(threads.values()), 1)

    try:
        client.register_plugin(folder)
        for cases in rounds:
            # Dask blames every case that a dying worker held, so each suspect gets a trial alone.
            suspects: list[Case] = []
            yield from _gather(submit, iter(cases), room, suspects)
            guilty: list[Case] = []
            yield from _gather(submit, iter(suspects), lambda: 1, guilty)
            yield from (job.lose(job.folder, case) for case in guilty)
    except InputError:  # from making a round
        raise
    except Exception as error:
        is_lost = isinstance(error, OSError | FutureCancelledError) or client.status != "running"
        cause = "the scheduler was lost" if is_lost else f"{type(error).__name__}: {error}"
        raise RigError(f"the Dask cluster at {address} failed: {cause}") from None
    finally:
        _leave(client, folder.name)


def _gather(
    submit: Callable[[Case], Any],
    cases: Iterator[Case],
    room: Callable[[], int],
    killed: list[Case],
) -> Iterator[Result]:
    """Keep `room()` cases in flight. Those whose workers kept dying are added to `killed`."""
    flying: dict[Any, Case] = {}
    while True:
        flying |= {submit(case): case for case in islice(cases, max(room() - len(flying), 0))}
        if not flying:
            return
        try:
            wait(list(flying), timeout=_POLL_S, return_when="FIRST_COMPLETED")
        except TimeoutError:
            continue
        for future in [future for future in flying if future.done()]:
            case = flying.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                killed.append(case)


def _leave(client: Any, plugin: str) -> None:
    try:
        if client.status == "running":
            client.unregister_worker_plugin(plugin)
    except (OSError, ValueError):  # the scheduler has gone, or the plugin never reached it
        pass
    finally:
        client.close()


def _fly(plugin: str, case: Case, fly: Callable[[Any, Case], Result]) -> Result:
    with _one_at_a_time:
        return fly(get_worker().plugins[plugin].folder, case)
