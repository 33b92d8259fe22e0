import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[3] / "docs" / "examples"
EXPECTED = {
    "remaining_authority": "thruster 4: 0.0621 m/s² to spare, controllable",
    "certificate": "ε = 0.41329, tolerance 0.1539 m, holds: False",
    "correction_time": "T_c = 0.6931 s, ρ = 1.0000",
    "controllability": "\ndamped: controllable False, stabilisable True",
    "reaching": "within ρ: True",
    "tracking": "within ρ: True",
    "bound": "8 s of delay: limit 0.730 m, bound 0.8",
    "recovery": "the offset is 0.000000 m",
}


@pytest.mark.parametrize("name", EXPECTED)
def test_example_runs_and_prints_its_result(name, capsys):
    runpy.run_path(str(EXAMPLES / f"{name}.py"))
    assert EXPECTED[name] in capsys.readouterr().out
