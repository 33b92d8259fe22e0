import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ground.report.thinning import broken, keep_around, keep_peaks


@given(st.integers(1, 3000), st.integers(1, 60), st.integers(0, 1000))
def test_thinning_keeps_the_ends_and_the_extremes_in_few_points(count, buckets, seed):
    values = np.random.default_rng(seed).standard_cauchy(count)
    kept = keep_peaks(values, buckets)
    assert {0, count - 1, values.argmax(), values.argmin()} <= set(kept)
    assert len(kept) <= 2 * buckets + 2
    assert (np.diff(kept) > 0).all()


def test_a_one_tick_spike_survives_next_to_missing_values():
    values = np.zeros(100_000)
    values[[5003, 5004, 70_001]] = np.nan, 2.0, 0.5
    assert {5003, 5004, 70_001} <= set(keep_peaks(values, 100, troughs=False))


def test_a_thinned_line_breaks_at_a_hole_between_the_points_kept():
    holes = np.arange(9) == 4
    line = broken(np.arange(10.0), np.array([0, 2, 7, 9]), holes)
    assert np.array_equal(line, [0, 2, np.nan, 7, 9], equal_nan=True)


def test_detail_around_a_moment_stops_at_the_ends():
    assert keep_around(np.arange(10.0), [0.0, 9.0], 1).tolist() == [0, 1, 8, 9]
