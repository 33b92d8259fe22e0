"""The controllers of Theorems 2 and 3: cancel the rogue input late, and steer with what is left.

Both apply B·u(t) = p(t) − e^{AT}·C·w(t − T), where T is the correction time and p is planned in
P_T beforehand. Only the last T seconds of w then remain in the state, which stays within ρ.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import linprog, lsq_linear

from ground.theory.linear import DelayedSystem, held_input
from ground.theory.sets import Box, Polytope, eroded
from interfaces.kernels.records import Array

Signal = Callable[[float], ArrayLike]

_PLAN_STEPS = 40
_DURATIONS = 2.0 ** np.arange(-4, 10.5, 0.5)
"""The steering times tried, in units of 1/‖A‖."""


@dataclass(frozen=True, eq=False)
class OpenLoopController:
    """From `arrival_s` the state is within `radius`: then for a goal, ever after for a path."""

    system: DelayedSystem
    correction_s: float
    arrival_s: float
    radius: float
    _plan: Array
    _idle: Array
    _feedforward: Signal
    _aged_rogue: Array

    def control(self, time_s: float, rogue: Signal) -> Array:
        """Return u at a time. The signal `rogue` is read only at `time_s − correction_s`."""
        wanted = _vector(self._feedforward(time_s))
        if time_s < self.correction_s:
            return _nearest_control(self.system, wanted + self._idle)
        if time_s < self.arrival_s:
            share = (time_s - self.correction_s) / (self.arrival_s - self.correction_s)
            wanted = wanted + self._plan[min(int(share * _PLAN_STEPS), _PLAN_STEPS - 1)]
        aged = self._aged_rogue @ _vector(rogue(time_s - self.correction_s))
        return _nearest_control(self.system, wanted - aged)


def reaching_controller(
    system: DelayedSystem, start: ArrayLike, goal: ArrayLike, correction_s: float | None = None
) -> OpenLoopController:
    """Theorem 2: bring the state within ρ of `goal` at `arrival_s`, whatever the rogue input.

    The paper waits out the correction time with Bu = 0, which U may not allow. This waits with
    the nearest Bu that it does allow, and plans for the drift. Raises ValueError if no plan exists.
    """
    time_s, left = _authority(system, correction_s)
    zero = np.zeros(len(system.a))
    idle = system.b @ _nearest_control(system, zero)
    return _plan(system, time_s, left, _state(system, start), _state(system, goal), idle, None)


def tracking_controller(
    system: DelayedSystem,
    start_error: ArrayLike,
    reference_input: Signal,
    reference_inputs: Box,
    correction_s: float | None = None,
) -> OpenLoopController:
    """Theorem 3: from `arrival_s` on, stay within ρ of the path ẋ_ref = A·x_ref + p_ref(t).

    `start_error` is x(0) − x_ref(0), and `reference_input` gives p_ref, which must stay in the box
    `reference_inputs`. P_ε is all that P_T has left beside that box, of whatever dimension.
    Raises ValueError if the theorem's conditions fail.
    """
    time_s, left = _authority(system, correction_s)
    zero = np.zeros_like(_state(system, reference_inputs.lower))
    spare = eroded(left, np.eye(len(zero)), reference_inputs)
    if not spare.contains(zero):
        raise ValueError(f"the reference inputs do not fit in the authority left at {time_s:g} s")
    # Until w is known, cancel its mildest value: p_ref alone may lie outside BU if W lacks zero.
    mildest = np.clip(0.0, system.rogue.lower, system.rogue.upper)
    idle = -expm(system.a * time_s) @ system.c @ mildest
    return _plan(system, time_s, spare, _state(system, start_error), zero, idle, reference_input)


def _authority(system: DelayedSystem, correction_s: float | None) -> tuple[float, Polytope]:
    time_s = system.correction_time() if correction_s is None else correction_s
    if math.isinf(time_s):
        raise ValueError("the system has no finite correction time")
    if not time_s >= system.delay_s:
        raise ValueError("the correction time cannot be shorter than the delay")
    left = system.authority_after(time_s)
    if left.is_empty:
        raise ValueError(f"the rogue input cannot be cancelled after {time_s:g} s")
    return time_s, left


def _plan(
    system: DelayedSystem,
    correction_s: float,
    allowed: Polytope,
    start: Array,
    goal: Array,
    idle: Array,
    feedforward: Signal | None,
) -> OpenLoopController:
    """Find the shortest of the trial durations in which inputs from `allowed` reach the goal."""
    aged, drift = held_input(system.a, correction_s)
    for duration_s in _DURATIONS / (np.linalg.norm(system.a, 2) or 1.0):
        plan = _steer(system.a, allowed, aged @ start + drift @ idle, goal, duration_s)
        if plan is not None:
            return OpenLoopController(
                system,
                correction_s,
                correction_s + float(duration_s),
                system.radius(correction_s),
                plan,
                idle,
                feedforward or (lambda _: np.zeros(len(start))),
                aged @ system.c,
            )
    raise ValueError(
        f"found no way there with the authority left at {correction_s:g} s; "
        "see conditions(), and try a longer correction_s"
    )


def _steer(
    a: Array, allowed: Polytope, start: Array, goal: Array, duration_s: float
) -> Array | None:
    """Return piecewise constant inputs that join two states under ẋ = Ax + p, if there are any."""
    if duration_s * np.linalg.eigvals(a).real.max() > 20:  # rounding would swamp the answer
        return None
    step, push = held_input(a, duration_s / _PLAN_STEPS)
    effects = np.hstack([np.linalg.matrix_power(step, k) @ push for k in range(_PLAN_STEPS)][::-1])
    needed = goal - np.linalg.matrix_power(step, _PLAN_STEPS) @ start
    unit = float(np.abs(allowed.offsets).max()) or 1.0
    row_sizes = np.abs(effects).max(axis=1)
    # The input is the difference of two non-negative parts, whose sum is the effort minimised.
    limits = sparse.kron(sparse.eye_array(_PLAN_STEPS), allowed.normals)
    both_limits: Any = sparse.hstack([limits, -limits])  # linprog's stubs omit sparse matrices
    result = linprog(
        np.ones(2 * effects.shape[1]),
        A_ub=both_limits,
        b_ub=np.tile(allowed.offsets / unit, _PLAN_STEPS),
        A_eq=np.hstack([effects, -effects]) / row_sizes[:, None],
        b_eq=needed / unit / row_sizes,
    )
    if result.status != 0 or result.x is None:
        return None
    forward, backward = np.reshape(result.x, (2, _PLAN_STEPS, len(a)))
    return np.array(unit * (forward - backward))


def _nearest_control(system: DelayedSystem, wanted: Array) -> Array:
    """Return the u in U whose Bu is nearest the wanted input."""
    lower, upper = system.controls.lower, system.controls.upper
    # In shares of each range, so that an input with no range is no special case.
    spans = system.b * (upper - lower)
    unit = np.abs(spans).max() or 1.0
    shares = lsq_linear(spans / unit, (wanted - system.b @ lower) / unit, (0, 1), "bvls").x
    return np.clip(lower + shares * (upper - lower), lower, upper)


def _vector(values: ArrayLike) -> Array:
    return np.array(values, dtype=float, ndmin=1)


def _state(system: DelayedSystem, values: ArrayLike) -> Array:
    state = _vector(values)
    if state.shape != (len(system.a),) or not np.isfinite(state).all():
        raise ValueError(f"expected {len(system.a)} finite numbers, one for each state")
    return state
