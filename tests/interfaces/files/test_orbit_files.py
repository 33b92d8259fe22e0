"""`orbit.tle` and `orbit.ephemeris`: the elements that they give, and what is refused."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from msgspec.structs import replace
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from interfaces.errors import InputError
from interfaces.orbit.elements import inertial_state
from interfaces.scenario_file import (
    load_scenario,
    parse_scenario,
    save_scenario,
    scenario_text,
    with_values,
)
from tests import two_body
from tests.interfaces.file_forms import TEXT_FORMS
from tests.orbit_files import (
    ISS,
    MOLNIYA,
    TARGET,
    chaser_oem,
    date,
    kvn,
    kvn_segment,
    states,
    target_oem,
    write,
    xml,
)

NAME, FIRST, SECOND = ISS.splitlines()
NEAR_APOGEE = SECOND.replace(" 85.", "185.")
FORMS = TEXT_FORMS | {"lower case": lambda text: text.lower().encode()}


@pytest.fixture
def orbit_from(tmp_path):
    def orbit_from(key, content, *overrides):
        (path,) = write(tmp_path, target_txt=content)
        return load_scenario("healthy", [f"orbit.{key}={path}", *overrides]).orbit

    return orbit_from


def radii_m(orbit, times_s):
    flown = two_body.integrate(inertial_state(orbit), times_s[-1], t_eval=times_s)
    return np.linalg.norm(flown.y[:3], axis=0)


@pytest.mark.parametrize(
    ("text", "within_m"), [(ISS, 300), (MOLNIYA, 5000)], ids=["ISS", "Molniya"]
)
def test_a_tle_gives_the_orbit_that_sgp4_flies(orbit_from, text, within_m):
    """SGP4 also has J3, drag, the Moon and the Sun. Molniya's bound is a second of its motion."""
    orbit, theirs = orbit_from("tle", text), Satrec.twoline2rv(*text.splitlines()[-2:])
    assert orbit.mean_motion_rad_s == pytest.approx(theirs.no_kozai / 60, rel=1e-4)
    assert orbit.eccentricity == pytest.approx(theirs.ecco, abs=2e-3)
    assert orbit.inclination_deg == pytest.approx(np.degrees(theirs.inclo), abs=0.05)
    times_s = np.linspace(0, 2 * np.pi / orbit.mean_motion_rad_s, 30)
    expected_m = [1e3 * np.linalg.norm(theirs.sgp4_tsince(t / 60)[1]) for t in times_s]
    assert radii_m(orbit, times_s) == pytest.approx(expected_m, rel=0, abs=within_m)


@pytest.mark.parametrize("form", [kvn, xml])
def test_an_ephemeris_gives_the_orbit_that_made_it(orbit_from, form):
    orbit, times_s = orbit_from("ephemeris", target_oem(form=form)), np.arange(0, 6000, 200)
    expected_m = np.linalg.norm(states(times_s)[0][:, :3], axis=1)
    assert radii_m(orbit, times_s) == pytest.approx(expected_m, rel=0, abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("key", "text"), [("tle", ISS), ("ephemeris", target_oem())], ids=["tle", "oem"]
)
def test_every_form_gives_the_clean_files_orbit(orbit_from, key, text, form):
    assert orbit_from(key, FORMS[form](text)) == orbit_from(key, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ISS.replace("51.6439", "51.6438"), "line 3: damaged: its checksum is 2, but should be 1"),
        (f"{FIRST}\n{SECOND[:60]}", "line 2: has 60 characters, where a TLE has 69"),
        (re.sub(" +", " ", ISS), "line 2: has 63 characters"),
        (ISS + MOLNIYA, "holds 2 element sets; keep only the target's"),
        (f"{NAME}\n{FIRST}", "not a whole TLE"),
        (f"{SECOND}\n{FIRST}", "not a whole TLE"),
        ("", "not a whole TLE"),
        (f"{FIRST}\n{MOLNIYA.splitlines()[1]}", "of two satellites, 25544 and 08195"),
        (ISS.replace("0007417", "OOO7417"), "a field is out of its columns, or no number"),
        (f"{FIRST}\n{fix_checksum(SECOND.replace('15.50', '17.50'))}", "SGP4 cannot fly.*decayed"),
        (
            f"{FIRST}\n{fix_checksum(NEAR_APOGEE.replace('0007417', '1007417'))}",
            "perigee is 26. km inside",
        ),
        (f"{fix_checksum(FIRST.replace('-4 0', '-4 4'))}\n{SECOND}", "SGP4-XP"),
        (target_oem(), "this is a CCSDS OEM, not a TLE; name the target's with orbit.ephemeris"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_damaged_tle_is_refused(orbit_from, text, message):
    with pytest.raises(InputError, match=rf"orbit\.tle: \S+target\.txt: .*{message}"):
        orbit_from("tle", text)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?m)^(2026\S+)(.*)", r"\1Z\2 0.001 0.002 0.003", target_oem()),
        target_oem().replace("2026-03-01", "2026-060").replace("_STOP", "_STOP\nCOMMENT J2 only"),
        re.sub(r"<(/?)(?=\w)", r"<\1ndm:", target_oem(form=xml)),
        target_oem(form=xml).replace("<oem ", "<ndm><oem ").replace("</oem>", "</oem></ndm>"),
    ],
    ids=["Z and accelerations", "day of year and comment", "namespace", "within an NDM"],
)
def test_the_standards_other_spellings_give_the_same_orbit(orbit_from, text):
    assert orbit_from("ephemeris", text) == orbit_from("ephemeris", target_oem())


