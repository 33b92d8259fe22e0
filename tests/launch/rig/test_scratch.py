import tempfile

from launch.rig.scratch import Scratch


def test_only_what_no_living_launcher_holds_is_cleared(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    run, dead, other = (tmp_path / name for name in ("run", "standoff-links-x", "standoff-cache"))
    for folder in (run, other):
        folder.mkdir()
    with Scratch() as living:
        living.claim(run)
        (run / "checkpoint.bin").touch()
        (run / "flight.mcap").touch()
        dead.mkdir()
        (dead / "run").symlink_to(run)  # an earlier run went by the same name
        with Scratch():
            assert living.folder.exists() and not dead.exists()
        assert (run / "checkpoint.bin").exists()
    assert sorted(tmp_path.rglob("*")) == [run, run / "flight.mcap", other]
