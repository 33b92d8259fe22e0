"""Nothing that the manual of a release promised to programs has moved or gone."""

import json
import subprocess
import sys
from ast import literal_eval
from pathlib import Path

import pytest

SAVED = Path(__file__).with_name("saved")


def broken(released, now):
    def is_kept(name, was):
        if isinstance(was, list):
            return name in now and now[name][: len(was)] == was
        if name.startswith("message sample") and name in now:  # flight may come to need less
            if name.endswith(" needs"):
                return set(literal_eval(now[name])) <= set(literal_eval(was))
            return was in (now[name], "default NODEFAULT")
        return now.get(name) == was

    return [name for name, was in released.items() if not is_kept(name, was)]


@pytest.fixture(scope="module")
def now():
    return json.loads(subprocess.check_output([sys.executable, "-m", "tests.surface"], timeout=600))


def test_the_surface_of_release_97463c7_has_only_grown(now):
    released = json.loads((SAVED / "surface_97463c7.json").read_text())
    assert len(released) > 800
    assert broken(released, now) == []


def test_what_moves_or_goes_is_caught_and_what_is_appended_is_not(now):
    columns, gone = now["campaign/results.csv"], "standoff sil --speed"
    assert broken(now, now | {"campaign/results.csv": [*columns, "new"], "new": 1}) == []
    changed = {name: value for name, value in now.items() if name != gone}
    changed["campaign/results.csv"] = [*columns[:-1], "new", columns[-1]]
    assert broken(now, changed) == [gone, "campaign/results.csv"]
    stricter = {"message sample needs": "['position_m', 'thrust']", "message sample.thrust": "1"}
    assert broken(now, now | stricter) == [*stricter]
