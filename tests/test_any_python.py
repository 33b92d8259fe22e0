"""What has differed between versions of Python and numpy. `.ci/check-newest` runs this too.

Nothing here may call compiled code, since that would compile every part for the newest Python.
"""

import ast
import importlib
import pkgutil

import numpy as np
import pytest

from fsw import configuration
from fsw.library import table
from interfaces.kernels import parts
from interfaces.kernels.cache import PACKAGES, SOURCE_ROOT
from interfaces.kernels.fingerprint import fingerprint
from interfaces.kernels.records import dtype_of, raw
from interfaces.scenario import flight_setup
from interfaces.scenario_file import load_scenario, shipped_scenarios
from launch.cli import main
from tools.wheel import every_part

EXTRAS = ("Basilisk", "distributed", "foxglove_schemas_protobuf", "google")


def test_every_module_imports_and_the_wheel_knows_every_part():
    carried = set(every_part())
    for package in PACKAGES:
        for module in pkgutil.walk_packages([str(SOURCE_ROOT / package)], f"{package}."):
            try:
                if not module.name.endswith("__main__"):
                    importlib.import_module(module.name)
            except ModuleNotFoundError as error:
                assert error.name.startswith(EXTRAS)
    assert set(parts.declared.values()) == carried
    assert all(fingerprint(part).size > 0 for part in carried)


def hidden_names(definition):
    """Return the names that a class both binds and uses in its annotations."""
    fields = [node for node in definition.body if isinstance(node, ast.AnnAssign)]
    methods = [node for node in definition.body if isinstance(node, ast.FunctionDef)]
    bound = {field.target.id for field in fields if field.value} | {each.name for each in methods}
    hints = [field.annotation for field in fields] + [method.returns for method in methods]
    hints += [n.annotation for m in methods for n in ast.walk(m.args) if isinstance(n, ast.arg)]
    nodes = [node for hint in hints if hint for node in ast.walk(hint)]
    return bound & {node.id for node in nodes if isinstance(node, ast.Name)}


def test_no_member_of_a_class_hides_a_name_in_its_annotations():
    """From 3.14 they are read late, when the member has taken the name."""
    for package in PACKAGES:
        for path in (SOURCE_ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.ClassDef):
                    assert not hidden_names(node), (path, node.name)


def padding(dtype):
    is_padding = np.full(dtype.itemsize, dtype.names is not None)
    for field, start in (dtype.fields or {}).values():
        count = field.itemsize // field.base.itemsize
        is_padding[start : start + field.itemsize] = np.tile(padding(field.base), count)
    return is_padding


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_scenario_loads_and_the_padding_of_its_table_is_zero(name):
    setup, is_padding = flight_setup(load_scenario(name)), padding(dtype_of(table.TableHead))
    litter = [np.full(size, 0xFF, np.uint8) for size in range(4096, 16384, 16)]
    del litter
    assert is_padding.any()
    assert not np.frombuffer(table.make_table(setup, None, 2.0), np.uint8)[is_padding].any()
    flown, rated = raw(configuration.configure(setup)).view(np.uint8).reshape(2, -1)
    assert (flown == rated).all()


def test_a_new_scenario_is_written_and_read_again(tmp_path):
    with pytest.raises(SystemExit) as ending:
        main(["init", "--from", "servicer", str(tmp_path / "my.toml")])
    assert ending.value.code == 0
    assert load_scenario(str(tmp_path / "my.toml")).vehicle == load_scenario("servicer").vehicle
