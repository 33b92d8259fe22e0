import pytest

from tests.launch.campaign import rig


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The folder of the short campaign, flown locally from start to end."""
    folder = tmp_path_factory.mktemp("campaign")
    rig.write_inputs(folder)
    with rig.started(folder, "launch", *rig.ARGUMENTS, "--out", "out", "--jobs", 1) as process:
        output, errors = process.communicate()
    assert process.returncode == 1, errors
    (folder / "printed.json").write_text(output)
    return folder / "out"
