"""From a torque to the wheels' own: the nearest that their limits allow, shared out evenly.

A wheel's gain is its motor's torque less its friction. Here it is in units of its largest torque,
and the gains of all six wheels make one tuple of six.
"""

from fsw.allocator import projection
from fsw.allocator.columns import FloatPerColumn, WrenchPerColumn
from fsw.model import symmetric, wrenches
from fsw.model.wheels import is_in, total, with_member
from fsw.model.wrenches import NONE, Wrench
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerWheel, Record, Vector, VectorPerWheel
from interfaces.limits import MAX_WHEELS
from interfaces.vectors import ZERO, add_scaled, dot, norm, row, scale, store

_FLAT, _DAMPING = 1e-9, 1e-6
_NOBODY = -1


class WheelSolver(Record):
    torque_n_m: VectorPerWheel
    """On the body, for a gain of 1; zero for a wheel that is out of use, or not fitted."""
    inverse: VectorPerWheel
    """Its pseudo-inverse: each wheel's least gain for a torque."""
    lowest: FloatPerWheel
    highest: FloatPerWheel
    preferred: FloatPerWheel
    """The limits of each gain, and the gain that it should be nearest to."""
    gain: FloatPerWheel
    spare: FloatPerWheel
    columns: WrenchPerColumn
    share: FloatPerColumn
    projection: projection.Projection


@kernel
def invert(state: WheelSolver) -> None:
    """Damp it a little, so that what the wheels cannot turn about asks nothing of them."""
    gram = symmetric.scale(symmetric.IDENTITY, 0.0)
    for index in range(MAX_WHEELS):
        gram = symmetric.add(gram, symmetric.outer(row(state.torque_n_m, index)))
    damping = _DAMPING * symmetric.mean_diagonal(gram) + 1e-300
    factor = symmetric.factor(
        symmetric.add(gram, symmetric.scale(symmetric.IDENTITY, damping)), damping
    )
    for index in range(MAX_WHEELS):
        white = symmetric.whiten(factor, row(state.torque_n_m, index))
        for axis in range(3):
            state.inverse[index, axis] = dot(
                white, symmetric.whiten(factor, wrenches.along(axis)[:3])
            )


@part
def nearest(state: WheelSolver, count: int, torque_n_m: Vector) -> Vector:
    """Find gains within their limits that give the nearest torque to this one, and return that."""
    unit_n_m = 1e-300
    for index in range(count):
        unit_n_m = max(unit_n_m, norm(row(state.torque_n_m, index)))
    for index in range(count):
        full_n_m, span = row(state.torque_n_m, index), state.highest[index] - state.lowest[index]
        store(state.columns[index], ZERO + scale(full_n_m, span / unit_n_m))
        torque_n_m, state.share[index] = add_scaled(torque_n_m, full_n_m, -state.lowest[index]), 0.0
    target = ZERO + scale(torque_n_m, 1.0 / unit_n_m)
    projection.solve(state.projection, state.columns, count, 3, target, state.share)
    for index in range(count):
        span = state.highest[index] - state.lowest[index]
        state.gain[index] = state.lowest[index] + state.share[index] * span
    return total(state.torque_n_m, count, state.gain)


@part
def solve(state: WheelSolver, count: int, torque_n_m: Vector) -> Vector:
    """Do the same, and then bring the gains as near to those preferred as that torque allows."""
    given_n_m, free = nearest(state, count, torque_n_m), 0
    for index in range(count):
        free = with_member(free, index, row(state.torque_n_m, index) != ZERO)
    for _ in range(count):
        blocked = _move_towards_preferred(state, count, free)
        if blocked == _NOBODY:
            break
        free = with_member(free, blocked, False)
    return given_n_m


@kernel
def _move_towards_preferred(state: WheelSolver, count: int, free: int) -> int:
    """Change the free gains, but not their torque. Returns the wheel that met a limit, if any."""
    wanted = wrenches.add_scaled(wrenches.load(state.preferred), wrenches.load(state.gain), -1.0)
    step, share, blocked = _without_torque(state, free, wanted), 1.0, _NOBODY
    for index in range(count):
        limit = state.highest[index] if step[index] > 0.0 else state.lowest[index]
        room = abs(limit - state.gain[index])
        if room + _FLAT**2 < share * abs(step[index]) and abs(step[index]) > 1e-3 * _FLAT:
            share, blocked = room / abs(step[index]), index
    for index in range(count):
        gain = state.gain[index] + share * step[index]
        state.gain[index] = min(max(gain, state.lowest[index]), state.highest[index])
    return blocked


@kernel
def _without_torque(state: WheelSolver, free: int, gains: Wrench) -> Wrench:
    """Return the part of some wheels' gains that gives no torque: that in their null space."""
    for index in range(MAX_WHEELS):
        state.spare[index] = gains[index] if is_in(free, index) else 0.0
    rest, first, second, size = wrenches.load(state.spare), NONE, NONE, 0.0
    for index in range(MAX_WHEELS):
        size = max(size, norm(row(state.torque_n_m, index)))
    for axis in range(3):
        for index in range(MAX_WHEELS):
            state.spare[index] = state.torque_n_m[index, axis] if is_in(free, index) else 0.0
        way = wrenches.load(state.spare)
        for _ in range(2):  # twice over, to stay orthogonal
            way = wrenches.reject(wrenches.reject(way, first), second)
        way = wrenches.unit(way) if wrenches.norm(way) > _FLAT * size else NONE
        rest, first, second = wrenches.reject(rest, way), way, first
    return rest
