import json

import pytest

from tests.launch.campaign import rig
from tests.launch.search.near import ARGUMENTS


@pytest.fixture(scope="session")
def searched(tmp_path_factory):
    """The folder of a short search without latch valves, flown by one worker."""
    folder = tmp_path_factory.mktemp("search")
    with rig.started(folder, "launch", *ARGUMENTS, "--out", "out", "--jobs", 1) as process:
        output, errors = process.communicate()
    assert process.returncode == 1, errors
    saved = json.loads((folder / "out/summary.json").read_text())
    assert json.loads(output) == saved | {"directory": "out"}
    return folder / "out"
