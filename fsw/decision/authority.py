"""What the thrusters left can still do, found a step at a time.

Along any normal y, they can push by h(y) = Σ max(y·wᵢ, 0) − Σ max(−y·rⱼ, 0), for usable wrenches w
and rogues r at their peaks. The authority is the radius of the largest ball about zero that they
can give, which is the least of h(y)/|y|. Each normal tried is thus an upper bound, and the right
one is exact.

In three dimensions the right normal is across two thrusters, and all pairs are tried. The force
that a rigid vehicle can give without torque has too many facets for that. There the allocator is
asked for the radius so far, in one direction after another. What it cannot give is the normal of a
nearer facet, whose own direction is then tried in turn.
"""

from fsw import allocator
from fsw.config import FlightConfig
from fsw.decision import remains
from fsw.decision.remains import Remains
from fsw.model import wrenches
from fsw.model.directions import in_span
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Floats6, Record, Vector
from interfaces.vectors import ZERO, cross, dot, norm, reject, row, scale, store, unit, vector

_NIL = 1e-6
"""Share of one thruster's effect that is no authority at all."""
_WORTH_FOLLOWING = 1e-3
"""A normal that lessens the radius by this share has its own direction tried."""
_NORMALS_A_SOLVE = 16.0


class Authority(Record):
    """What the thrusters left can do, whatever the rogues do up to their peaks."""

    pointing_n: float
    """The force, without torque, that is left in every direction."""
    weakest: Floats6
    """The normal along which it is least."""
    turning_rad_s2: float
    """Left about every axis, whatever force comes with it."""
    spinning_n: float
    """The force in every direction, on average over a turn."""
    spin_axis_body: Floats3
    axial_yield: float
    across_yield: float
    """Shares of a small demand, along that axis and across it, that a turn delivers on average."""
    swing_body_n: Floats3
    """The largest force that cannot be cancelled."""
    must_spin: bool
    spins_in_view: bool
    """That axis is to be held on the target, so that the camera keeps it in view."""
    is_propped: bool
    """Yet nothing is blocked, as long as the stuck thrusters stay so."""
    is_tumbling: bool
    can_unload: bool
    """The thrusters alone can hold the attitude, and so can empty any wheels."""
    is_lost: bool
    """The route cannot be flown, even by spinning."""
    is_exposed: bool
    """A rogue is left fed, and another thruster or its own latch valve has failed too."""
    erratic_m_s2: float
    erratic_rad_s2: float
    """The most by which the rogues that are left fed, and are not steady, can change."""
    accel_m_s2: float
    wait_s: float
    """What is available in every direction at the present mass, and after how long a wait."""


class Survey(Record):
    edges: int
    """The thrusters and wheels that have been paired with every other."""
    looks: int
    """The directions that have been tried."""
    is_following: bool


@kernel
def is_ample(config: FlightConfig, state: Authority) -> bool:
    """Tell whether a whole thruster's force is left in every direction."""
    return state.pointing_n >= config.strongest_n


@kernel
def begin(config: FlightConfig, state: Authority, left: Remains) -> None:
    """Start from the normal that was weakest before, which it often still is."""
    state.pointing_n = config.total_force_n
    state.turning_rad_s2 = edge_count(config) * config.largest_rad_s2
    state.can_unload = not config.wheels.are_needed
    state.is_tumbling, state.is_propped, state.spinning_n = False, False, 0.0
    store(state.swing_body_n, ZERO)
    _try_force(config, state, left, wrenches.load(state.weakest))


