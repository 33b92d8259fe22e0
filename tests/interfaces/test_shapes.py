import numpy as np
from scipy.optimize import lsq_linear
from scipy.spatial.transform import Rotation

from interfaces import shapes
from interfaces.scenario import Box


def least_distance_m(centre_m, turn, half_m, other_half_m):
    """Find the nearest two points by bounded least squares."""
    bounds = np.concatenate([half_m, other_half_m])
    fit = lsq_linear(
        np.hstack([turn, -np.eye(3)]), -centre_m, (-bounds, bounds), method="bvls", tol=1e-14
    )
    return float(np.linalg.norm(fit.fun))


def poses(seed, count):
    random = np.random.default_rng(seed)
    halves_m = np.exp(random.uniform(-3, 1, (2, 3)))
    return (
        random.normal(0, 1.5, (count, 3)),
        Rotation.random(count, rng=random).as_matrix(),
        *halves_m,
    )


def test_the_distance_between_two_boxes_is_the_least_between_any_of_their_points():
    touches = 0
    for seed in range(10):
        centres_m, turns, half_m, other_half_m = poses(seed, 40)
        found_m = shapes.distances_m(centres_m, turns, half_m, other_half_m)
        wanted_m = [
            least_distance_m(*pose, half_m, other_half_m)
            for pose in zip(centres_m, turns, strict=True)
        ]
        np.testing.assert_allclose(found_m, wanted_m, rtol=0, atol=1e-8)
        touches += np.count_nonzero(found_m == 0)
    assert 20 < touches < 200


def test_a_box_that_moves_along_a_line_is_apart_only_if_it_is_so_at_every_place():
    apart = 0
    for seed in range(100):
        ends_m, turns, half_m, other_half_m = poses(seed, 2)
        line_m = np.linspace(*ends_m, 400)
        least_m = shapes.distances_m(
            line_m, np.repeat(turns[:1], 400, 0), half_m, other_half_m
        ).min()
        box = Box(tuple(2 * other_half_m))
        gap_m = shapes.separation_m(ends_m, np.diff(ends_m, axis=0), turns[0], half_m, box)
        assert gap_m <= least_m + 1e-9 and (gap_m > 0 or least_m < 0.02)
        apart += gap_m > 0
    assert 20 < apart < 90
