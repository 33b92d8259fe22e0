"""The retreat: a burn onto a free drift that leaves for good, and then a coast.

From within the corridor the vehicle first backs out. The cheapest such drift is sought over several
cycles, in which the vehicle already makes outward. The coast is reviewed from time to time, and
only a drift that is no longer clear brings another burn.

    SIDESTEPPING ─▶ CHOOSING ─▶ BURNING ─▶ COASTING
                        ▲                     │
                        └─────not clear───────┘

A vehicle that is closing and may be unable to brake is SIDESTEPPING, from any phase but the coast.

A blind vehicle that fights a rogue cannot coast, for the fight keeps adding to its error. It is
OUTRUNNING that error, from any phase, until the fixes return or the rogue is closed off.
"""

import math
from enum import IntEnum

from fsw import tuning
from fsw.config import FlightConfig, Parameters
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.guidance import corridor, drift, sidestep
from fsw.guidance.drift import Drift, Floor
from fsw.guidance.reference import ReferenceState, Source
from fsw.model import rigid_body, stopping
from interfaces.compiled import kernel
from interfaces.kernels.elementary import sin_cos
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.vectors import (
    add_scaled,
    dot,
    norm,
    quaternion,
    reject,
    store,
    subtract,
    unit,
    vector,
)

_HEADINGS = 16
"""Of the burns that are tried, all in the orbit's plane: no other burn makes a drift last."""
_SIZES = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
"""Of those burns, in units of `Retreat.unit_m_s`."""
_CANDIDATES = 1 + _HEADINGS * len(_SIZES)
"""The first adds no burn to the way outward."""
_LOOKS_TO_SET_UP = 2
"""The work on a candidate that is too dear to be followed."""


class Phase(IntEnum):
    BEGINNING = 0
    CHOOSING = 1
    BURNING = 2
    COASTING = 3
    OUTRUNNING = 4
    SIDESTEPPING = 5


class Retreat(Record):
    start_tick: int
    may_be_called_off: bool
    route_give_up_s: float
    excused_tick: int
    """Of the overturn for which one was last called off."""
    phase: int
    radius_m: float
    """The keep-out's, or more if the retreat began far from it."""
    due_s: float
    """When a burn is given up, or a coast next reviewed."""
    # The choice of a drift.
    error_m: float
    error_m_s: float
    """That it must allow for."""
    unit_m_s: float
    from_m_s: Floats3
    """The vehicle's velocity when the choice began."""
    tried: int
    best_m_s: Floats3
    best_cost_m_s: float
    best_shortfall_m: float


@kernel
def start(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    parameters: Parameters,
    estimate: Estimate,
    is_final: bool,
) -> None:
    """Leave, by the corridor if need be. A retreat that is final is never called off."""
    is_in_corridor = corridor.must_back_out(config, parameters.keep_out_m, estimate)
    state.may_be_called_off = path.source == Source.REFERENCE and not (is_final or is_in_corridor)
    state.start_tick, state.route_give_up_s = estimate.tick, path.give_up_s
    if is_in_corridor:
        path.give_up_s = estimate.tick * config.period_s + tuning.PATIENCE_S
        corridor.back_out(config, path, estimate)
    else:
        _begin_drift(config, state, path, estimate)


@kernel
def is_coasting(state: Retreat, path: ReferenceState) -> bool:
    return path.source == Source.DRIFT and state.phase == Phase.COASTING


@part
def update(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    parameters: Parameters,
    estimate: Estimate,
    health: Health,
    authority: Authority,
) -> None:
    if path.source == Source.EXIT:
        if corridor.has_backed_out(config, parameters.keep_out_m, estimate):
            _begin_drift(config, state, path, estimate)
        return
    if state.phase == Phase.BEGINNING:
        state.radius_m = norm(vector(estimate.position_m)) / tuning.SAFE_RADII
    state.radius_m = max(state.radius_m, parameters.keep_out_m)
    is_fighting_blind = estimate.is_blind and health.is_faulted and health.is_degraded
    if state.phase != Phase.COASTING and sidestep.is_needed(estimate, health, authority):
        across_m_s = sidestep.velocity_m_s(config, parameters.keep_out_m, estimate, health)
        _anchor(config, path, estimate, across_m_s)
        state.phase = Phase.SIDESTEPPING.value
        return
    if state.phase == Phase.COASTING and not (
        is_fighting_blind or _is_review_due(config, state, path, parameters, estimate)
    ):
        return

    time_s = estimate.tick * config.period_s
    scatter_m_s = _scatter_m_s(config, state, estimate, health, authority)
    is_undecided = state.phase == Phase.BEGINNING or state.phase == Phase.SIDESTEPPING
    if is_fighting_blind:
        error_m_s = _present(config, state, estimate, scatter_m_s).error_m_s
        _outrun(config, state, path, estimate, health, error_m_s)
    elif state.phase == Phase.COASTING or state.phase == Phase.OUTRUNNING:
        _review(config, state, path, estimate, scatter_m_s)
    elif is_undecided or estimate.overturned_tick == estimate.tick:
        _begin_choice(config, state, path, estimate, scatter_m_s)
    elif state.phase == Phase.CHOOSING:
        _try_drifts(config, state, path)
        if state.tried == _CANDIDATES:
            store(path.anchor_m_s, vector(state.best_m_s))
            state.phase = Phase.BURNING.value
            state.due_s = time_s + _longest_burn_s(config, state.best_cost_m_s, authority)
    elif _burn_left_m_s(config, path, estimate) <= scatter_m_s or time_s >= state.due_s:
        state.phase, state.due_s = Phase.COASTING.value, time_s


