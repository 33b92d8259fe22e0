import itertools
import math

import numpy as np
import pytest
from scipy.linalg import expm

from ground.theory import Box, DelayedSystem, reaching_controller, tracking_controller

UNIT = Box(-1, 1)
SQUARE = Box([-1, -1], [1, 1])
SCALAR = DelayedSystem(-1, 1, 2, UNIT, UNIT, 0.1)
ROTATION = [[0, 1], [-1, 0]]


def random_system(rng, damping):
    """An oscillating system in skewed coordinates, with lopsided boxes; W may lack zero."""
    size = rng.integers(2, 5)
    spin, skew = rng.normal(size=(size, size)), np.eye(size) + 0.2 * rng.normal(size=(size, size))
    a = skew @ (spin - spin.T - damping * np.eye(size)) @ np.linalg.inv(skew) / 2
    b = np.hstack([np.eye(size), rng.normal(size=(size, 1))])
    controls = Box(-rng.uniform(1, 2, size + 1), rng.uniform(1, 2, size + 1))
    lower = rng.uniform(-0.5, 0.2, 2)
    c = 0.2 * rng.normal(size=(size, 2))
    return DelayedSystem(a, b, c, controls, Box(lower, lower + 0.7), rng.uniform(0.1, 0.6))


def rogue_signals(system, rng):
    """Every constant corner of W, which does the most harm, and one that switches at random."""
    corners = system.rogue.corners()
    order = rng.integers(len(corners), size=1000)
    switching = [lambda t: corners[order[int(t / system.delay_s * 2) % 1000]]]
    return [lambda t, w=w: w for w in corners[[0, -1]]] + switching


def fly(controller, state, rogue, extra=lambda t: 0, beyond_s=0.0):
    """Integrate exactly between the instants at which an input changes.

    Returns the states from the arrival on.
    """
    system, size, end_s = controller.system, len(state), controller.arrival_s + beyond_s
    switches = np.arange(0, end_s, system.delay_s / 2)
    plan = np.linspace(controller.correction_s, controller.arrival_s, 41)
    edges = np.unique(np.concatenate([switches, plan, [end_s]]))
    held = np.block([[system.a, np.eye(size)], [np.zeros((size, 2 * size))]])
    states = []
    for first, last in itertools.pairwise(edges):
        time_s = (first + last) / 2
        u = controller.control(time_s, rogue)
        assert (system.controls.lower <= u).all() and (u <= system.controls.upper).all()
        push = system.b @ u + system.c @ rogue(time_s) + extra(time_s)
        state = expm(held * (last - first))[:size] @ np.concatenate([state, push])
        if last >= controller.arrival_s:
            states.append(state)
    return np.array(states)


def test_the_scalar_system_corrects_after_ln_2_within_radius_1():
    assert SCALAR.correction_time() == pytest.approx(math.log(2))
    assert SCALAR.radius() == pytest.approx(1)


def test_the_scalar_sets_are_empty_then_a_point_then_an_interval():
    assert SCALAR.authority_after(0.5).is_empty
    assert SCALAR.authority_after(SCALAR.correction_time()).vertices().tolist() == [[0]]
    assert sorted(SCALAR.authority_after(math.log(4)).vertices().flat) == pytest.approx([-0.5, 0.5])


def test_an_isolated_correction_time_is_found():
    # A push on the velocity returns to the range of B only after half a period.
    system = DelayedSystem(ROTATION, [0, 1], [0, 0.5], UNIT, UNIT, 0.1)
    assert system.correction_time() == pytest.approx(math.pi)
    assert system.conditions().is_controllable
    controller = reaching_controller(system, [0, 0], [4, 0])
    end = fly(controller, np.zeros(2), lambda t: [0.0])[-1]
    assert end == pytest.approx([4, 0], abs=1e-5)


@pytest.mark.parametrize("a", [0, 1])
def test_a_stronger_rogue_that_never_decays_has_no_correction_time(a):
    system = DelayedSystem(a, 1, 2, UNIT, UNIT, 0.1)
    assert system.correction_time() == system.radius() == math.inf
    assert not system.conditions().is_stabilisable
    with pytest.raises(ValueError, match="no finite correction time"):
        reaching_controller(system, 0, 1)