@part
def try_edges(config: FlightConfig, state: Authority, survey: Survey, left: Remains) -> None:
    """Try the normals across one more actuator: of the torque if rigid, and else of the force."""
    first = survey.edges
    edge, flat = _edge(config, first), vector(config.plane_normal_body)
    if config.is_rigid:
        flat = ZERO
    if config.is_rigid and config.turn_axes[0] == 0.0:  # it turns about z alone
        edge, flat = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    for second in range(first if dot(flat, flat) == 0.0 else 1):
        other = _edge(config, second) if dot(flat, flat) == 0.0 else flat
        normal = unit(cross(edge, other))
        for way in (normal, scale(normal, -1.0)):
            if not config.is_rigid:
                _try_force(config, state, left, way + ZERO)
            elif dot(way, way) > 0.0:
                _try_turn(config, state, left, way)
        left.work += 2.0 / _NORMALS_A_SOLVE
    survey.edges += 1
    if state.is_tumbling:
        state.pointing_n = 0.0
    if state.is_tumbling or not config.is_rigid:
        state.turning_rad_s2 = 0.0


@kernel
def edge_count(config: FlightConfig) -> int:
    return config.thruster_count + config.wheels.count


@kernel
def _edge(config: FlightConfig, index: int) -> Vector:
    if index >= config.thruster_count:
        return row(config.wheels.turn, index - config.thruster_count)
    return vector(config.effect[index, 3 if config.is_rigid else 0 :])


@kernel
def _try_turn(config: FlightConfig, state: Authority, left: Remains, way: Vector) -> None:
    """Wheels add their whole torque to a turn, but against a rogue only what they can keep up."""
    own_rad_s2 = remains.margin(left, config.effect, config.thruster_count, ZERO + way)
    off, turns, nil_rad_s2 = left.wheels_off, config.wheels.turn, _NIL * config.strongest_rad_s2
    brief_rad_s2 = remains.wheel_margin(config, off, turns, way, config.period_s)
    lasting_rad_s2 = remains.wheel_margin(config, off, turns, way, left.wheel_s)
    state.turning_rad_s2 = min(state.turning_rad_s2, own_rad_s2 + brief_rad_s2)
    state.can_unload &= own_rad_s2 >= nil_rad_s2
    state.is_tumbling |= own_rad_s2 + lasting_rad_s2 < nil_rad_s2


@part
def look(config: FlightConfig, state: Authority, survey: Survey, left: Remains) -> None:
    """Ask a rigid vehicle for the radius so far, in one more direction."""
    way = in_span(vector(config.plane_normal_body), survey.looks)
    way = unit(vector(state.weakest)) if survey.is_following else way
    before_n = state.pointing_n
    for extreme in range(left.extreme_count):
        force_n = scale(way, (1.0 - _NIL) * state.pointing_n)
        missing = remains.shortfall(left, extreme, force_n + ZERO)
        _try_force(config, state, left, allocator.normal_of(left.solver, missing))
    survey.is_following = state.pointing_n < (1.0 - _WORTH_FOLLOWING) * before_n
    if not survey.is_following:
        survey.looks += 1


@part
def is_propped(config: FlightConfig, left: Remains, size_n: float) -> bool:
    """Tell whether this force can be had every way, with all the rogues at their peaks."""
    normal = vector(config.plane_normal_body)
    for axis in range(6):
        way = reject(wrenches.along(axis >> 1)[:3], normal)
        force_n = scale(way, size_n if axis & 1 else -size_n)
        if wrenches.norm(remains.shortfall(left, 0, force_n + ZERO)) > 0.0:
            return False
    return True


@kernel
def _try_force(config: FlightConfig, state: Authority, left: Remains, normal: Wrench) -> None:
    size = norm(normal[:3])
    if size > 0.0:
        spare_n = remains.force_margin(config, left, normal) / size
        if spare_n < state.pointing_n:
            least_n = max(_NIL * config.strongest_n, left.unsure_n)
            state.pointing_n = spare_n if spare_n > least_n else 0.0
            store(state.weakest, wrenches.scale(normal, 1.0 / size))


@kernel
def scale_to(state: Authority, mass_kg: float) -> None:
    state.accel_m_s2 = (state.spinning_n if state.must_spin else state.pointing_n) / mass_kg
