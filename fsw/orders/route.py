"""A new reference: it is checked beside the one being flown, and only then followed."""

import math

from fsw import cycle, decision, guidance, tuning
from fsw.config import FlightConfig
from fsw.fdi.findings import Inputs
from fsw.guidance import approach, coast, corridor, reference
from fsw.guidance.reference import Source
from fsw.model import dynamics
from fsw.orders.status import Answer, Status, refuse
from fsw.state import FlightState, next_time_s
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.loading import c_entry
from interfaces.kernels.records import Array, Record, Records, Table, Vector
from interfaces.limits import MAX_DURATION_S, MAX_KNOTS
from interfaces.reference import KNOT_WIDTH
from interfaces.vectors import add_scaled, norm, reject, subtract, vector

_LARGEST_NUMBER = 1e9
_MAX_KNOT_JUMP_M, _MAX_KNOT_JUMP_M_S = 1e-3, 1e-5
_SHORTEST_STEP_S, _MOST_STEPS = 0.2, 2_000_000
"""Of the search for the closest approach."""
_PAST_CONTACT, _CONTACT_SPEED_ERROR = 0.99, 0.1
"""Shares of the range and the speed of contact, which another tool's file may not hit exactly."""


class Upload(Record):
    start_s: float
    """The mission time of the first knot."""
    late_s: float
    """How much later that is than the time for which the knots were planned."""


@c_entry
def check(
    configs: Records[FlightConfig],
    states: Records[FlightState],
    knots: Table,
    uploads: Records[Upload],
    answers: Records[Answer],
) -> int:
    """Check knots against the dynamics, the keep-out, the authority and the present state."""
    config, state, upload, answer = configs[0], states[0], uploads[0], answers[0]
    planned_s = upload.start_s - upload.late_s
    status = _check_form(knots) or _check_dynamics(config, knots, planned_s, answer)
    if status != Status.OK:
        return status
    if coast.is_committed(state.guidance.approach.coast, state.estimation.estimate.tick):
        return Status.TOO_NEAR_TO_STOP.value
    clock_s = next_time_s(config, state) - upload.start_s
    if not -1e-6 <= clock_s < knots[-1, 0]:
        return refuse(answer, Status.MISSES_THE_PRESENT, next_time_s(config, state))
    status = _check_zone(config, knots, planned_s, state.guidance.parameters.keep_out_m, answer)
    if status != Status.OK:
        return status
    need = guidance.need_of(config, state.guidance, _thrust_asked(knots), knots[-1, 0] - clock_s)
    known = state.estimation
    inputs = Inputs(config, state.fdi.findings, known.estimate, known.evidence, state.events)
    left_m_s2 = decision.available_m_s2(inputs, state.decision, need)
    if need.accel_m_s2 > left_m_s2:
        return refuse(answer, Status.TOO_DEMANDING, need.accel_m_s2, left_m_s2)
    joined = reference.state_at(config, knots, planned_s, max(clock_s, 0.0), 0)
    return _check_continuity(config, state, joined, answer)


@c_entry
def follow(
    configs: Records[FlightConfig],
    states: Records[FlightState],
    knots: Table,
    uploads: Records[Upload],
) -> None:
    """Take up these knots, which every cycle from now on must be given."""
    state, start_s = states[0], uploads[0].start_s
    path = state.guidance.reference
    path.source, path.planned_s = Source.REFERENCE.value, start_s - uploads[0].late_s
    path.peak_accel_m_s2, path.mean_accel_m_s2 = _thrust_asked(knots)
    path.give_up_s = start_s + knots[-1, 0] + tuning.PATIENCE_S
    path.ramp_start_s, path.ramp_clock_s, path.ramp_duration_s = start_s, 0.0, 0.0
    path.ramp_from, path.ramp_to, path.is_held = 1.0, 1.0, False
    clear(path.carrier)
    approach.begin(configs[0], state.guidance.approach, knots, state.guidance.parameters.keep_out_m)
    coast.reopen(state.guidance.approach.coast, state.estimation.estimate.tick + 1, state.events)
    state.fdi.findings.needs_assessing = True
    if state.estimation.estimate.tick < 0:
        cycle.prepare(configs, states, knots)


@kernel
def _check_form(knots: Array) -> int:
    if not 2 <= len(knots) <= MAX_KNOTS:
        return Status.BAD_KNOT_COUNT.value
    is_rising = knots[0, 0] == 0.0 and knots[-1, 0] <= MAX_DURATION_S
    for index in range(len(knots)):
        is_rising &= index == 0 or knots[index, 0] > knots[index - 1, 0]
        for column in range(KNOT_WIDTH):
            if not abs(knots[index, column]) < _LARGEST_NUMBER:
                return Status.KNOT_NOT_FINITE.value
    return Status.OK.value if is_rising else Status.BAD_KNOT_TIMES.value


@kernel
def _check_dynamics(config: FlightConfig, knots: Array, planned_s: float, answer: Answer) -> int:
    """Require each knot to lie where the dynamics carry the one before."""
    jump_m = jump_m_s = 0.0
    for index in range(1, len(knots)):
        position, velocity = reference.state_from(
            config, knots, planned_s, index - 1, knots[index, 0]
        )
        jump_m = max(jump_m, norm(subtract(position, vector(knots[index, 1:]))))
        jump_m_s = max(jump_m_s, norm(subtract(velocity, vector(knots[index, 4:]))))
    if jump_m > _MAX_KNOT_JUMP_M or jump_m_s > _MAX_KNOT_JUMP_M_S:
        return refuse(answer, Status.BREAKS_DYNAMICS, jump_m, jump_m_s)
    return Status.OK.value


