"""Shares cases among this machine's cores.

The standard pools will not do: one worker's death breaks or hangs them, and their workers outlive
a killed parent. Here each worker has a pipe of its own and one case at a time.
"""

import contextlib
import multiprocessing
import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

from launch.campaign.folder import Folder
from launch.campaign.results import Result

Case = TypeVar("Case")
Rounds = Iterable[Iterable[Case]]
"""A round is asked for only once every result of the one before has been taken."""

_ATTEMPTS = 2


@dataclass(frozen=True)
class Job(Generic[Case]):
    """What workers are to do. Both functions take the worker's copy of the folder, and a case."""

    folder: Folder
    fly: Callable[[Any, Case], Result]
    lose: Callable[[Any, Case], Result]
    """Makes the result of a case that keeps killing its worker."""


def fly_locally(job: Job[Case], rounds: Rounds[Case], jobs: int) -> Generator[Result, None, None]:
    """Yield each case's result as it arrives. Closing the generator ends the workers."""
    busy: dict[object, tuple[_Worker, Case, int]] = {}
    idle: list[_Worker] = []

    def assign(case: Case, attempt: int = 1) -> None:
        worker = idle.pop() if idle else _Worker(job)
        busy[worker.pipe] = worker, case, attempt
        worker.give(case)

    def fill(cases: Iterator[Case]) -> None:
        for case in islice(cases, jobs - len(busy)):
            assign(case)

    try:
        for cases in map(iter, rounds):
            fill(cases)
            while busy:
                pipe = wait([worker.pipe for worker, _, _ in busy.values()])[0]
                worker, case, attempt = busy[pipe]
                result = worker.take()
                del busy[pipe]
                if result is not None:
                    idle.append(worker)
                elif attempt < _ATTEMPTS:
                    assign(case, attempt + 1)
                    continue
                fill(cases)
                yield result or job.lose(job.folder, case)
    finally:
        for worker in (*idle, *(worker for worker, _, _ in busy.values())):
            worker.stop()


class _Worker:
    def __init__(self, job: Job[Case]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, job), daemon=True)
        # The worker inherits this, so that Ctrl-C reaches only the parent, even during imports.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    def give(self, case: object) -> None:
        with contextlib.suppress(OSError):  # its death shows at the next receive
            self.pipe.send(case)

    def take(self) -> Result | None:
        """Return the result of its case, or None if it has died."""
        try:
            result: Result = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            return None
        return result

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(pipe: Connection, job: Job[Case]) -> None:
    with contextlib.suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(job.fly(job.folder, pipe.recv()))
