"""Users' laws, through the same compiled cycle as ours."""

import json
import signal
import textwrap

import numpy as np
import pytest

from fsw.flight import Flight, warm_up
from fsw.laws import paper
from fsw.runtime import checkpoint
from interfaces.errors import InputError
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.scenario import flight_setup
from tests.missions import fault, fly, scenario

EXAMPLES = SOURCE_ROOT / "docs/examples"
IMPORTS = "import math, sys; from interfaces.compiled import kernel; import interfaces.vectors as v"
SHORT = {"stop_after_s": 30, "initial_offset_m": [0.2, 0.1, 0]}


@pytest.fixture
def law(tmp_path):
    """Write code below one line of imports, and return the reference to its `law`."""

    def write(code):
        (tmp_path / "mine.py").write_text(f"{IMPORTS}\n{textwrap.dedent(code).strip()}\n")
        return f"{tmp_path}/mine.py:law"

    return write


def fly_law(name):
    return fly(fault(onset_s=5, amplitude=0.3), flight={"law": name}, mission=SHORT)


def test_a_law_flies_alike_as_a_function_a_class_and_a_kernel(law):
    plain = fly_law(f"{EXAMPLES}/my_law.py:feedback")
    assert plain.summary["verdict"] == "pass"
    assert (plain.flight["command"] != fly_law("standoff").flight["command"]).any()
    for code in (
        "@kernel\ndef law(s, e, r): return v.add_scaled(v.scale(e, -0.04), r, -0.4)",
        "class law:\n def feedback(_, s, e, r): return [-0.04 * a - 0.4 * b for a, b in zip(e, r)]",
    ):
        assert np.array_equal(fly_law(law(code)).flight["command"], plain.flight["command"])


def test_a_law_in_python_is_asked_just_what_the_compiled_default_is(law):
    code = """
        from fsw.laws import Situation, standoff
        def law(situation, error_m, error_m_s):
            assert type(situation) is Situation and type(situation.is_faulted) is bool
            return standoff.feedback(situation, error_m, error_m_s)
    """
    theirs, ours = fly_law(law(code)), fly_law("standoff")
    assert theirs.summary["failures"] == []
    assert theirs.flight["command"] == pytest.approx(ours.flight["command"], abs=1e-9)


def test_a_built_in_law_goes_through_the_same_door():
    assert paper.feedback.replays_rogue
    named, as_code = fly_law("paper"), fly_law("fsw.laws.paper:feedback")
    assert np.array_equal(named.flight["command"], as_code.flight["command"])


@pytest.mark.parametrize(
    ("mark", "statement", "cause"),
    [
        ("", "raise ValueError('no\\nway')", "line 5: ValueError: no way"),
        ("", "import interfaces.errors as x; raise x.RigError('no')", "line 5: RigError: no"),
        ("", "sys.exit(0)", "line 5: SystemExit: 0"),
        ("", "return math.nan, 0, 0", "line 3: law gave (nan, 0, 0)"),
        ("", "return 0, 0, 0, 0, 0, -math.inf", "line 3: law gave (0, 0, 0, 0, 0, -inf)"),
        ("", "return 1e308, 0, 0", "line 3: law gave (1e+308, 0, 0)"),
        ("", "return 0, 0", "line 3: law gave (0, 0)"),
        ("", "return (0, 0, 0), 0", "line 3: law gave ((0, 0, 0), 0)"),
        ("", "return '1', '2', '3'", "line 3: law gave ('1', '2', '3')"),
        ("", "return 1j, 0, 0", "line 3: law gave (1j, 0, 0)"),
        ("", "return None", "line 3: law gave None"),
        ("@kernel", "raise ValueError('no')", "line 5: ValueError: no"),
        ("@kernel", "return v.scale(e, 1 / s.spin_rad_s)", "line 5: ZeroDivisionError"),
        ("@kernel", "return None", "line 2: law gave None"),
    ],
)
def test_a_law_that_fails_hands_over_to_the_default_for_good(law, mark, statement, cause):
    code = f"""
        {mark or "pass"}
        def law(s, e, r):
            if s.is_faulted:
                {statement}
            return standoff.feedback(s, e, r)
        from fsw.laws import standoff
    """
    flown = fly_law(law(code))
    (failure,) = flown.summary["failures"]
    assert "control law failed" in failure and f"mine.py: {cause}" in failure
    assert [event.name for event in flown.events].count("law_failed") == 1
    assert flown.flight["command"] == pytest.approx(fly_law("standoff").flight["command"], abs=1e-9)


def test_a_kernel_of_the_wrong_shape_fails_as_python_would(law):
    (failure,) = fly_law(law("@kernel\ndef law(s, e, r): return 1.0, 2.0")).summary["failures"]
    assert "mine.py: line 2: law gave (1.0, 2.0)" in failure


