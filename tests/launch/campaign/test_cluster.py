import json
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

from interfaces.errors import RigError
from launch.campaign.definition import Campaign
from launch.campaign.flying import fly_case, lost_case
from launch.campaign.local import Job
from launch.search.definition import Search
from launch.search.running import complete
from tests.launch.campaign import rig
from tests.launch.campaign.pilots import fatal_third_case
from tests.launch.search.near import near

distributed = pytest.importorskip("distributed")

from launch.campaign import cluster  # noqa: E402

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """A real scheduler and workers on loopback, in a folder that holds no campaign."""

    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        self._keepers, self._finished = [], threading.Event()
        note = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", note)
        rig.wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        self.address = json.loads(note.read_text())["address"]

    def add_worker(self):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self._folder]
        return self._start("worker", self.address, *options)

    def keep_a_worker(self):
        """Replace it when it dies. Dask's own nanny gives up on one that dies as it starts."""

        def keep():
            worker = self.add_worker()
            while not self._finished.wait(0.05):
                worker = worker if worker.poll() is None else self.add_worker()

        self._keepers.append(threading.Thread(target=keep))
        self._keepers[-1].start()

    def stop_keeping(self):
        self._finished.set()
        for keeper in self._keepers:
            keeper.join()

    def _start(self, role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *options]
        process = subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def dask(tmp_path_factory, monkeypatch, request):
    monkeypatch.setenv(
        "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", getattr(request, "param", "3")
    )
    with ExitStack() as stack:
        running = Cluster(tmp_path_factory.mktemp("cluster"), stack)
        yield running
        running.stop_keeping()


def test_two_workers_give_the_local_results_though_one_is_killed_midway(
    dask, undisturbed, tmp_path
):
    workers, out = [dask.add_worker(), dask.add_worker()], tmp_path / "out"
    rig.write_inputs(tmp_path)
    with distributed.Client(dask.address) as client:
        client.wait_for_workers(2)
    arguments = [*rig.ARGUMENTS, "--out", out, "--scheduler", dask.address]
    with rig.started(tmp_path, "launch", *arguments) as process:
        rig.wait_until(lambda: rig.results(out), process)
        process.send_signal(signal.SIGSTOP)  # so that the kill is midway on any machine
        saved = len(rig.results(out))
        workers[0].kill()
        process.send_signal(signal.SIGCONT)
        errors = process.communicate()[1]
    assert saved < rig.CASES and process.returncode == 1, errors
    assert rig.results(out) == rig.results(undisturbed)
    assert (out / "results.csv").read_bytes() == (undisturbed / "results.csv").read_bytes()


@pytest.mark.parametrize("dask", ["0"], indirect=True)  # give up at once, to save restarts
def test_a_case_that_kills_workers_is_blamed_alone_and_a_lost_scheduler_is_reported(
    dask, undisturbed
):
    dask.keep_a_worker()
    job = Job(Campaign.open(undisturbed), fatal_third_case, lost_case)
    arrivals = cluster.fly_on_cluster(job, [range(1, 5), [5, 6]], dask.address, print)
    outcomes = {result.case: result.outcome for result in arrivals}
    assert outcomes == dict.fromkeys(range(1, 7), "pass") | {3: "crashed"}

    with pytest.raises(RigError, match="the scheduler was lost"):
        list(cluster.fly_on_cluster(job, [[1]], dask.address, lambda _: dask.scheduler.kill()))


def test_a_silent_scheduler_is_reported(undisturbed, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(RigError, match="no Dask scheduler answered"):
            job = Job(Campaign.open(undisturbed), fly_case, lost_case)
            next(cluster.fly_on_cluster(job, [[1]], address, print))


def test_a_search_on_a_cluster_flies_the_local_cases(dask, tmp_path):
    dask.add_worker()
    here, there = (Search.create(tmp_path / name, near(), 60, 2) for name in ("here", "there"))
    assert complete(there, None, dask.address)["flown"] == complete(here, 1, None)["flown"] == 60
    assert rig.results(there.directory) == rig.results(here.directory)