@kernel
def _begin_drift(
    config: FlightConfig, state: Retreat, path: ReferenceState, estimate: Estimate
) -> None:
    path.source, state.phase = Source.DRIFT.value, Phase.BEGINNING.value
    path.give_up_s = estimate.tick * config.period_s + drift.orbit_s(config)
    _anchor(config, path, estimate, _outward_at(estimate, 0.0))


@kernel
def _anchor(config: FlightConfig, path: ReferenceState, estimate: Estimate, at_m_s: Vector) -> None:
    path.anchor_s = estimate.tick * config.period_s
    store(path.anchor_m, vector(estimate.position_m))
    store(path.anchor_m_s, at_m_s)


@kernel
def _outward_at(estimate: Estimate, least_m_s: float) -> Vector:
    """Return the velocity nearest to the vehicle's that opens the range at least this fast."""
    velocity, outward = vector(estimate.velocity_m_s), unit(vector(estimate.position_m))
    return add_scaled(velocity, outward, max(least_m_s - dot(velocity, outward), 0.0))


@kernel
def _scatter_m_s(
    config: FlightConfig, state: Retreat, estimate: Estimate, health: Health, authority: Authority
) -> float:
    """Return how closely a velocity can be set and kept."""
    scatter_m_s: float = tuning.NAVIGATION_SIGMAS * estimate.jitter[1]
    scatter_m_s += tuning.FINEST_BURN * state.radius_m / drift.orbit_s(config)
    scatter_m_s += _pulse_n_s(config) / estimate.mass_kg
    if health.is_faulted:  # a rogue may change its thrust, which goes unanswered for a while
        scatter_m_s += health.threat_m_s2 * stopping.reaction_s(config, estimate.delay.seconds)
    if authority.must_spin:
        swing_m_s2 = norm(vector(authority.swing_body_n)) / estimate.mass_kg
        scatter_m_s += (swing_m_s2 + tuning.SPIN_RIPPLE * authority.accel_m_s2) / config.spin_rad_s
    return scatter_m_s


@kernel
def _pulse_n_s(config: FlightConfig) -> float:
    """Return the impulse of the coarsest valve's shortest pulse, main engines aside."""
    ticks = 0.0
    for index in range(config.thruster_count):
        if config.force_n[index] <= config.strongest_n:
            ticks = max(ticks, config.shortest_ticks[index])
    return ticks * config.period_s * config.strongest_n


@kernel
def _present(config: FlightConfig, state: Retreat, estimate: Estimate, scatter_m_s: float) -> Drift:
    """Return the drift that the vehicle is on, with the errors of navigation and this scatter.

    A fix that has stepped is allowed for only out to the range that counts as safe, so that a wild
    one cannot make the burn as large as it likes.
    """
    disputed_m = min(estimate.disputed_m, tuning.SAFE_RADII * state.radius_m)
    return Drift(
        time_s=estimate.tick * config.period_s,
        position_m=vector(estimate.position_m),
        velocity_m_s=vector(estimate.velocity_m_s),
        error_m=tuning.NAVIGATION_SIGMAS * estimate.position_sigma_m + disputed_m,
        error_m_s=tuning.NAVIGATION_SIGMAS * estimate.velocity_sigma_m_s + scatter_m_s,
    )


@kernel
def _outrun(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    estimate: Estimate,
    health: Health,
    error_m_s: float,
) -> None:
    """Open the range faster than the error of velocity, with no more thrust than could cause it."""
    velocity, outward = vector(path.velocity_m_s), unit(vector(estimate.position_m))
    if state.phase == Phase.OUTRUNNING:
        lacking_m_s = max(error_m_s - dot(velocity, outward), 0.0)
        most_m_s = tuning.FIGHT_ERROR * health.threat_m_s2 * config.period_s
        velocity = add_scaled(velocity, outward, min(lacking_m_s, most_m_s))
        _anchor(config, path, estimate, velocity)
        path.anchor_s -= config.period_s  # the path's velocity is that of the last tick
    else:
        _anchor(config, path, estimate, _outward_at(estimate, error_m_s))
    state.phase = Phase.OUTRUNNING.value


