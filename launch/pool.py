"""The one pool of processes, which shares cases among this machine's cores.

Each worker is a loky executor of its own, with one case at a time. A death then breaks only that
executor, and names the case that caused it. Workers do not run the caller's script again.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from loky import ProcessPoolExecutor

from launch.blas import one_thread

Case = TypeVar("Case")
Answer = TypeVar("Answer")
Rounds = Iterable[Iterable[Case]]
"""A round is asked for only once every answer of the one before has been taken."""

_ATTEMPTS = 2
_PARENT_POLL_WALL_S = 0.2

_work: Callable[[Any], Any]
"""In a worker, what it does with a case. It is sent once, so that what it caches is kept."""


def share(
    work: Callable[[Case], Answer], rounds: Rounds[Case], jobs: int, lose: Callable[[Case], Answer]
) -> Generator[Answer, None, None]:
    """Yield `work(case)` as each arrives, or `lose(case)` for one that keeps killing its worker.

    An exception in `work` is raised here. Closing the generator ends the workers.
    """
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Answer], tuple[ProcessPoolExecutor, Case, int]] = {}

    def assign(case: Case, attempt: int = 1) -> None:
        while idle:
            worker = idle.pop()
            with suppress(BrokenExecutor):  # it died between cases
                busy[worker.submit(_do, case)] = worker, case, attempt
                return
        with _hiding_ctrl_c():
            worker = ProcessPoolExecutor(
                1, initializer=_begin, initargs=(work, os.getpid()), env=one_thread()
            )
            busy[worker.submit(_do, case)] = worker, case, attempt

    def fill(cases: Iterator[Case]) -> None:
        for case in islice(cases, jobs - len(busy)):
            assign(case)

    try:
        for cases in map(iter, rounds):
            fill(cases)
            while busy:
                future = wait(busy, return_when=FIRST_COMPLETED).done.pop()
                worker, case, attempt = busy.pop(future)
                has_died = isinstance(future.exception(), BrokenExecutor)
                if not has_died:
                    idle.append(worker)
                elif attempt < _ATTEMPTS:
                    assign(case, attempt + 1)
                    continue
                fill(cases)
                yield lose(case) if has_died else future.result()
    finally:
        for worker in (*idle, *(worker for worker, _, _ in busy.values())):
            worker.shutdown(kill_workers=True)


@contextmanager
def _hiding_ctrl_c() -> Iterator[None]:
    """A worker started meanwhile ignores Ctrl-C, even during its imports. The parent ends it."""
    if threading.current_thread() is not threading.main_thread():  # which alone may set a handler
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _begin(work: Callable[[Any], Any], parent: int) -> None:
    global _work
    _work = work
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """Leave no orphan, even if the parent is killed in the middle of a case."""
    while os.getppid() == parent:
        time.sleep(_PARENT_POLL_WALL_S)
    os._exit(1)


def _do(case: object) -> Any:
    return _work(case)
