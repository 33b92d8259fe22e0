"""What the thrusters left can still do, and whether the vehicle must spin to use them.

The wrenches left are convex, and shift with each rogue's throttle, so it is enough to ask the
allocator at the ends of the rogues' ranges. The authority is the radius of the largest ball about
zero that it can give. If the forces do not surround zero but the torques do, a spin carries the
blocked direction round, so that it blocks nothing for longer than half a turn.
"""

import math

from fsw import allocator
from fsw.config import FlightConfig
from fsw.fdi import spin_axis
from fsw.fdi.findings import Findings
from fsw.fdi.health import Authority
from fsw.fdi.spin_axis import Remains
from fsw.model import wrenches
from fsw.model.directions import in_span, on_sphere
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.vectors import ZERO, store, transform, vector

_DIRECTIONS = 96  # on a sphere they overstate the radius by at most 3 %; on a circle, by 0.05 %
_NIL = 1e-6


@part
def assess(
    config: FlightConfig,
    state: Authority,
    left: Remains,
    found: Findings,
    closed: int,
    needed_m_s2: float,
) -> None:
    """Work out the authority with these latch valves closed, for a reference with this need."""
    state.turning_rad_s2 = _radius(config, left, found, closed, True) if config.is_rigid else 0.0
    state.pointing_n = _radius(config, left, found, closed, False)
    state.is_tumbling = config.is_rigid and state.turning_rad_s2 == 0.0

    needed_n = needed_m_s2 * config.wet_mass_kg
    is_short = state.pointing_n == 0.0 or state.pointing_n < needed_n
    spin_axis.choose(config, state, left, needed_n, is_short and not state.is_tumbling)
    state.must_spin = is_short and not state.is_tumbling and state.spinning_n > state.pointing_n
    state.wait_s = math.pi / config.spin_rad_s if state.must_spin else 0.0


@kernel
def update(config: FlightConfig, state: Authority, mass_kg: float) -> None:
    """Turn the forces into what they do for the present mass."""
    state.accel_m_s2 = (state.spinning_n if state.must_spin else state.pointing_n) / mass_kg
    # A force that cannot be cancelled swings a spinning vehicle round a circle of this radius.
    swing_m = state.swing_n / (mass_kg * config.spin_rad_s**2)
    state.is_lost = not (state.accel_m_s2 > 0.0 and swing_m <= config.max_error_m)


@kernel
def _take_stock(
    config: FlightConfig, left: Remains, found: Findings, closed: int, is_turning: bool
) -> None:
    """Set the solver up with the usable thrusters, and list the extremes of the rogues."""
    belief, together, rogues = found.belief, wrenches.NONE, 0
    store(left.extremes[0], wrenches.NONE)
    for index in range(config.thruster_count):
        wrench = wrenches.row(config.wrench, index)
        wrench = ZERO + wrench[3:] if is_turning else wrench
        store(left.table[index], wrenches.scale(wrench, belief.gain[index]))
        is_closed = (config.latch_bits[index] & closed) != 0
        left.unusable[index] = is_closed or belief.isolated[index] != 0
        if found.thrusters[index].peak > 0.0 and not is_closed:
            rogues += 1
            store(left.extremes[rogues], wrenches.scale(wrench, found.thrusters[index].peak))
            together = wrenches.add_scaled(together, wrench, found.thrusters[index].peak)
    store(left.extremes[rogues + 1], together)
    left.extreme_count = rogues + (2 if rogues > 1 else 1)
    allocator.set_up(left.solver, left.table, config.thruster_count, left.unusable)


@kernel
def _radius(
    config: FlightConfig, left: Remains, found: Findings, closed: int, is_turning: bool
) -> float:
    """Return the force, or the angular acceleration, that can be given in every direction."""
    _take_stock(config, left, found, closed, is_turning)
    most = config.thruster_count * (config.strongest_rad_s2 if is_turning else config.strongest_n)
    is_single = is_turning and config.turn_axes[0] == 0.0
    radius = most
    for index in range(2 if is_single else _DIRECTIONS):
        if is_turning:
            way = (0.0, 0.0, 1.0 - 2.0 * index) if is_single else on_sphere(index, _DIRECTIONS)
            direction = ZERO + transform(config.inertia_kg_m2, way)
        else:
            direction = in_span(vector(config.plane_normal_body), index, _DIRECTIONS) + ZERO
        for extreme in range(left.extreme_count):
            cancelling = wrenches.scale(wrenches.row(left.extremes, extreme), -1.0)
            low, trial = 0.0, radius
            for _ in range(40):  # bisect, unless the radius so far holds here too
                wanted = wrenches.add_scaled(cancelling, direction, trial)
                can_give = allocator.can_give(left.solver, wanted)
                low, radius = (trial, radius) if can_give else (low, trial)
                if radius < _NIL * most:
                    return 0.0
                if radius - low < 1e-4 * radius:
                    break
                trial = (low + radius) / 2.0
    return radius