@pytest.mark.parametrize(
    ("mark", "result"),
    [
        ("", "[1, 2, 3, 4, 5, 6]"),
        ("", "(1, 2, 3), [4, 5, 6]"),
        ("@kernel", "(1, 2.0, 3), (4, 5, 6)"),
    ],
)
def test_a_law_may_also_give_an_angular_acceleration(law, mark, result):
    name = law(f"{mark}\ndef law(s, e, r): return {result}")
    flight = Flight(flight_setup(scenario(flight={"law": name})))
    flight.exchange.sample_values[:] = first_sample()
    flight.cycle(0)
    state = flight.state.control.law
    assert (state.answer.tolist(), state.answer_count) == ([1, 2, 3, 4, 5, 6], 6)
    assert not state.has_failed


def test_a_rigid_vehicle_turns_as_its_law_asks_and_otherwise_as_ours_does(law):
    def pointing_error_deg(angular):
        code = f"""
            def law(s, e, r):
                offset = v.subtract(s.attitude_error_rad, (0, 0, math.radians(3)))
                turn = v.add_scaled(v.scale(offset, -0.25), s.rate_error_rad_s, -1.0)
                return v.add_scaled(v.scale(e, -0.04), r, -0.4) + {angular}
        """
        flown = fly(base="servicer", flight={"law": law(code)}, mission={"stop_after_s": 30})
        assert flown.summary["failures"] == []
        return flown.summary["pointing_error_max_deg"]

    assert pointing_error_deg("turn") == pytest.approx(3, abs=0.2)
    assert pointing_error_deg("()") < 0.2


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("def other(): pass", "has nothing named 'law'"),
        ("def law(:", "line 2: SyntaxError"),
        ("sys.exit(1)", "line 2: SystemExit: 1"),
        ("law = 3", "law must be callable with"),
        ("def law(error_m): pass", "line 2: law must be callable with"),
        ("class law:\n def __init__(self): 1 / 0", "line 3: ZeroDivisionError"),
        ("@kernel\ndef law(s, e, r):\n return s.mass", "line 4: law does not compile.*mass"),
        ("@kernel\ndef law(s, e, r):\n return [0.0, 0.0, 0.0]", "law does not compile"),
    ],
)
def test_a_law_that_cannot_be_loaded_gets_one_line(law, code, cause):
    with pytest.raises(InputError, match=f"mine.py: .*{cause}") as raised:
        fly_law(law(code))
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("spin", ["while True: pass", "return 0, 0, 0"], ids=["within", "between"])
def test_ctrl_c_stops_a_flight_within_a_law_or_between_its_calls(law, spin):
    code = f"""
        import signal
        class law:
            def __call__(self, s, e, r):
                if not hasattr(self, "timer"):
                    self.timer = signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
                {spin}
    """
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fly(flight={"law": law(code)})
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_each_flight_makes_a_class_once_and_asks_it_once_a_tick(law, capsys):
    code = """
        made = []
        class law:
            def __init__(self):
                made.append(self)
                self.calls = 0
            def __call__(self, s, e, r):
                self.calls += 1
                print(len(made), self.calls)
                return 0, 0, 0
    """
    name = law(code)
    warm_up(flight_setup(scenario(flight={"law": name})))
    ticks = [fly_law(name).summary["ticks"] for _ in range(2)]
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.splitlines() == [f"1 {call + 1}" for n in ticks for call in range(n)]


@pytest.mark.parametrize(("result", "asked"), [("0, 0, 0", 2), ("None", 1)])
def test_a_warm_restart_takes_the_law_up_again_unless_it_had_failed(law, capsys, result, asked):
    setup = flight_setup(scenario(flight={"law": law(f"def law(*_): print(); return {result}")}))
    saved = None
    for tick in range(2):
        flight = Flight(setup)
        if saved:
            checkpoint.restore(flight, checkpoint.decode(saved, setup))
        flight.exchange.sample_values[:] = tick, *first_sample()[1:]
        flight.cycle(tick)
        saved = checkpoint.encode(checkpoint.capture(flight))
    assert capsys.readouterr().err == "\n" * asked


def test_the_two_line_law_flies_alike_under_simulate_and_sil(standoff):
    law = f"{EXAMPLES}/my_law.py:feedback"
    options = ["--set", f"flight.law={law}", "--set", "mission.stop_after_s=30", "--json"]
    flown = json.loads(standoff("sil", *options).stdout)
    simulated = fly(base="inspection", flight={"law": law}, mission={"stop_after_s": 30}).summary
    assert flown["verdict"] == "pass"
    for key in ("ticks", "position_error_max_m", "propellant_commanded_kg"):
        assert flown[key] == simulated[key]


def test_the_model_predictive_example_holds_the_route_against_a_rogue():
    summary = fly_law(f"{EXAMPLES}/mpc_law.py:Mpc").summary
    assert summary["verdict"] == "pass" and summary["isolated"]


def first_sample():
    flown = fly(mission={"stop_after_s": 1})
    rows = np.column_stack(list(flown.flight.values()))
    return Flight(flight_setup(scenario())).exchange.samples_in(rows)[0]
