import signal

import pytest

from launch.cli import main

KERNEL = "from interfaces.compiled import kernel\n@kernel\n"
LAW, FAULT, MODEL = "flight.law", "faults.0.kind", "plant.model"


@pytest.mark.parametrize("command", ["simulate", "sil"])
@pytest.mark.parametrize(
    ("key", "source", "cause"),
    [
        (LAW, "import absent_module", "cannot be imported: line 1: ModuleNotFoundError"),
        (LAW, "def own(): pass", "line 1: own must be callable with (situation,"),
        (LAW, KERNEL + "def own(s, e, v): return s.absent", "line 3: own does not compile"),
        (FAULT, "def other(): pass", "has nothing named 'own'"),
        (FAULT, "def own(): pass", "line 1: own must be callable as fault("),
        (FAULT, KERNEL + "def own(t, u): return t.absent", "line 3: own does not compile"),
        (MODEL, "class own(", "cannot be imported: line 1: SyntaxError"),
        (MODEL, "class own: pass", "own must be a class with an `advance` method"),
    ],
    ids=lambda value: value[-20:],
)
def test_code_that_cannot_be_loaded_leaves_no_run_directory(
    tmp_path, monkeypatch, capsys, command, key, source, cause
):
    (tmp_path / "mine.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with pytest.raises(SystemExit) as ending:
        main([command, "--set", f"{key}=mine.py:own"])
    assert ending.value.code == 2
    assert f"mine.py: {cause}" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.py"]
