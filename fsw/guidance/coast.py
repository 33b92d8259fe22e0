"""Arriving with every latch valve shut, so that no thruster fault can spoil the contact.

A thruster may fail, or a sensor mislead control, just as the valves close. So they are shut early
enough to watch the coast for a while, and still to open them and stop. After that they stay shut
whatever the sensors say, since nothing on board can change the motion any more.
"""

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate, Motion
from fsw.guidance import contact, pointing, reference, target
from fsw.guidance.contact import Margin
from fsw.model import dynamics, rigid_body, wrenches
from fsw.model.feed import Feed
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import ZERO, add, add_scaled, norm, reject, scale, subtract, vector


class Coast(Record):
    is_shut: bool
    moved_tick: int
    """When the valves were last told to close, or to open again; zero if never."""
    committed_tick: int
    contact_tick: int
    """When it passes the point of no return, and when it should touch."""
    cruise_m: float
    """The distance to contact over which the reference holds the closing speed."""
    spoilt: int
    """The coasts that have been given up."""
    is_ruled_out: bool
    """The target's turn, or a camera's noise, would spoil even a coast that began perfectly."""


@kernel
def begin(config: FlightConfig, state: Coast, knots: Array) -> None:
    """Take note of a new reference."""
    port, state.cruise_m, state.spoilt = config.docking, 0.0, 0
    axis, apex_m = reference.closing_line(config, knots)
    for index in range(len(knots) - 1, -1, -1):
        error_m_s = add_scaled(vector(knots[index, 4:]), axis, port.closing_m_s)
        if not norm(error_m_s) < tuning.AT_REST * port.closing_m_s:
            break
        state.cruise_m = norm(subtract(vector(knots[index, 1:]), apex_m)) - port.contact_m


@kernel
def travel_s(config: FlightConfig) -> float:
    return config.latch_ticks * config.period_s


@kernel
def latest_m(config: FlightConfig, delay_s: float, accel_m_s2: float) -> float:
    """Return the least distance to contact at which the valves may be told to close."""
    closing_m = (delay_s + travel_s(config)) * config.docking.closing_m_s
    return contact.run_up_m(config, delay_s + travel_s(config), accel_m_s2) + closing_m


@kernel
def is_planned(config: FlightConfig, state: Coast, delay_s: float, accel_m_s2: float) -> bool:
    """Tell whether, by the data sheet, valves can stop all thrust and leave a good contact.

    Coasts that keep going astray show a force that no valve stops, and that needs thrust.
    """
    port, axis = config.docking, vector(config.docking.axis)
    if not config.is_all_latched or state.is_ruled_out or state.spoilt >= tuning.MOST_SPOILT_COASTS:
        return False
    gap_m = latest_m(config, delay_s, accel_m_s2)
    time_s = gap_m / port.closing_m_s
    step = dynamics.short_step(config, time_s)
    start_m, start_m_s = scale(axis, port.contact_m + gap_m), scale(axis, -port.closing_m_s)
    drift_m = norm(reject(dynamics.propagate(step, start_m, start_m_s, ZERO)[0], axis))
    noise_m = config.position_sigma_m + config.velocity_sigma_m_s * time_s
    return (
        gap_m < state.cruise_m
        and drift_m + noise_m < (1.0 - tuning.CONTACT_MARGIN) * port.lateral_m
    )


@part
def foresee(config: FlightConfig, state: Coast, estimate: Estimate, accel_m_s2: float) -> None:
    """Try a coast from the last place for it, exactly on the axis and at the closing speed."""
    port, axes = config.docking, target.turning(config, estimate)
    along_m = port.contact_m + latest_m(config, estimate.delay.seconds, accel_m_s2)
    closing_m_s = scale(vector(port.axis), -port.closing_m_s)
    r, v, _ = target.carried(axes, target.on_axis(config, along_m), closing_m_s, ZERO)
    attitude = quaternions.product(axes.attitude, pointing.at_target(config, vector(port.axis)))
    rate = add(
        quaternions.to_body(attitude, axes.rate_rad_s), rigid_body.frame_rate(config, attitude)
    )
    # The real start will not be perfect, so half of its room must be left.
    margin = Margin(
        sigmas=tuning.NAVIGATION_SIGMAS,
        least_sigmas=tuning.COASTING_SIGMAS + tuning.NAVIGATION_SIGMAS,
        share=(1.0 + tuning.CONTACT_MARGIN) / 2.0,
    )
    start = Motion(r, v, attitude, rate)
    state.is_ruled_out = not contact.coast_meets_limits(
        config, estimate, start, wrenches.NONE, margin
    )


@kernel
def is_well_aimed(config: FlightConfig, estimate: Estimate) -> bool:
    margin = Margin(
        sigmas=tuning.NAVIGATION_SIGMAS,
        least_sigmas=tuning.COASTING_SIGMAS,
        share=tuning.CONTACT_MARGIN,
    )
    return contact.coast_meets_limits(
        config, estimate, contact.present(estimate), wrenches.NONE, margin
    )


@kernel
def shut(
    config: FlightConfig,
    state: Coast,
    estimate: Estimate,
    accel_m_s2: float,
    log: events.EventLog,
) -> None:
    gap_m, m_per_tick = (
        contact.gap_m(config, estimate),
        config.docking.closing_m_s * config.period_s,
    )
    no_return_m = contact.no_return_m(config, estimate.delay.seconds + travel_s(config), accel_m_s2)
    state.is_shut, state.moved_tick = True, estimate.tick
    state.committed_tick = estimate.tick + int(max(gap_m - no_return_m, 0.0) / m_per_tick)
    state.contact_tick = estimate.tick + int(gap_m / m_per_tick)
    events.report(log, EventCode.COAST_STARTED, 0, gap_m)


@kernel
def reopen(state: Coast, tick: int, log: events.EventLog) -> None:
    if state.is_shut:
        state.is_shut, state.moved_tick = False, tick
        events.report(log, EventCode.COAST_ENDED, 0, 0.0)


@kernel
def is_committed(state: Coast, tick: int) -> bool:
    return state.is_shut and tick >= state.committed_tick


@kernel
def is_overdue(state: Coast, tick: int) -> bool:
    """Tell whether the coast has taken twice as long as it should, and so has missed."""
    return tick - state.contact_tick > state.contact_tick - state.moved_tick


@kernel
def is_spoilt(config: FlightConfig, state: Coast, estimate: Estimate) -> bool:
    """What still pushes the vehicle once the filter has seen the valves close will go on."""
    closed_s = (estimate.tick - state.moved_tick) * config.period_s - travel_s(config)
    is_seen = closed_s > estimate.delay.seconds + tuning.CALM_S / 2.0
    outside = wrenches.load(estimate.disturbance) if is_seen else wrenches.NONE
    margin = Margin(sigmas=tuning.CONTACT_SIGMAS, least_sigmas=0.0, share=0.0)
    return not contact.coast_meets_limits(
        config, estimate, contact.present(estimate), outside, margin
    )


@kernel
def feed(config: FlightConfig, state: Coast, tick: int) -> Feed:
    """Commands share the valves' delay, so only the time that these take to move counts."""
    is_moving = state.moved_tick > 0 and tick - state.moved_tick < config.latch_ticks
    if state.is_shut:
        return Feed.CLOSING if is_moving else Feed.CLOSED
    return Feed.OPENING if is_moving else Feed.OPEN