def swapped(text, first, second):
    lines = text.split("\n")
    lines[first], lines[second] = lines[second], lines[first]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (target_oem(REF_FRAME="ITRF2014"), "ITRF2014, which turns with the Earth; export it"),
        (target_oem(REF_FRAME="RTN"), "RTN, a relative frame with no orbit"),
        (target_oem(REF_FRAME="ECLIPJ2000"), "ECLIPJ2000, which Standoff does not read"),
        (target_oem(CENTER_NAME="MOON"), "CENTER_NAME is MOON, not EARTH"),
        (target_oem() + chaser_oem(), "holds 2 messages; give each object a file of its own"),
        (target_oem()[:-50], "line 75"),
        ("\n".join(target_oem().split("\n")[:40]), "STOP_TIME is .*; was the file cut short"),
        (target_oem(form=xml)[:-500], "XML"),
        (swapped(target_oem(), 20, 21), "at 2026-03-01T12:06:00.000000: time runs backwards"),
        (target_oem().replace("12:05:00.0", "12:04:60.0"), "no leap second is known"),
        (
            target_oem() + chaser_oem(OBJECT_NAME="TUG").partition("TEST")[2],
            "changes from 'SAT' to 'TUG'",
        ),
        (target_oem() + chaser_oem().partition("TEST")[2], "overlaps the one before"),
        (
            kvn([date(0)], [np.multiply(TARGET, 1e3)]),
            "at the start the target .* escapes the Earth",
        ),
        (kvn([date(0)], [np.multiply(TARGET, [1, 1, 1, 1.38, 1.38, 1.38])]), "the limit is 0.95"),
        ("time_s,x_m,y_m\n0,1,2\n", "not a CCSDS OEM, which begins with CCSDS_OEM_VERS"),
        (ISS, "this is a TLE, not a CCSDS OEM; name the target's with orbit.tle"),
    ],
    ids=lambda text: text[-30:],
)
def test_an_ephemeris_that_gives_no_orbit_is_refused(orbit_from, text, message):
    with pytest.raises(InputError, match=rf"orbit\.ephemeris: \S+target\.txt: .*{message}"):
        orbit_from("ephemeris", text)


