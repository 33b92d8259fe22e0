"""A campaign's figures rest only on results that arrived whole, and resuming destroys none."""

import codecs
import errno
import random
import resource
import shutil
from contextlib import contextmanager

import pytest

from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario
from launch.campaign import flying, running, wording
from launch.campaign.definition import Campaign, create_campaign
from launch.campaign.results import open_results
from launch.campaign.variation import parse_variation


@pytest.fixture
def flown(undisturbed, tmp_path):
    return Campaign.open(shutil.copytree(undisturbed, tmp_path / "flown"))


@pytest.fixture
def path(flown):
    """The results file, with only its first three lines."""
    path = flown.directory / "results.jsonl"
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:3]))
    return path


def read(campaign):
    with open_results(campaign) as results:
        return list(results)


@contextmanager
def files_limited_to(size):
    """Make writes fail as on a full disk. Python ignores the signal that comes with that."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_line_cut_anywhere_costs_only_its_own_case(flown, path):
    whole, before = path.read_bytes(), read(flown)
    for size in range(whole.rindex(b"\n", 0, -1) + 1, len(whole) - 1):
        path.write_bytes(whole[:size] + b"\0" * (size % 3))
        with open_results(flown) as results:
            assert next(results.missing()) == 3
            results.add(before[2])
            assert list(results) == before
        assert path.read_bytes() == whole


@pytest.mark.parametrize("end", [b"", b"\0\0"])
def test_a_last_line_that_lacks_only_its_end_is_kept(flown, path, end):
    whole, before = path.read_bytes(), read(flown)
    path.write_bytes(whole[:-1] + end)
    assert read(flown) == before
    assert path.read_bytes() == whole


def test_damage_anywhere_changes_no_result_and_removes_no_intact_one(flown, path):
    whole, before, dice = path.read_bytes(), read(flown), random.Random(1)
    copies = [whole.replace(b"\n", b"\r"), whole[:-1] + b"?", whole.replace(b"\n", b"\0")]
    for _ in range(600):
        damaged, at = bytearray(whole), dice.randrange(len(whole))
        if dice.random() < 0.8:
            damaged[at] ^= 1 << dice.randrange(8)
        else:
            damaged[at : at + 64] = bytes(len(damaged[at : at + 64]))
        copies.append(bytes(damaged))
    for damaged in copies:
        path.write_bytes(damaged)
        try:
            found = read(flown)
        except InputError as error:
            assert "results.jsonl: line" in str(error) and path.read_bytes() == damaged
        else:
            intact = sum(line in damaged for line in whole.splitlines())
            assert found == before[: len(found)] and len(found) >= intact


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("scenario.toml", "max_error_m = 0.8", "max_error_m = 8.0", "inputs/ changed"),
        ("inputs/w.csv", "0,1", "0,0", "inputs/ changed"),
        ("campaign.json", "6.0", "7.0", "line 2: was flown with other values"),
    ],
)
def test_results_are_not_counted_for_a_campaign_since_changed(flown, name, old, new, cause):
    file = flown.directory / name
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read(Campaign.open(flown.directory))


def test_an_editors_marks_and_stray_files_change_no_campaign(flown):
    before = read(flown)
    for name in ("scenario.toml", "inputs/w.csv", "results.jsonl"):
        file = flown.directory / name
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    file.write_bytes(codecs.BOM_UTF8 + file.read_bytes())
    (flown.directory / "inputs/__pycache__").mkdir()
    assert read(Campaign.open(flown.directory)) == before


def test_a_case_counts_once_and_two_different_results_of_it_are_refused(flown, path):
    before = read(flown)
    path.write_bytes(path.read_bytes() * 2)
    assert read(flown) == before
    before[0].summary["ticks"] += 1
    with open_results(flown) as results:
        results.add(before[0])
    with pytest.raises(InputError, match="line 7: differs from an earlier result of case 1"):
        read(flown)


def test_a_full_disk_names_the_file_and_loses_nothing_saved(flown):
    def contents():
        return {file: file.read_bytes() for file in flown.directory.rglob("*") if file.is_file()}

    def add():
        with open_results(flown) as results:
            results.add(next(iter(results)))

    before = contents()
    for size, name, write in [
        (100, "summary.json", lambda: running.complete(flown, 1, None)),
        (100, "results.jsonl", add),
        (100, "campaign.json", lambda: flown.extended(50)),
        (300, "cases/1", lambda: flown.save_case(1)),
    ]:
        with pytest.raises(OSError) as raised, files_limited_to(size):
            write()
        assert raised.value.errno == errno.EFBIG
        assert raised.value.filename == str(flown.directory / name)
        assert contents() == before


def test_the_summary_says_what_its_flights_did_not_show(tmp_path):
    base = load_scenario("inspection", ["mission.stop_after_s=60", "plant.delay_s=45"])
    commands = '[],[{at_s=0,send="retreat"}]'
    vary = [f"commands={commands}", "faults=[{onset_s=100}],[{kind=stuck}]"]
    campaign = create_campaign(tmp_path, base, [*map(parse_variation, vary)], 4)
    with open_results(campaign) as results:
        for case in range(1, 5):
            results.add(flying.fly_case(campaign, case))
    summary = running.complete(campaign, None, None)
    assert summary["passed"] == 1 and summary["keep_out_entries"] == 2
    assert summary["figures"]["position_error_max_m"]["cases"] == 2
    assert summary["warned"] >= 2
    assert "was due at 100 s, after the end" in (tmp_path / "results.csv").read_text()
    remarks = " ".join(wording.remarks(campaign, summary))
    assert "Keep-out entries: 2 in 4 cases." in remarks
    assert "flights did not finish the route" in remarks and "stopped after 60 s" in remarks
