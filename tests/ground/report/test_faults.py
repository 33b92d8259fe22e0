import numpy as np
import pytest
from msgspec.structs import replace

from ground.recording import load_run
from ground.report import report_run
from ground.report.tables import quantity
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Truth, make_event
from tests.ground.flights import SHORT, fly, record
from tests.ground.report.reading import curves, facts, prose

STUCK = (*SHORT, "faults=[{kind='stuck', amplitude=0.1, onset_s=900}]")


def test_the_panel_holds_every_tick_of_the_transient_and_times_it(tmp_path):
    path, run = report_run(record(tmp_path, *fly(overrides=STUCK))), load_run(tmp_path)
    after_s = run.truth["tick"] / 5 - 900
    error_m = np.linalg.norm(run.truth["position_m"] - run.flight["reference_position_m"], axis=1)
    isolated_s = next(e.tick for e in run.events if e.name == "thruster_isolated") / 5 - 900
    back_s = after_s[error_m > 0.1 * error_m.max()][-1] + 0.2

    [(x, y)] = curves(path, "error", "from the onset")
    assert x[0] < -1 < back_s < x[-1] < 100
    assert np.diff(x) == pytest.approx(0.2)
    assert y.max() == pytest.approx(1000 * error_m.max())
    x, y = curves(path, "true", "from the onset")[0]
    assert y[x > -0.1] == pytest.approx(0.1)
    assert curves(path, "commanded", "from the onset")[0][1][-1] == 0

    shown = facts(path)
    assert shown["Fault"] == "thruster 4 sticks at 10 % thrust from 900.0 s"
    assert f"<dt>Isolated</dt><dd>+{isolated_s:.3g} s" in prose(path)
    assert float(shown["Error back"][:-2]) == pytest.approx(back_s, abs=0.21)
    peak = shown[f"Peak error, +{after_s[error_m.argmax()]:.3g} s"]
    assert peak == f"{1000 * error_m.max():.4g} mm"


def test_an_injected_fault_and_one_that_nobody_announced_get_their_panels(tmp_path):
    scenario, reference, packets = fly(overrides=STUCK)
    unscheduled = replace(scenario, faults=())
    text = prose(report_run(record(tmp_path / "bench", unscheduled, reference, packets)))
    assert "none scheduled or injected" in text
    assert "Thruster 4 is isolated, with no fault known to ground, at 900." in text

    event = make_event(EventCode.FAULT_INJECTED, 4500, 4, 0.1, "stuck")
    packets = [
        replace(p, events=[event]) if type(p) is Truth and p.seq == 1 else p for p in packets
    ]
    text = prose(report_run(record(tmp_path / "injected", unscheduled, reference, packets)))
    assert text.count("card panel") == 1
    assert "Thruster 4 sticks at 10 % thrust (injected), at 900.0 s" in text


def test_a_fault_that_the_run_never_reached_has_no_panel(tmp_path):
    path = report_run(record(tmp_path, *fly(overrides=("mission.stop_after_s=10",))))
    assert facts(path)["Fault"] == "1 scheduled for after the last tick"
    assert "card panel" not in prose(path)


def test_flight_gets_no_credit_for_a_faulty_thruster_that_the_operator_isolated(tmp_path):
    dead = "faults=[{kind='stuck', amplitude=0, onset_s=20}]"
    overrides = ("mission.stop_after_s=40", dead, "commands=[{at_s=20, send='isolate 4'}]")
    assert "<dt>Isolated by order</dt><dd>+0 s" in prose(
        report_run(record(tmp_path, *fly(overrides=overrides)))
    )


def test_rounding_error_is_not_spelt_out():
    spelt = [quantity(2.128e-14, "m"), quantity(-1e-13, "m"), quantity(1e-9, "deg")]
    assert spelt == ["< 0.0001 µm", "> −0.0001 µm", "< 0.0001°"]
