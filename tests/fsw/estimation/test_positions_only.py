"""Fixes without a velocity, whose noise is ten times larger along the line of sight than across."""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.stats import chi2

from fsw.estimation import kalman
from fsw.flight import Flight
from interfaces.kernels.records import allocate, view
from interfaces.protocol.reasons import ReadingVerdict
from interfaces.scenario import flight_setup
from tests.fsw.bench import fly_bench
from tests.fsw.unlike import blamed, fly_edited
from tests.missions import fault, scenario

ACROSS_M = 0.002
UPPER = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
"""The order in which a sample gives a covariance."""


def camera(seed, times_the_stated=1.0):
    """Return an edit of ideal samples, which adds such noise and states its covariance."""
    random = np.random.default_rng(seed)

    def edit(sample):
        if not sample.nav_valid:
            return sample
        sight = np.array(sample.position_m) / np.linalg.norm(sample.position_m)
        root = ACROSS_M * (np.eye(3) + 9 * np.outer(sight, sight))
        position_m = sample.position_m + times_the_stated * root @ random.normal(size=3)
        return replace(
            sample,
            position_m=tuple(position_m.tolist()),
            velocity_m_s=None,
            position_covariance_m2=tuple((root @ root)[UPPER].tolist()),
        )

    return edit


def full(state):
    """Return the filter's covariance as one matrix, axis by axis."""
    return np.block([[state.covariance[a, b] for b in range(3)] for a in range(3)])


def test_the_update_agrees_with_the_textbook_one():
    random, state = np.random.default_rng(1), view(allocate(kalman.Filter))
    kalman.start(state, (0.3, 0.2, 0.1, 0.05, 0.02))
    kalman.tell_axes_apart(state)
    for _ in range(3):
        kalman.predict(state, 0.5, kalman.ProcessNoise(1e-3, 1e-4))
        row, root, innovation = (random.normal(size=size) for size in (5, (3, 3), 3))
        before, h, own = full(state), np.kron(np.eye(3), row), root @ root.T
        spread = h @ before @ h.T + own + 0.01 * np.eye(3)
        gain = before @ h.T @ np.linalg.inv(spread)
        given = kalman.Observation(tuple(row), 0.01, 0, 0.5), tuple(own[UPPER]), tuple(innovation)
        white = kalman.whitened(state, *given)
        kalman.update_apart(state, *given)
        assert np.dot(white, white) == pytest.approx(
            innovation @ np.linalg.solve(spread, innovation)
        )
        assert state.correction.T.ravel() == pytest.approx(gain @ innovation)
        assert full(state) == pytest.approx(before - gain @ spread @ gain.T, abs=1e-12)


def test_one_block_gives_what_all_nine_do_while_the_noise_is_even():
    alike, apart = (view(allocate(kalman.Filter)) for _ in range(2))
    for state in (alike, apart):
        kalman.start(state, (0.3, 0.2, 0.1, 0.05, 0.02))
    kalman.tell_axes_apart(apart)
    for row, shared in [((0, 0, 1, 0, 1), 0.002), ((1, -0.5, 0.125, 0, 0), 0.0)]:
        seen = kalman.Observation(row, 0.01, shared, 0.5)
        for state in (alike, apart):
            kalman.predict(state, 0.5, kalman.ProcessNoise(1e-3, 1e-4))
        kalman.update_alike(alike, seen, (0.1, -0.2, 0.3))
        kalman.update_apart(apart, seen, (0,) * 6, (0.1, -0.2, 0.3))
        assert apart.correction == pytest.approx(alike.correction)
        assert full(apart) == pytest.approx(np.kron(np.eye(3), alike.covariance[0, 0]))


def errors_in_sigmas(seed, ticks):
    """Return, each second from 20 s, the squared errors of position and velocity over P."""
    given = scenario(base="servicer", faults=[], seed=seed, plant={"thrust_scale_error": 0.05})
    flight, edit, squares = Flight(flight_setup(given), ticks), camera(seed), []
    moving, truth = flight.state.estimation.translation, []

    def alter(sample, _):
        if sample.tick >= 200 and sample.tick % 10 == 0:
            errors = np.array([moving.position_m, moving.velocity_m_s]) - truth[-1]
            blocks = [moving.fusion.filter.covariance[:, :, at, at] for at in range(2)]
            squares.append([e @ np.linalg.solve(p, e) for e, p in zip(errors, blocks, strict=True)])
        truth.append([sample.position_m, sample.velocity_m_s])
        edited = edit(sample)
        sample.position_m, sample.velocity_m_s = edited.position_m, None
        sample.position_covariance_m2 = edited.position_covariance_m2

    fly_bench(given, flight, ticks, alter)
    return squares


def test_the_errors_are_no_larger_than_the_covariance_says():
    """In a consistent filter each is χ² of three. The allowance for thrust errors is cautious."""
    squares = np.concatenate([errors_in_sigmas(seed, 3000) for seed in range(4)])
    assert (squares.mean(axis=0) / 3 < 1.2).all()
    assert squares[:, 0].mean() / 3 > 0.5
    assert ((squares > chi2(3).ppf(0.99)).mean(axis=0) < 0.02).all()


@pytest.mark.parametrize("base", ["servicer", "inspection"])
@pytest.mark.parametrize("times_the_stated", [1, 3])
def test_the_innovations_are_as_large_as_the_filter_expects(base, times_the_stated):
    flown = fly_edited(
        camera(5, times_the_stated), base=base, faults=[], mission={"stop_after_s": 600}
    )
    ratios = flown.flight["innovation_ratio"][500:, 0]
    assert np.mean(ratios**2) / 3 == pytest.approx(1, abs=0.15 * times_the_stated**0.5)
    assert set(flown.flight["reading_verdict"][500:, 0]) == {ReadingVerdict.WITHIN_GATE}
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [])
    assert bool(flown.summary["warnings"]) == (times_the_stated > 1)


@pytest.mark.parametrize(("base", "thruster"), [("servicer", 7), ("inspection", 4)])
@pytest.mark.parametrize("sensors", [{}, {"nav_rate_hz": 1, "nav_latency_s": 0.5}], ids=str)
def test_a_thruster_without_a_sensor_is_named_from_positions(base, thruster, sensors):
    flown = fly_edited(
        camera(6),
        fault(thruster, "stuck", onset_s=200, amplitude=0.5),
        base=base,
        sensors=sensors | {"thrust_kind": "none"},
        mission={"stop_after_s": 400, "max_error_m": 4},
    )
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [thruster])


def test_a_covariance_that_is_not_positive_definite_makes_a_fix_invalid():
    def edit(sample):
        wrong = (1e-4, 1e-4, 1e-4, 2e-4, 0.0, 0.0) if sample.tick == 100 else None
        return replace(sample, position_covariance_m2=wrong)

    flown = fly_edited(edit, base="servicer", faults=[], mission={"stop_after_s": 20})
    assert flown.flight["reading_verdict"][99:102, 0].tolist() == [
        ReadingVerdict.WITHIN_GATE,
        ReadingVerdict.INVALID,
        ReadingVerdict.WITHIN_GATE,
    ]
