"""Shares cases among this machine's cores.

The standard pools will not do: one worker's death breaks or hangs them, and their workers outlive
a killed parent. Here each worker has a pipe of its own and one case at a time.
"""

import contextlib
import multiprocessing
import signal
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from multiprocessing.connection import Connection, wait

from launch.campaign.definition import Campaign
from launch.campaign.flying import fly_case, lost_case
from launch.campaign.results import Result

Fly = Callable[[Campaign, int], Result]

_ATTEMPTS = 2


def fly_locally(
    campaign: Campaign, cases: Iterator[int], jobs: int, fly: Fly = fly_case
) -> Generator[Result, None, None]:
    """Yield each case's result as it arrives. Closing the generator ends the workers."""
    workers: dict[object, _Worker] = {}
    deaths: Counter[int] = Counter()

    def assign(case: int | None, worker: _Worker | None = None) -> None:
        if case is not None:
            worker = worker or _Worker(campaign, fly)
            workers[worker.pipe] = worker
            worker.give(case)
        elif worker is not None:
            workers.pop(worker.pipe).stop()

    try:
        for _ in range(jobs):
            assign(next(cases, None))
        while workers:
            for pipe in wait([worker.pipe for worker in workers.values()]):
                worker = workers[pipe]
                try:
                    result = worker.pipe.recv()
                except (EOFError, OSError):
                    workers.pop(pipe).stop()
                    deaths[worker.case] += 1
                    if deaths[worker.case] < _ATTEMPTS:
                        assign(worker.case)
                        continue
                    result = lost_case(campaign, worker.case)
                    assign(next(cases, None))
                else:
                    assign(next(cases, None), worker)
                yield result
    finally:
        for worker in workers.values():
            worker.stop()


class _Worker:
    def __init__(self, campaign: Campaign, fly: Fly) -> None:
        context = multiprocessing.get_context("spawn")
        self.case = 0
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, campaign, fly), daemon=True)
        # The worker inherits this, so that Ctrl-C reaches only the parent, even during imports.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    def give(self, case: int) -> None:
        self.case = case
        with contextlib.suppress(OSError):  # its death shows at the next receive
            self.pipe.send(case)

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(pipe: Connection, campaign: Campaign, fly: Fly) -> None:
    with contextlib.suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(fly(campaign, pipe.recv()))