@pytest.mark.parametrize("key", ["tle", "ephemeris"])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("#dP2026  3  1  0  0  0.00000000      96 ORBIT IGS20 HLM  IGS\n## 2408\n", "SP3"),
        (b"DAF/SPK \x02\0\0\0\x06\0\0\0" + bytes(range(256)), "SPICE kernel .SPK"),
        ("stk.v.12.0\r\n\r\nBEGIN Ephemeris\r\nNumberOfEphemerisPoints 2\r\n", "STK ephemeris"),
        ("CCSDS_OPM_VERS = 2.0\n", "CCSDS OPM"),
        ('<?xml version="1.0"?>\n<ndm><omm id="CCSDS_OMM_VERS" version="2.0">', "CCSDS OMM"),
        ('[{"OBJECT_NAME":"ISS","MEAN_MOTION":15.5,"RA_OF_ASC_NODE":211.2}]', "CCSDS OMM"),
        ("CCSDS_OCM_VERS = 3.0\n".encode("utf-16"), "CCSDS OCM"),
        ("Target body name: ISS\n$$SOE\n", "JPL Horizons"),
    ],
    ids=lambda each: str(each)[:12],
)
def test_a_format_that_is_not_read_is_named(orbit_from, key, content, name):
    with pytest.raises(InputError, match=f"this is an? {name}.*, which Standoff does not read"):
        orbit_from(key, content)


def test_only_the_useable_span_counts_and_a_second_segment_is_read(orbit_from):
    later_s = range(3600, 4000, 60)
    text = target_oem(USEABLE_START_TIME=date(90))
    text += kvn_segment([date(t) for t in later_s], states(later_s)[0])
    start_m = np.linalg.norm(inertial_state(orbit_from("ephemeris", text))[0])
    assert start_m == pytest.approx(np.linalg.norm(states([90])[0][0, :3]), rel=0, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            'tle = "iss.tle"\neccentricity = 0\ninclination_deg = 98.2',
            "line 3: orbit.eccentricity: orbit.tle gives the elements too; remove it, or remove "
            "eccentricity, inclination_deg",
        ),
        ('tle = "iss.tle"\nephemeris = "iss.tle"', "line 2: orbit.tle: cannot be given together"),
        ('tle = "lost.tle"', r"line 2: orbit.tle: \S+lost.tle: no such file"),
    ],
)
def test_the_orbit_comes_from_one_place(tmp_path, keys, message):
    mine, _ = write(tmp_path, mine_toml=f"[orbit]\n{keys}\n", iss_tle=ISS)
    with pytest.raises(InputError, match=message):
        load_scenario(mine)


def test_a_file_set_later_replaces_the_elements_which_can_then_be_freed_from_it(tmp_path):
    mine, iss = write(tmp_path, mine_toml="orbit.mean_motion_rad_s = 0.001", iss_tle=ISS)
    scenario = load_scenario(mine, [f"orbit.tle={iss}"])
    assert (scenario.orbit.mean_motion_rad_s, scenario.plant.model) == (
        pytest.approx(0.0011273, rel=1e-4),
        "orbit",
    )
    with pytest.raises(InputError, match=r"true_anomaly_deg: orbit\.tle gives the elements too"):
        with_values(scenario, {"orbit.true_anomaly_deg": 10})
    freed = with_values(scenario, {"orbit.tle": None, "orbit.true_anomaly_deg": 10})
    assert freed.orbit == replace(scenario.orbit, tle=None, true_anomaly_deg=10)


@pytest.mark.parametrize(
    ("key", "text"), [("tle", ISS), ("ephemeris", target_oem())], ids=["tle", "oem"]
)
def test_a_saved_scenario_keeps_its_bits_when_it_is_moved(tmp_path, key, text):
    mine, file = write(tmp_path, mine_toml=f'orbit.{key} = "orbit.txt"', orbit_txt=text)
    loaded = load_scenario(mine)
    # As if another machine had derived the elements.
    orbit = replace(loaded.orbit, perigee_deg=loaded.orbit.perigee_deg + 1e-11)
    save_scenario(replace(loaded, orbit=orbit), tmp_path / "run")
    file.unlink()
    moved = shutil.move(tmp_path / "run", tmp_path / "moved")
    again = load_scenario(moved, ["orbit.j2=true"])
    assert again.orbit == replace(orbit, **{key: str(moved / "inputs/orbit.txt")})
    assert parse_scenario(scenario_text(again)) == again


def test_text_alone_cannot_name_a_file_for_its_elements():
    with pytest.raises(InputError, match=r"orbit\.tle: is read only from a scenario file"):
        parse_scenario('orbit.tle = "iss.tle"')


def test_a_scenario_without_such_files_imports_none_of_their_libraries():
    code = (
        "import sys, ground.planning, interfaces.scenario_file as f; f.load_scenario('docking');"
        "print({'sgp4', 'ccsds_ndm', 'erfa'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
