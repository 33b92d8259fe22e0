"""The sweep of benchmarks/sweep: what it draws."""

import msgspec

from benchmarks.sweep import departures, scenarios
from interfaces.scenario import Scenario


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
