"""The one choice: which latch valves to close, and so whether to track, to spin or to leave.

Each way of setting the valves that have a rogue behind them is an option, for `ranking` to order.
Working out an option can only lower its rank. So work always goes to the one that ranks highest,
and once that one is worked out no other can beat it. A cycle does only so much of that work.
`standoff analyze` calls `settle`, which does all of it at once.
"""

import math
from typing import Annotated

from fsw import allocator, tuning
from fsw.config import FlightConfig
from fsw.decision import authority, remains, spin_axis
from fsw.decision.authority import Authority
from fsw.decision.ranking import Option, is_short, rank
from fsw.decision.remains import Remains, Stock
from fsw.model import wrenches
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.loading import c_entry
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerThruster, Record, Records, dtype_of
from interfaces.vectors import ZERO, add, norm, scale, store, vector

_NONE = -1
_MOST_VALVES = 3
"""That are weighed together. Any further ones stay as they are, until these have been closed."""
_MOST_STEPS = 100_000


class Choice(Record):
    stock: Stock
    count: int
    options: Annotated[Records[Option], dtype_of(Option), (1 << _MOST_VALVES,)]
    """The first leaves the valves as they are."""
    loaded: int
    left: Remains
    """The option that is being worked on, and what it leaves."""
    throttle: FloatPerThruster


@part
def begin(config: FlightConfig, state: Choice, present: Authority) -> None:
    """List the options for the stock, in which every movable valve has a rogue behind it."""
    stock, state.count, state.loaded = state.stock, 1, _NONE
    _offer(config, state, 0, stock.closed, present)
    for valves in (stock.movable & ~stock.closed, stock.movable & stock.closed):
        for latch in range(config.latch_count):
            if valves >> latch & 1 and state.count < len(state.options):
                for index in range(state.count):
                    closed = state.options[index].closed ^ 1 << latch
                    _offer(config, state, state.count + index, closed, present)
                state.count *= 2


@kernel
def _offer(config: FlightConfig, state: Choice, at: int, closed: int, present: Authority) -> None:
    option = state.options[at]
    clear(option)
    option.closed, option.authority = closed, present
    stock, steady, rogues, failed = state.stock, 0, 0, 0
    option.authority.spins_in_view = config.camera.field_rad > 0.0
    stock.rogues, stock.rogues_n = 0, 0.0
    option.authority.erratic_m_s2 = option.authority.erratic_rad_s2 = 0.0
    for index in range(config.thruster_count):
        if stock.gain[index] < 1.0:
            failed += 1
        if stock.peak[index] > 0.0:
            stock.rogues += 1
        stock.rogues_n += stock.peak[index] * config.force_n[index]
        if config.latch_bits[index] & closed:
            option.shut_n += stock.gain[index] * config.force_n[index]
        elif stock.peak[index] > 0.0:
            rogues += 1
            option.fought_n += stock.peak[index] * config.force_n[index]
            option.unasked_kg_s += stock.usual[index] * config.flow_kg_s[index]
            if stock.usual[index] == stock.peak[index]:
                steady += 1
            else:
                force_n = stock.peak[index] * config.force_n[index]
                option.authority.erratic_m_s2 += force_n / stock.mass_kg
                option.authority.erratic_rad_s2 += stock.peak[index] * config.turn_rad_s2[index]
    option.may_be_propped = steady == rogues > 1
    option.authority.is_exposed = rogues > 0 and (failed > 1 or stock.has_failed_latch)
    option.flow_kg_s = option.unasked_kg_s


@part
def work(config: FlightConfig, state: Choice, solves: float) -> int:
    """Go on for about this many solves. Returns the option that now ranks highest."""
    state.left.work = 0.0
    for _ in range(_MOST_STEPS):
        best = _best(config, state)
        if state.stock.rogues > 1 and not has_torque(config, state):  # it cannot wait for the rest
            best = 0
        if state.left.work >= solves or is_refined(config, state, best):
            break
        _advance(config, state, best)
    return best


@c_entry
def settle(configs: Records[FlightConfig], states: Records[Choice], is_each_wanted: int) -> int:
    """Return the best option for a stock, with no limit on the work. Can work out each."""
    config, state = configs[0], states[0]
    clear(state.options[0])
    begin(config, state, state.options[0].authority)
    for index in range(state.count if is_each_wanted else 0):
        while not is_refined(config, state, index):
            _advance(config, state, index)
    return work(config, state, math.inf)


@kernel
def has_torque(config: FlightConfig, state: Choice) -> bool:
    """Tell whether the torque left is known, with the valves as they were."""
    return bool(state.options[0].survey.edges == authority.edge_count(config))


@kernel
def is_surveyed(config: FlightConfig, state: Choice, index: int) -> bool:
    """Tell whether enough is known to move the valves. The axis of a spin can follow."""
    option = state.options[index]
    return is_known(config, state, index) or spin_axis.is_begun(option.search)


