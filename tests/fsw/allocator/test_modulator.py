import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.layouts import BENCH_NOISE
from fsw.allocator import modulator
from interfaces.kernels.records import allocate, view
from tests.missions import fault, fly


def pulses(throttles):
    """Return the length in ticks of every finished opening of one valve."""
    lengths, open_for = [], 0.0
    for throttle in throttles:
        open_for += throttle
        if throttle < 1 and open_for:
            lengths.append(open_for)
            open_for = 0.0
    return lengths


@given(st.floats(1e-3, 6), st.lists(st.floats(0, 1) | st.sampled_from([0.0, 1.0]), max_size=40))
def test_no_pulse_is_ever_shorter_than_the_shortest(shortest_ticks, wanted):
    state, given_throttles = view(allocate(modulator.Modulator)), []
    for throttle in map(np.atleast_1d, wanted):
        modulator.modulate(state, shortest_ticks, 1.0, 0, throttle)
        given_throttles.append(throttle[0])
    assert all(0 <= throttle <= 1 for throttle in given_throttles)
    assert all(length >= shortest_ticks - 1e-9 for length in pulses(given_throttles))


@pytest.mark.parametrize(
    ("rate_hz", "shortest_s", "delay_s"), [(10, 0.01, 0.3), (10, 0.02, 0.25), (50, 0.03, 0.1)]
)
def test_on_off_valves_fly_on_at_most_twice_the_propellant(rate_hz, shortest_s, delay_s):
    keys = {"base": "servicer", "flight": {"rate_hz": rate_hz}, "plant": {"delay_s": delay_s}}
    valves = {"min_on_time_s": shortest_s, "latch_valves": []}
    smooth = fly(faults=[], **keys, **BENCH_NOISE).summary
    healthy = fly(faults=[], vehicle=valves, **keys, **BENCH_NOISE)
    fighting = fly(fault(7, "stuck", onset_s=1100), vehicle=valves, **keys, **BENCH_NOISE)
    assert healthy.summary["propellant_commanded_kg"] <= 2 * smooth["propellant_commanded_kg"]
    for flown in (healthy, fighting):
        assert flown.summary["verdict"] == "pass"
        lengths = [length for column in flown.flight["command"].T for length in pulses(column)]
        assert min(lengths) / rate_hz >= shortest_s - 1e-9