@kernel
def _begin_choice(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    estimate: Estimate,
    scatter_m_s: float,
) -> None:
    """Make outward faster than the error could close the range, and seek what to add to that."""
    present = _present(config, state, estimate, tuning.BURN_MARGIN * scatter_m_s)
    least_m_s = present.error_m_s + tuning.SAFE_RADII * state.radius_m / drift.orbit_s(config)
    outward_m_s = _outward_at(estimate, least_m_s)
    _anchor(config, path, estimate, outward_m_s)
    state.phase, state.tried = Phase.CHOOSING.value, 0
    state.error_m, state.error_m_s = present.error_m, present.error_m_s
    state.unit_m_s = norm(outward_m_s) + config.mean_motion_rad_s * present.error_m
    state.unit_m_s += config.drag_m_s2 * config.passive_safety_s / 2.0
    state.best_shortfall_m = state.best_cost_m_s = math.inf
    store(state.from_m_s, present.velocity_m_s)
    store(state.best_m_s, outward_m_s)


@kernel
def _try_drifts(config: FlightConfig, state: Retreat, path: ReferenceState) -> None:
    """Try some more drifts. The cheapest that leaves for good is the best, or else the safest."""
    floor = Floor(tuning.SAFE_RADII * state.radius_m, tuning.CHOSEN_RISE * state.radius_m)
    looks = 0
    while state.tried < _CANDIDATES and looks < tuning.LOOKS_A_CYCLE:
        velocity = _candidate(state, vector(path.anchor_m_s))
        cost_m_s = norm(subtract(velocity, vector(state.from_m_s)))
        state.tried, looks = state.tried + 1, looks + _LOOKS_TO_SET_UP
        if state.best_shortfall_m > 0.0 or cost_m_s < state.best_cost_m_s:
            error_m_s = state.error_m_s + tuning.NAVIGATION_SIGMAS * tuning.THRUST_ERROR * cost_m_s
            candidate = Drift(
                time_s=path.anchor_s,
                position_m=vector(path.anchor_m),
                velocity_m_s=velocity,
                error_m=state.error_m,
                error_m_s=error_m_s,
            )
            shortfall_m, taken = drift.shortfall(config, candidate, floor, state.best_shortfall_m)
            looks += taken
            if (shortfall_m, cost_m_s) < (state.best_shortfall_m, state.best_cost_m_s):
                state.best_shortfall_m, state.best_cost_m_s = shortfall_m, cost_m_s
                store(state.best_m_s, velocity)


@kernel
def _candidate(state: Retreat, outward_m_s: Vector) -> Vector:
    """Return the next velocity to try. The smaller burns come first."""
    if state.tried == 0:
        return outward_m_s
    size, heading = divmod(state.tried - 1, _HEADINGS)
    sine, cosine = sin_cos(2.0 * math.pi * heading / _HEADINGS)
    return add_scaled(outward_m_s, (cosine, sine, 0.0), _SIZES[size] * state.unit_m_s)


@kernel
def _longest_burn_s(config: FlightConfig, cost_m_s: float, authority: Authority) -> float:
    """Return the time after which a burn that has not reached its velocity never will."""
    longest_s = tuning.LONGEST_BURN * drift.orbit_s(config)
    if cost_m_s < authority.accel_m_s2 * longest_s:
        longest_s = cost_m_s / authority.accel_m_s2
    return tuning.REVIEW_S + tuning.BURN_PATIENCE * (longest_s + authority.wait_s)


@kernel
def _burn_left_m_s(config: FlightConfig, path: ReferenceState, estimate: Estimate) -> float:
    """Return how far the velocity is from the drift's, as far as the thrusters could mend it."""
    error_m_s = subtract(vector(estimate.velocity_m_s), vector(path.velocity_m_s))
    return norm(reject(error_m_s, rigid_body.out_of_plane(config, quaternion(estimate.attitude))))


@kernel
def _is_review_due(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    parameters: Parameters,
    estimate: Estimate,
) -> bool:
    """Review at intervals, and at once after a push that would soon use up much of the room.

    Without fixes there is nothing new to learn.
    """
    if estimate.is_provisional or estimate.is_blind:
        return False
    if estimate.tick * config.period_s >= state.due_s:
        return True
    room_m = norm(vector(estimate.position_m)) - parameters.keep_out_m
    error_m_s = norm(subtract(vector(estimate.velocity_m_s), vector(path.velocity_m_s)))
    return error_m_s * tuning.REVIEW_S > tuning.UNREVIEWED_ROOM * room_m


@kernel
def _review(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    estimate: Estimate,
    scatter_m_s: float,
) -> None:
    """Coast on if the present drift still leaves for good, and otherwise choose another."""
    present = _present(config, state, estimate, scatter_m_s)
    floor = Floor(state.radius_m, tuning.CLEAR_RISE * state.radius_m)
    if drift.shortfall(config, present, floor, 0.0)[0] == 0.0:
        _anchor(config, path, estimate, present.velocity_m_s)
        state.phase = Phase.COASTING.value
        state.due_s = estimate.tick * config.period_s + tuning.REVIEW_S
    else:
        _begin_choice(config, state, path, estimate, scatter_m_s)
