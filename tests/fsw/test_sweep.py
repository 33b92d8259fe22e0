"""The sweep of benchmarks/sweep: what it draws, and the seeds that once went wrong."""

import msgspec
import pytest

from benchmarks.sweep import departures, judge, scenarios
from interfaces.scenario import Scenario
from interfaces.scenario_file import with_values
from launch.simulation import simulate

ONCE_WRONG = (124, 323, 514, 725, 873, 1092, 1226, 1422, 1945, 2365, 3593, 3668, 5346)
ONCE_WRONG += (6064, 7106, 7319, 800511, 800636, 801304, 801976, 811410, 811694, 812252)
ONCE_WRONG_UNLIKE = (231, 253, 834, 1069, 1532, 1689, 1774, 2331, 2426, 2589, 3062, 11001, 11275)
ONCE_WRONG_UNLIKE += (3690, 820249, 820634, 4101875)
ONCE_WRONG_TWICE = (1040, 1202, 1209, 1314, 1326, 1394, 1509, 1668, 1722, 1884, 1973, 2003, 2138)
ONCE_WRONG_TWICE += (2759, 3057, 3267, 4173, 6434, 6651, 10521, 13555, 14950, 16002)
ONCE_WRONG_TWICE += (820052, 822046, 822421, 823230, 823722, 824001, 824681)


@pytest.fixture
def on_a_circle(monkeypatch):
    """The seeds above went wrong on circular orbits, and guard those very flights."""
    monkeypatch.setattr(scenarios, "_stretch_the_orbit", lambda *_: None)
    scenarios.draw.cache_clear()
    yield
    scenarios.draw.cache_clear()


def declared(kind, key=""):
    """Yield the dotted keys of a schema. Lists of tables and optional tables are looked into."""
    if isinstance(kind, msgspec.inspect.StructType):
        for field in kind.fields:
            yield from declared(field.type, f"{key}.{field.name}".lstrip("."))
        return
    inner = [*getattr(kind, "types", ()), getattr(kind, "item_type", None)]
    tables = [each for each in inner if isinstance(each, msgspec.inspect.StructType)]
    yield from declared(tables[0], key) if tables else [key]


def values(table, key):
    name, _, rest = key.partition(".")
    value = getattr(table, name)
    if not rest:
        return [value]
    tables = value if isinstance(value, tuple) else [value] * (value is not None)
    return [found for each in tables for found in values(each, rest)]


def test_every_scenario_key_is_drawn_or_excused():
    drawn = [departures.draw(seed)[0] for seed in range(200)]
    keys = list(declared(msgspec.inspect.type_info(Scenario)))
    fixed = [key for key in keys if len({v for each in drawn for v in values(each, key)}) < 2]
    assert len(keys) > 100
    assert [key for key in fixed if not key.startswith(tuple(scenarios.EXCUSED))] == []
    assert all(any(key.startswith(excuse) for key in fixed) for excuse in scenarios.EXCUSED)


@pytest.mark.parametrize("seed", ONCE_WRONG)
def test_a_vehicle_true_to_its_data_sheet_gives_no_complaint(seed, on_a_circle):
    found = judge.outcome(seed, "true")
    assert (found.is_flown, found.complaints) == (True, {})


@pytest.mark.parametrize("noise_seed", [1, 2, 3])
def test_a_slow_mode_read_by_fast_coarse_gyros_is_not_chased(noise_seed, on_a_circle):
    summary = simulate(with_values(judge.draw(1422, "true")[0], {"seed": noise_seed}))
    assert summary["propellant_commanded_kg"] < 2 * summary["propellant_planned_kg"]


def test_two_outliers_in_a_row_do_not_leave_the_gains_chasing_noise(on_a_circle):
    assert 1 <= judge.outcome(3700630, "unlike").times_the_plan < 3


@pytest.mark.parametrize("seed", ONCE_WRONG_UNLIKE)
def test_a_vehicle_unlike_its_data_sheet_gives_no_complaint(seed, on_a_circle):
    found = judge.outcome(seed, "unlike")
    assert (found.is_flown, found.complaints) == (True, {})


@pytest.mark.parametrize("seed", ONCE_WRONG_TWICE)
def test_a_vehicle_with_two_faults_gives_no_complaint(seed, on_a_circle):
    found = judge.outcome(seed, "two")
    assert (found.is_flown, found.complaints) == (True, {})
