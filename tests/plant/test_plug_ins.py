"""Users' own faults and models, each in one file."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interfaces.errors import InputError
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.scenario import Fault
from plant.models import warm_up
from tests.plant.flying import firing, fly, scenario_of, simulator_of

EXAMPLES = SOURCE_ROOT / "docs/examples"
KERNEL = "from interfaces.compiled import kernel\n@kernel\n"
SIMULATOR = "from plant.simulator import Simulator\nclass own(Simulator):\n"
ADVANCE = "class own:\n  def advance(self, r, v, a):\n    "


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "mine.py").write_text(text)
        return f"{tmp_path}/mine.py:own"

    return write


def thrust_of(kind, ticks=10, throttle=0.3, delay_s=0.2, **keys):
    simulator = simulator_of(faults=[{"kind": kind, **keys}], plant={"delay_s": delay_s})
    return fly(simulator, ticks, firing(4, throttle)).thrust[:, 3]


@pytest.mark.parametrize("prefix", ["", KERNEL], ids=["python", "kernel"])
def test_a_fault_gets_the_time_since_onset_and_the_command_in_force(written, prefix):
    kind = written(prefix + "def own(time_s, commanded): return commanded + time_s / 10")
    for delay_ticks in (0, 1):
        thrust = thrust_of(
            kind, 8, lambda tick: tick / 20, delay_ticks / 5, onset_s=1, amplitude=0.5
        )
        commanded = np.maximum(np.arange(8) - delay_ticks, 0) / 20
        assert_allclose(thrust[:5], commanded[:5])
        assert_allclose(thrust[5:], (commanded[5:] + np.arange(3) * 0.02) / 2)
    assert simulator_of(faults=[{"kind": kind}]).is_compiled == bool(prefix)


@pytest.mark.filterwarnings("ignore:overflow")  # by design, in the hash behind the draws
@pytest.mark.parametrize("kind", ["lipschitz", "bang_bang", "stuck", "degraded", "sensor_stuck"])
def test_a_built_in_kind_copied_to_a_users_file_flies_the_same_as_plain_python(written, kind):
    text = (SOURCE_ROOT / f"plant/faults/{kind}.py").read_text()
    copy = written(text.replace("@kernel\ndef fault", "def own"))
    keys = {"onset_s": 1, "amplitude": 0.6, "switches_per_hour": 3000, "rate_per_s": 1}
    ours, theirs = (
        fly(simulator_of(faults=[{"kind": name, **keys}]), 40, firing(4, 0.3))
        for name in (kind, copy)
    )
    assert ours.samples == theirs.samples


def test_a_class_is_made_once_per_flight_and_prints_aside(written, capsys):
    kind = written(
        "class own:\n"
        "  def __init__(self): self.calls = 0; print('made')\n"
        "  def __call__(self, time_s, commanded): self.calls += 1; return self.calls / 10"
    )
    warm_up(scenario_of(faults=[{"kind": kind}]))
    for _ in range(2):
        assert_allclose(thrust_of(kind, 4), [0.1, 0.2, 0.3, 0.4])
    assert capsys.readouterr() == ("", "made\n" * 2)


def test_what_a_file_keeps_in_globals_does_not_reach_the_next_flight(written):
    kind = written("seen = []\ndef own(t, u): seen.append(t); return len(seen) / 10")
    assert thrust_of(kind, 2).tolist() == thrust_of(kind, 2).tolist() == [0.1, 0.2]


def test_a_users_fault_survives_an_injection_and_cannot_itself_be_injected(written):
    kind = written("def own(time_s, commanded): return 0.2")
    simulator = simulator_of(faults=[{"kind": kind, "onset_s": 0.4}])
    simulator.inject(Fault(kind="stuck"))
    assert_array_equal(fly(simulator, 4).thrust[:, 3], [1, 1, 0.2, 0.2])
    with pytest.raises(ValueError, match="only a built-in kind"):
        simulator.inject(Fault(kind=kind))


def test_the_example_faults_do_what_they_say():
    leak = thrust_of(f"{EXAMPLES}/own_fault.py:growing_leak", 400)
    assert_allclose(leak[1:], np.clip(np.arange(1, 400) / 300, 0.3, 1))
    sticky = thrust_of(f"{EXAMPLES}/own_fault.py:Sticky", 52, lambda tick: float(tick == 0))
    assert_allclose(sticky[[1, 51]], [1, np.exp(-1)])


def test_the_example_model_is_the_cw_plant_plus_its_drag():
    ours, theirs = (
        fly(simulator_of(plant={"model": model}), 51, firing(1, 0.5))
        for model in ("cw", f"{EXAMPLES}/own_model.py:Drag")
    )
    assert_allclose(theirs.position_m[-1] - ours.position_m[-1], [0, -1e-4, 0], atol=1e-6)


def test_a_subclass_that_extends_a_method_is_flown_through_it(written):
    model = written(SIMULATOR + "  def advance(self): super().advance(); self.position_m[2] += 1")
    simulator = simulator_of(plant={"model": model})
    assert not simulator.is_compiled
    assert fly(simulator, 4).position_m[-1, 2] == pytest.approx(3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def own(t, u):\n  return 1 / (t - 0.4) ** 2 * 0", "line 2: ZeroDivisionError"),
        ("import sys\ndef own(t, u): sys.exit(0)", "line 2: SystemExit"),
        ("\ndef own(t, u): pass", "line 2: own gave None 0 s after onset; it must give a throttle"),
        ("def own(t, u): return float('nan')", "line 1: own gave nan"),
        ("def own(t, u): return '1'", "line 1: own gave '1'"),
        ("def own(t, u): return [u]", "line 1: own gave [0.0]"),
        ("def own(t, u): return 5 * t", "line 1: own gave 2.0 0.4 s after onset"),
        ("def own(t): return 0", "line 1: own must be callable as fault(time_s, commanded)"),
        ("own = 3", "own must be callable as"),
        ("class own:\n  def __init__(self): {}[1]", "line 2: KeyError"),
        ("def other(t, u): return 0", "has nothing named 'own'"),
        (KERNEL + "def own(t, u): return -t", "line 2: own gave -0.2 0.2 s after onset"),
        (
            KERNEL + "def own(t, u):\n  if t: raise ValueError('no')\n  return u",
            "line 4: ValueError",
        ),
        (KERNEL + "def own(t, u):\n  return open(t)", "line 4: own does not compile as a @kernel"),
    ],
)
def test_a_bad_fault_gets_one_line_with_its_file_and_line(written, text, message):
    with pytest.raises(InputError, match=rf"^\S*mine\.py: {re.escape(message)}[^\n]*$"):
        thrust_of(written(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ADVANCE + "return r[3], v", "line 3: IndexError"),
        (ADVANCE + "return r", "line 2: own gave array("),
        (ADVANCE + "return r, v[:2]", "line 2: own gave (array("),
        (ADVANCE + "return r, v + 1j", "line 2: own gave"),
        (ADVANCE + "return r * float('nan'), v", "line 2: own gave"),
        (ADVANCE + "pass", "line 2: own gave None at 0.2 s; it must give a finite position and"),
        ("def own(): pass", "line 1: own must be a class with an `advance` method"),
        (SIMULATOR + "  def __init__(self, *_): pass", "line 3: own must call super().__init__"),
        (SIMULATOR + "  def advance(self): pass", "line 3: own must call super().advance() once"),
        (SIMULATOR + "  def accept(self, command): command.nothing", "line 3: AttributeError"),
        (SIMULATOR + "  def sense(self, pace_s=0): pass", "line 3: own gave None at 0 s"),
        (
            SIMULATOR + "  def advance(self): super().advance(); self.attitude[0] = 1e999",
            "line 3: own left a state that is not finite at 0.2 s",
        ),
    ],
)
def test_a_bad_model_gets_one_line_with_its_file_and_line(written, text, message):
    with pytest.raises(InputError, match=rf"^\S*mine\.py: {re.escape(message)}[^\n]*$"):
        fly(simulator_of(plant={"model": written(text)}), 3, firing(1))
