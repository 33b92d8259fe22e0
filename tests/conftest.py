import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["PYTHONPATH"] = str(ROOT)
# A shell's background job ignores Ctrl-C and passes that on, but tests send it to their processes.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

_LONGEST = (
    "tests/launch/computer/test_flight.py::test_a_users_",
    "tests/launch/computer/test_flight.py::test_it_",
    "tests/launch/test_sil.py::test_the_",
    "tests/launch/test_sil.py::test_sil_",
    "tests/launch/test_other_plants.py",
    "tests/launch/test_earlier_releases.py",
    "tests/launch/rig/test_supervisor.py",
    "tests/launch/commands/test_send.py",
    "tests/launch/campaign/test_cluster.py",
)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Start each parallel worker on the longest tests, so that none is left running alone.

    xdist gives each worker one equal stretch of the list, and steals from the ends.
    """
    workers = getattr(config, "workerinput", {}).get("workercount", 1)
    longest = [item for item in items if item.nodeid.startswith(_LONGEST)]
    rest = [item for item in items if not item.nodeid.startswith(_LONGEST)]
    ordered = []
    for worker in range(workers):
        first = longest[worker::workers]
        room = max((len(items) - len(ordered)) // (workers - worker) - len(first), 0)
        ordered, rest = ordered + first + rest[:room], rest[room:]
    if workers > 1:
        items[:] = ordered + rest


@pytest.fixture
def standoff(tmp_path):
    """Run the command line in a scratch directory, as a user would."""

    def run(*arguments, timeout=300):
        return subprocess.run(
            [sys.executable, "-m", "launch", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    return run


@pytest.fixture(scope="session")
def paper_data():
    """The folder with the authors' traces, which are not part of this project."""
    folder = Path(os.environ.get("STANDOFF_PAPER_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "rogue_lipschitz.csv").is_file():
        pytest.skip("the authors' traces are absent; point STANDOFF_PAPER_DATA at them")
    return folder


@pytest.fixture(scope="session")
def shared_vehicles():
    """The folder with the public thruster layouts, which are not part of this project."""
    folder = Path(os.environ.get("STANDOFF_VEHICLES", ROOT.parent / "shared" / "vehicles"))
    if not (folder / "spheres.toml").is_file():
        pytest.skip("the public layouts are absent; point STANDOFF_VEHICLES at them")
    return folder
