"""Carries out ground commands between cycles. A rejected command changes nothing."""

import math

from fsw import tuning
from fsw.decision import latches
from fsw.fdi import findings, standing
from fsw.flight import Flight
from fsw.guidance import reference as guidance
from fsw.guidance.reference import Source
from fsw.model import dynamics
from interfaces.kernels.vectors import ZERO, norm
from interfaces.protocol import commands as c
from interfaces.protocol.dictionary import EventCode, Health, RetreatCause
from interfaces.reference import Reference

_MAX_KNOT_JUMP_M = 1e-3
_MAX_KNOT_JUMP_M_S = 1e-5
_KEEP_OUT_STEP_S = 0.2
_MAX_KEEP_OUT_LOOKS = 2_000_000


class RejectedError(Exception):
    """A command that cannot be carried out; the text is the reason given to ground."""


class CheckedReference:
    """An uploaded reference that has passed the checks that do not depend on the flight's state.

    They take tens of milliseconds, so the executive makes them on another thread.
    """

    def __init__(self, data: bytes, mean_motion_rad_s: float) -> None:
        try:
            self.reference = reference = Reference.from_bytes(data, mean_motion_rad_s)
        except ValueError as error:
            raise RejectedError(str(error)) from None
        jump_m, jump_m_s = reference.largest_jump()
        if jump_m > _MAX_KNOT_JUMP_M or jump_m_s > _MAX_KNOT_JUMP_M_S:
            raise RejectedError(
                f"the reference breaks the dynamics by {jump_m:.3g} m and {jump_m_s:.3g} m/s"
            )
        step_s = max(_KEEP_OUT_STEP_S, reference.duration_s / _MAX_KEEP_OUT_LOOKS)
        self.closest_m, self.closest_s = reference.closest_approach(step_s)


def execute(flight: Flight, action: c.Action, upload: CheckedReference | None = None) -> str | None:
    """Carry out a command, log the outcome as an event, and return the reason if it is rejected."""
    try:
        _carry_out(flight, action, upload)
    except RejectedError as error:
        reject(flight, action, str(error))
        return str(error)
    flight.report(EventCode.COMMAND_ACCEPTED, c.describe_action(action))
    return None


def reject(flight: Flight, action: c.Action, reason: str) -> None:
    flight.report(EventCode.COMMAND_REJECTED, f"{c.describe_action(action)}: {reason}")


def _carry_out(flight: Flight, action: c.Action, upload: CheckedReference | None) -> None:
    match action:
        case c.Noop():
            pass
        case c.Hold():
            _ramp_clock(flight, 0.0)
        case c.Resume():
            _ramp_clock(flight, 1.0)
        case c.Retreat():
            if flight.state.guidance.reference.source == Source.DRIFT:
                raise RejectedError("already retreating")
            flight.state.guidance.modes.retreat_request = RetreatCause.GROUND_COMMAND
        case c.Isolate(thruster):
            _isolate(flight, thruster)
        case c.Restore(thruster):
            _restore(flight, thruster)
        case c.Close(latch) | c.Open(latch):
            _move_latch(flight, latch, isinstance(action, c.Close))
        case c.SetParameter(name, value):
            _set_parameter(flight, name, value)
        case c.LoadReference(_, start_s):
            if upload is None:
                raise RejectedError("no complete upload has that checksum")
            _load(flight, upload, flight.next_time_s if start_s is None else start_s)


def _ramp_clock(flight: Flight, rate: float) -> None:
    """Start to stop (rate 0) or to go on (rate 1), gently enough to be tracked across the delay."""
    state, goal, time_s = flight.state, flight.state.guidance.reference, flight.next_time_s
    if goal.source != Source.REFERENCE or flight.reference is None:
        raise RejectedError("no reference is being followed; upload one")
    if goal.ramp_to == rate:
        raise RejectedError("not holding" if rate else "already holding")
    clock_s, rate_now, _ = guidance.clock(goal, time_s)
    x, y, z, *velocity = flight.reference.states_at(clock_s).tolist()
    hover_m_s2 = norm(dynamics.natural_accel(flight.config.mean_motion_rad_s, (x, y, z), ZERO))
    spare_m_s2 = (
        state.decision.authority.accel_m_s2 - hover_m_s2
        if flight.tick >= 0
        else tuning.MAX_RAMP_M_S2
    )
    if rate == 0.0 and spare_m_s2 <= 0.0:
        raise RejectedError(f"hovering here takes {hover_m_s2:.2g} m/s², more than is available")

    # The commands already on their way know nothing of the ramp, which costs a·delay²/2.
    reaction_s = (
        state.estimation.estimate.delay.seconds + state.decision.authority.wait_s + flight.period_s
    )
    accel_m_s2 = min(tuning.MAX_RAMP_M_S2, 0.2 * flight.setup.max_error_m / reaction_s**2)
    if spare_m_s2 > 0.0:
        accel_m_s2 = min(accel_m_s2, spare_m_s2 / 2)
    goal.ramp_duration_s = abs(rate - rate_now) * math.hypot(*velocity) / accel_m_s2
    goal.ramp_start_s, goal.ramp_clock_s = time_s, clock_s
    goal.ramp_from, goal.ramp_to = rate_now, rate


