import os
import signal
import subprocess
import sys

import psutil
import pytest

from interfaces.errors import InputError
from interfaces.kernels.cache import SOURCE_ROOT
from launch.pool import share
from tests.launch.campaign.rig import is_gone, wait_until

HANGING_SCRIPT = """
import os, signal, time
from launch.pool import share

signal.signal(signal.SIGINT, signal.default_int_handler)

def hang(case):
    print(os.getpid(), flush=True)
    time.sleep(600)

list(share(hang, [[1]], 1, print))
"""


def test_a_worker_is_kept_between_rounds_and_replaced_if_it_dies_while_idle():
    pids = []

    def rounds():
        yield [1]
        yield [2]
        psutil.Process(pids[-1]).kill()
        wait_until(lambda: is_gone(pids[-1]))
        yield [3]

    for pid in share(lambda case: os.getpid(), rounds(), 1, lambda case: None):
        pids.append(pid)
    assert pids[0] == pids[1] != pids[2] is not None
    assert is_gone(pids[2])


def test_cases_are_taken_only_as_workers_come_free_and_an_error_reaches_the_caller():
    def refuse_the_third(case):
        if case == 3:
            raise InputError("no")
        return case

    cases = iter(range(10**9))
    with pytest.raises(InputError, match="no"):
        list(share(refuse_the_third, [cases], 1, print))
    assert next(cases) <= 5


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_a_hung_worker_ends_with_its_parent_whose_script_needs_no_guard(tmp_path, interruption):
    (tmp_path / "script.py").write_text(HANGING_SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        env=os.environ | {"PYTHONPATH": str(SOURCE_ROOT)},
        stdout=subprocess.PIPE,
    ) as parent:
        worker = int(parent.stdout.readline())
        parent.send_signal(interruption)
    wait_until(lambda: is_gone(worker))