def test_the_radius_of_an_integrator_is_strength_times_delay():
    assert DelayedSystem(0, 1, 0.5, UNIT, UNIT, 0.4).radius() == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("a", "b", "controls", "controllable", "stabilisable"),
    [
        (ROTATION, [0, 1], Box(0, 1), True, True),  # an oscillator needs pushing one way only
        ([[0, 1], [0, 0]], [0, 1], Box(0, 1), False, False),
        ([[0, 1], [0, 0]], [0, 1], UNIT, True, True),
        ([[0, 1], [0, 0]], [1, 0], UNIT, False, False),
        ([[-1, 0], [0, -2]], [1, 1], UNIT, False, True),
        ([[1, 0], [0, -2]], [1, 1], UNIT, False, False),
        ([[0, 0], [0, 0]], np.eye(2), Box([-1, 0], [1, 1]), False, False),
        ([[0, 0], [0, 0]], np.eye(2), SQUARE, True, True),
    ],
)
def test_conditions_match_the_textbook_cases(a, b, controls, controllable, stabilisable):
    found = DelayedSystem(a, b, [0, 0], controls, UNIT, 0.1).conditions()
    assert (found.is_controllable, found.is_stabilisable) == (controllable, stabilisable)


@pytest.mark.parametrize("seed", range(10))
def test_theorem_2_lands_within_the_radius(seed):
    rng = np.random.default_rng(seed)
    system = random_system(rng, damping=0)
    assert system.conditions().is_controllable
    start, goal = 2 * rng.normal(size=(2, len(system.a)))
    controller = reaching_controller(system, start, goal)
    assert controller.radius < np.linalg.norm(goal - start) / 3
    for rogue in rogue_signals(system, rng):
        assert np.linalg.norm(fly(controller, start, rogue)[-1] - goal) <= controller.radius


@pytest.mark.parametrize("seed", range(10))
def test_theorem_3_stays_within_the_radius(seed):
    rng = np.random.default_rng(100 + seed)
    system = random_system(rng, damping=0.3 * (seed % 2))
    assert system.conditions().is_stabilisable
    error, sway = 2 * rng.normal(size=len(system.a)), rng.uniform(0, 0.2, len(system.a))
    controller = tracking_controller(system, error, lambda t: sway * np.sin(t), Box(-sway, sway))
    for rogue in rogue_signals(system, rng):
        errors = fly(controller, error, rogue, lambda t: -sway * np.sin(t), beyond_s=3)
        assert np.linalg.norm(errors, axis=1).max() <= controller.radius


def test_reaching_allows_for_a_control_that_cannot_be_switched_off():
    system = DelayedSystem(0, 1, 1, Box(1, 5), Box(-3, -2), 0.5)
    controller = reaching_controller(system, 0, 4)
    end = fly(controller, np.zeros(1), lambda t: [-3.0])[-1]
    assert end == pytest.approx(4 - controller.radius)  # the worst w uses up exactly ρ


def test_tracking_allows_for_a_reference_input_outside_bu():
    system = DelayedSystem(0, 1, 1, Box(1, 5), Box(-3, -2), 0.5)
    controller = tracking_controller(system, 2, lambda t: 0.0, Box(0, 0))
    errors = fly(controller, np.array([2.0]), lambda t: [-3.0], beyond_s=2)
    assert errors == pytest.approx(-controller.radius)


def test_a_later_correction_time_buys_authority_where_t_c_leaves_none():
    assert not SCALAR.conditions().is_stabilisable
    assert SCALAR.conditions(1.5).is_stabilisable
    with pytest.raises(ValueError, match="longer correction_s"):
        reaching_controller(SCALAR, 0, 0.3)
    controller = reaching_controller(SCALAR, 0, 0.3, correction_s=1.5)
    assert fly(controller, np.zeros(1), lambda t: [0.0])[-1] == pytest.approx(0.3)


def test_a_reference_that_needs_too_much_is_refused():
    with pytest.raises(ValueError, match="do not fit"):
        tracking_controller(SCALAR, 0, lambda t: 0.9, Box(0, 0.9), correction_s=1.5)


def test_matrices_that_do_not_fit_their_boxes_are_refused():
    with pytest.raises(ValueError, match="B must be a finite 2 × 1"):
        DelayedSystem(ROTATION, np.eye(2), [0, 1], UNIT, UNIT, 0.1)