@kernel
def _check_zone(
    config: FlightConfig, knots: Array, planned_s: float, keep_out_m: float, answer: Answer
) -> int:
    port, line = config.docking, reference.closing_line(config, knots)
    depth_m, time_s = _deepest_entry(config, knots, planned_s, keep_out_m)
    # A tracked target's corridor opens only to a vehicle that has stopped outside, to join it.
    is_closed = config.target.is_tracked and time_s < approach.start_of(config, knots, keep_out_m)
    if depth_m > 0.0 and (port.contact_m == 0.0 or is_closed):
        return refuse(answer, Status.ENTERS_KEEP_OUT, keep_out_m, keep_out_m - depth_m, time_s)
    position = reference.state_at(config, knots, planned_s, time_s, 0)[0]
    if depth_m > 0.0 and corridor.clearance_along_m(config, keep_out_m, line, position) < 0.0:
        return refuse(answer, Status.LEAVES_CORRIDOR, depth_m, time_s)
    if depth_m > 0.0:
        return refuse(answer, Status.BAD_CONTACT, time_s, port.closing_m_s)
    if approach.ends_in_contact(config, knots) and not _is_fit_contact(config, knots[-1], line[0]):
        return refuse(answer, Status.BAD_CONTACT, knots[-1, 0], port.closing_m_s)
    return Status.OK.value


@kernel
def _is_fit_contact(config: FlightConfig, knot: Array, axis: Vector) -> bool:
    """Flight's distances to stop are reckoned for the scenario's own closing speed."""
    port = config.docking
    off_m_s = add_scaled(vector(knot[4:]), axis, port.closing_m_s)
    is_on_axis = (
        abs(norm(reject(vector(knot[1:]), axis)) - norm(vector(port.apex_m))) < port.lateral_m / 2.0
    )
    return is_on_axis and norm(off_m_s) < _CONTACT_SPEED_ERROR * port.closing_m_s


@kernel
def _deepest_entry(
    config: FlightConfig, knots: Array, planned_s: float, keep_out_m: float
) -> tuple[float, float]:
    """Return how far a path goes into the keep-out or past contact, and when; or else zero.

    Each step is as long as the path must take to go deeper than it has been.
    """
    n, deepest = dynamics.fastest_rad_s(config), (0.0, 0.0)
    shortest_s = max(_SHORTEST_STEP_S, knots[-1, 0] / _MOST_STEPS)
    nearest_m = _PAST_CONTACT * config.docking.contact_m
    line, opens_s = reference.closing_line(config, knots), 0.0
    if config.target.is_tracked:
        opens_s = approach.start_of(config, knots, keep_out_m)
    for index in range(len(knots)):
        clock_s, end_s = knots[index, 0], knots[min(index + 1, len(knots) - 1), 0]
        while clock_s <= end_s:
            position, velocity = reference.state_from(config, knots, planned_s, index, clock_s)
            range_m, speed_m_s = norm(position), norm(velocity)
            room_m = range_m - keep_out_m
            if clock_s >= opens_s:
                room_m = corridor.clearance_along_m(config, keep_out_m, line, position)
            room_m = min(room_m, range_m - nearest_m)
            deepest = (-room_m, clock_s) if -room_m > deepest[0] else deepest
            accel_m_s2 = norm(vector(knots[index, 7:])) + dynamics.most_accel(n, range_m, speed_m_s)
            gap_m = room_m + deepest[0]
            # Twice that acceleration holds for a tenth of a radian of the orbit.
            closing_m_s = (speed_m_s + math.sqrt(speed_m_s**2 + 4.0 * accel_m_s2 * gap_m)) / 2.0
            clock_s += max(gap_m / max(closing_m_s, 10.0 * n * gap_m, 1e-30), shortest_s)
    return deepest


@kernel
def _thrust_asked(knots: Array) -> tuple[float, float]:
    """Return the largest acceleration along the knots, and the mean."""
    peak_m_s2 = delta_v_m_s = 0.0
    for index in range(len(knots) - 1):
        accel_m_s2 = norm(vector(knots[index, 7:]))
        peak_m_s2 = max(peak_m_s2, accel_m_s2)
        delta_v_m_s += accel_m_s2 * (knots[index + 1, 0] - knots[index, 0])
    return peak_m_s2, delta_v_m_s / knots[-1, 0]


@kernel
def _check_continuity(
    config: FlightConfig, state: FlightState, joined: tuple[Vector, Vector], answer: Answer
) -> int:
    """Require the new reference to join the old one, or the vehicle itself."""
    estimate, path = state.estimation.estimate, state.guidance.reference
    from_vehicle = _jump(config, joined, estimate.position_m, estimate.velocity_m_s)
    from_path = _jump(config, joined, path.position_m, path.velocity_m_s)
    cost_m, jump_m, jump_m_s = from_vehicle if from_vehicle[0] < from_path[0] else from_path
    limit_m = config.max_error_m
    if path.source == Source.STATION:  # with no route, any is better than none, if safe to join
        limit_m = max(limit_m, (norm(joined[0]) - state.guidance.parameters.keep_out_m) / 2)
    if estimate.is_ready and not cost_m <= limit_m:
        return refuse(answer, Status.NOT_CONTINUOUS, jump_m, jump_m_s)
    return Status.OK.value


@kernel
def _jump(
    config: FlightConfig, joined: tuple[Vector, Vector], position_m: Array, velocity_m_s: Array
) -> tuple[float, float, float]:
    """Return what joining from this state of a tick ago amounts to, and its two parts."""
    soon = add_scaled(vector(position_m), vector(velocity_m_s), config.period_s)
    jump_m, jump_m_s = (
        norm(subtract(joined[0], soon)),
        norm(subtract(joined[1], vector(velocity_m_s))),
    )
    return jump_m + tuning.JOIN_TIME_S * jump_m_s, jump_m, jump_m_s