@kernel
def is_known(config: FlightConfig, state: Choice, index: int) -> bool:
    """Tell whether enough is known to fly by it."""
    return _is_known(config, state, index, tuning.FIRST_LOOKS)


@kernel
def is_refined(config: FlightConfig, state: Choice, index: int) -> bool:
    return _is_known(config, state, index, tuning.ALL_LOOKS)


@kernel
def _best(config: FlightConfig, state: Choice) -> int:
    best, best_rank = 0, rank(config, state.stock, state.options[0])
    for index in range(1, state.count):
        found = rank(config, state.stock, state.options[index])
        if found > best_rank:
            best, best_rank = index, found
    return best


@kernel
def _is_known(config: FlightConfig, state: Choice, index: int, looks: int) -> bool:
    option = state.options[index]
    is_open = option.survey.edges < authority.edge_count(config) or _needs_looks(
        config, option, looks
    )
    return not (is_open or _needs_axis(state.stock, option))


@kernel
def _needs_looks(config: FlightConfig, option: Option, looks: int) -> bool:
    return config.is_rigid and option.survey.looks < looks and option.authority.pointing_n > 0.0


@kernel
def _needs_axis(stock: Stock, option: Option) -> bool:
    may_spin = is_short(stock, option.authority) and not option.authority.is_tumbling
    return may_spin and not spin_axis.is_done(option.search)


@part
def _advance(config: FlightConfig, state: Choice, index: int) -> None:
    """Take one step with an option: the fight's cost, the torque, the force, and any spin."""
    option, stock, left = state.options[index], state.stock, state.left
    needed_n = stock.needed_m_s2 * stock.mass_kg
    if state.loaded != index:
        state.loaded = index
        remains.take(config, left, stock, option.closed)
    if not option.is_begun:
        option.is_begun = True
        _fight(config, state, option)
        authority.begin(config, option.authority, left)
    elif option.survey.edges < authority.edge_count(config):
        authority.try_edges(config, option.authority, option.survey, left)
    elif _needs_looks(config, option, tuning.FIRST_LOOKS) or not _needs_axis(stock, option):
        authority.look(config, option.authority, option.survey, left)
    elif option.may_be_propped and spin_axis.is_begun(option.search):
        size_n, option.may_be_propped = needed_n + tuning.FIGHT_ERROR / 2.0 * option.fought_n, False
        option.authority.is_propped = authority.is_propped(config, left, size_n)
    else:
        spin_axis.advance(config, option.authority, option.search, left, needed_n)
    if is_known(config, state, index):
        if option.authority.is_tumbling:
            store(option.authority.swing_body_n, vector(option.net_n))
        elif config.is_rigid and stock.is_leaving and stock.rogues > 1:
            _allow_for_error(option)
        _conclude(config, stock, option.authority)


@kernel
def _fight(config: FlightConfig, state: Choice, option: Option) -> None:
    """Cancel the rogues at their usual throttles, and note what that burns and what it leaves."""
    left, count, rogue = state.left, config.thruster_count, wrenches.NONE
    for index in range(count):
        throttle = state.stock.usual[index] if left.peak[index] > 0.0 else 0.0
        rogue = wrenches.add_scaled(rogue, wrenches.row(config.wrench, index), throttle)
    allocator.allocate(left.solver, wrenches.NONE, rogue, state.throttle)
    left.work += remains.FAILED_SOLVE
    for index in range(count):
        option.flow_kg_s += state.throttle[index] * left.gain[index] * config.flow_kg_s[index]
    store(option.rogue_n, rogue[:3])
    net_n = add(rogue[:3], wrenches.total(left.table, count, state.throttle)[:3])
    store(
        option.net_n, net_n if norm(net_n) > tuning.FAINTEST_THROTTLE * config.weakest_n else ZERO
    )


@kernel
def _allow_for_error(option: Option) -> None:
    """Two rogues that are only just cancelled on paper may not be, so a retreat turns them away."""
    state = option.authority
    if state.pointing_n == 0.0 and norm(vector(state.swing_body_n)) == 0.0:
        store(state.swing_body_n, scale(vector(option.rogue_n), tuning.THRUST_ERROR))


@kernel
def _conclude(config: FlightConfig, stock: Stock, state: Authority) -> None:
    # A force that cannot be cancelled swings a spinning vehicle round a circle of this radius.
    swing_m = norm(vector(state.swing_body_n)) / (stock.mass_kg * config.spin_rad_s**2)
    has_force = max(state.pointing_n, state.spinning_n) > 0.0
    state.is_lost = not (has_force and swing_m <= config.max_error_m)
    state.must_spin = state.spinning_n > state.pointing_n and not state.is_lost
    state.wait_s = math.pi / config.spin_rad_s if state.must_spin else 0.0
    authority.scale_to(state, stock.mass_kg)