def _thruster_index(flight: Flight, thruster: int) -> int:
    if thruster > flight.thruster_count:
        raise RejectedError(f"the vehicle has {flight.thruster_count} thrusters")
    return thruster - 1


def _isolate(flight: Flight, thruster: int) -> None:
    state, index = flight.state.fdi.findings, _thruster_index(flight, thruster)
    if state.thrusters[index].standing >= standing.Standing.BLAMED:
        raise RejectedError(f"thruster {thruster} is already isolated")
    findings.forget(state, index, standing.Finding.ISOLATE)
    findings.publish(flight.config, state)
    flight.report(EventCode.THRUSTER_ISOLATED, thruster=thruster)


def _restore(flight: Flight, thruster: int) -> None:
    state, index = flight.state.fdi.findings, _thruster_index(flight, thruster)
    if state.health[index] == Health.HEALTHY:
        raise RejectedError(f"thruster {thruster} is already in use")
    if state.health[index] == Health.CLOSED_OFF:
        raise RejectedError(f"thruster {thruster} is closed off; open its latch valve")
    findings.forget(state, index, standing.Finding.RESTORE)
    findings.publish(flight.config, state)
    flight.report(EventCode.THRUSTER_RESTORED, thruster=thruster)


def _move_latch(flight: Flight, latch: int, is_closing: bool) -> None:
    state, bit = flight.state, 1 << (latch - 1)
    if latch > flight.config.latch_count:
        raise RejectedError(f"the vehicle has {flight.config.latch_count} latch valves")
    if bool(state.fdi.findings.belief.latches & bit) == is_closing:
        raise RejectedError(f"latch valve {latch} is already {'closed' if is_closing else 'open'}")
    state.decision.latches.left_alone |= bit
    tick, found = flight.tick + 1, state.fdi.findings
    latches.move(state.decision.latches, found, latch - 1, is_closing, tick, state.events)
    found.needs_assessing = True


def _set_parameter(flight: Flight, name: str, value: float) -> None:
    if name not in c.PARAMETERS:
        raise RejectedError(f"no such parameter; there are {', '.join(c.PARAMETERS)}")
    low, high, _ = c.PARAMETERS[name]
    if not low <= value <= high:
        raise RejectedError(f"{name} must lie between {low:g} and {high:g}")
    setattr(flight.state.guidance.parameters, name, value)


def _load(flight: Flight, upload: CheckedReference, start_s: float) -> None:
    """Check the reference against the keep-out, the authority and the present state, and swap."""
    state, reference = flight.state, upload.reference
    clock_s = flight.next_time_s - start_s
    if not -1e-6 <= clock_s < reference.duration_s:
        raise RejectedError(f"the reference does not cover the present, {flight.next_time_s:.1f} s")
    if upload.closest_m < state.guidance.parameters.keep_out_m:
        raise RejectedError(
            f"the reference enters the {state.guidance.parameters.keep_out_m:g} m keep-out: "
            f"{upload.closest_m:.1f} m at {upload.closest_s:.0f} s"
        )
    available_m_s2 = flight.available_accel_m_s2(reference.peak_accel_m_s2)
    if reference.peak_accel_m_s2 > available_m_s2:
        raise RejectedError(
            f"the reference needs {reference.peak_accel_m_s2:.3g} m/s², "
            f"and the authority left is {available_m_s2:.3g} m/s²"
        )
    if state.estimation.estimate.is_ready:
        _check_continuity(flight, reference, clock_s)
    flight.follow(reference, start_s)


def _check_continuity(flight: Flight, reference: Reference, clock_s: float) -> None:
    """Require the new reference to join the old one, or the vehicle itself."""
    state, nav = flight.state, flight.state.estimation.estimate
    joined = reference.states_at(max(clock_s, 0.0))
    jumps = []
    for old in (nav, state.guidance.reference):
        position_m = old.position_m + old.velocity_m_s * flight.period_s
        jumps.append((math.dist(joined[:3], position_m), math.dist(joined[3:], old.velocity_m_s)))
    jump_m, jump_m_s = min(jumps, key=lambda jump: jump[0] + tuning.JOIN_TIME_S * jump[1])
    limit_m = flight.setup.max_error_m
    # With no route, any is better than none, if it is safe to join.
    if state.guidance.reference.source == Source.STATION:
        limit_m = max(limit_m, (math.hypot(*joined[:3]) - state.guidance.parameters.keep_out_m) / 2)
    if jump_m + tuning.JOIN_TIME_S * jump_m_s > limit_m:
        raise RejectedError(
            f"the reference is not continuous with the flight: {jump_m:.3g} m and "
            f"{jump_m_s:.3g} m/s away"
        )
