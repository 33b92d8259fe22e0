"""Ground's procedures: start the mission, load a reference, replan, recover from a cold start."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from fsw.tuning import JOIN_TIME_S
from ground.operator import new_id
from ground.planning import Plan
from ground.planning.approach import with_approach
from ground.planning.route import plan_or_advise, route_of
from ground.station.picture import Picture
from ground.station.uplink import Job, Uplink
from interfaces.errors import InputError, RigError
from interfaces.kernels.records import Array, Vector
from interfaces.protocol.commands import Hold, LoadReference, parse_action
from interfaces.protocol.dictionary import Mode
from interfaces.protocol.messages import Ack, Route, Telecommand
from interfaces.reference import Reference
from interfaces.scenario import Scenario, first_tick_at

_ON_ROUTE = (Mode.CAPTURE, Mode.NOMINAL, Mode.DEGRADED, Mode.SPIN)
_PLANNING_WALL_S = 6.0
_LONGEST_LEAD_S = 600.0
_SETTLING_WALL_S = 60.0
_ATTEMPTS = 3
_PLANS = 5
"""The most that one replan makes."""
_JOIN_SHARE = 0.5
"""Of the jump that flight allows. The rest is for what changes while a plan is on its way."""

_Course = Literal["route", "hold", "retreat"]


class _Stop(NamedTuple):
    clock_s: float
    position_m: Vector


class Director:
    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        uplink: Uplink,
        picture: Picture,
        record: Callable[[Reference, tuple[str, ...]], None],
    ) -> None:
        self._scenario, self._plan, self._uplink, self._picture = scenario, plan, uplink, picture
        self._record = record
        self._planner = ThreadPoolExecutor(1)
        self.references = {plan.reference.checksum: plan.reference}
        self.active = plan.reference
        """The last reference known to have been flown."""
        self._stops: dict[int, list[_Stop]] = {}
        if scenario.mission.reference is None:
            self._note_stops(plan.reference, plan.waypoint_times_s)

    def start(self) -> Job[None]:
        """Load the scenario's timed commands, and then the reference, which lets the plant go."""
        yield from self._schedule_commands()
        for attempt in range(_ATTEMPTS):  # a flight process that restarts forgets half an upload
            plan, command_id = self._plan, f"scenario-load-{attempt}"
            ack = yield from self.load(plan.reference, 0.0, command_id, plan.notes)
            if ack.status == "accepted":
                break
        else:
            name = self._scenario.name
            raise InputError(f"{name}: the flight software refuses the plan: {ack.reason}")

    def recover(self) -> Job[None]:
        """Put a flight that started cold back on its route, unless it had been taken off it."""
        picture = self._picture
        yield from self._wait_until(lambda: picture.mode == Mode.SAFE, "the flight to keep station")
        yield from self._schedule_commands()
        if picture.last_guided_mode in (Mode.HOLD, Mode.RETREAT, Mode.ABORT):
            return
        # It stopped a little further along than it was last seen.
        active = self.active
        furthest_s = min(picture.clock_s + _LONGEST_LEAD_S + picture.speed, active.duration_s)
        clocks_s = np.linspace(picture.clock_s, furthest_s, 10_000, endpoint=False)
        distances_m = np.linalg.norm(active.states_at(clocks_s)[:, :3] - picture.goal[:3], axis=1)
        clock_s = float(clocks_s[distances_m.argmin()])
        rest = _stretch_of(active, clock_s, active.duration_s)
        stops = self._stops.get(active.checksum, [])
        self._stops[rest.checksum] = [_Stop(s.clock_s - clock_s, s.position_m) for s in stops]
        ack = yield from self.load(rest, None, new_id())
        if ack.status == "rejected":
            ack = yield from self.replan(Route(new_id(), []))
        if ack.status == "rejected":
            raise InputError(ack.reason)

    def load(
        self,
        reference: Reference,
        start_s: float | None,
        command_id: str,
        notes: tuple[str, ...] = (),
    ) -> Job[Ack]:
        self.references[reference.checksum] = reference
        self._record(reference, notes)
        yield from self._uplink.upload(reference)
        planned_s = reference.start_s if reference.orbit.eccentricity else None
        action = LoadReference(reference.checksum, start_s, planned_s)
        ack = yield from self._uplink.command(Telecommand(command_id, action))
        if ack.status == "accepted":
            self.active = reference
        return ack

    def likely_start_s(self, reference: Reference) -> float | None:
        """Return 0 for a reference whose times are mission times, None for one that starts now."""
        positions_m = reference.states_at(np.array([0.0, max(self._picture.time_s, 0.0)]))[:, :3]
        from_now_m, from_zero_m = np.linalg.norm(positions_m - self._picture.goal[:3], axis=1)
        return 0.0 if from_zero_m < from_now_m else None

    def command(self, command: Telecommand) -> Job[Ack]:
        """Pass an operator's command on. If flight ran it after its time, the answer says when."""
        ack = yield from self._uplink.command(command)
        if command.at_s is None or ack.status != "accepted":
            return ack
        tick = ack.tick + 1
        if tick <= first_tick_at(command.at_s, self._scenario.flight.rate_hz):
            return ack
        reason = f"its time had passed, so it ran at {tick * self._scenario.period_s:,.1f} s"
        return Ack(ack.id, ack.status, reason, tick=ack.tick)

    def replan(self, route: Route) -> Job[Ack]:
        """Plan from where the vehicle will be by the time the plan is on board, and load it.

        If the flight overtakes the plan, or a retreat takes another drift, ground plans again.
        """
        picture, wall_s = self._picture, _PLANNING_WALL_S
        yield from self._wait_until(lambda: picture.mode != Mode.STANDBY, "the flight to begin")
        for attempt in range(_PLANS):
            lead_s = max(picture.speed, 1.0) * wall_s
            if picture.mode in _ON_ROUTE and lead_s > _LONGEST_LEAD_S:  # too fast to catch
                yield from self._uplink.command(Telecommand(new_id(), Hold()))
                yield from self._wait_until(lambda: picture.mode not in _ON_ROUTE, "a hold")
            course = self._course()
            yield from self._wait_until(self._is_steady, "the vehicle to finish changing speed")
            self._require_course(course)
            now_s, lead_in = picture.time_s, self._lead_in(lead_s)
            reference, notes = yield from self._plan_after(lead_in, route)
            self._require_course(course)
            if self._keeps_to(lead_in, now_s):
                start_s = now_s if lead_in.duration_s else None
                ack = yield from self.load(reference, start_s, f"{route.id[:60]}/{attempt}", notes)
                if ack.status != "accepted":
                    yield from self._wait_for_tick(ack.tick)
                    self._require_course(course)
                if ack.status == "accepted" or self._keeps_to(lead_in, now_s):
                    return Ack(route.id, ack.status, ack.reason, tick=ack.tick)
            if picture.time_s >= now_s + lead_s:
                wall_s *= 2
        raise InputError(
            f"the vehicle's path changed under each of {_PLANS} plans; send it again once it is "
            "holding or coasting"
        )

    def _plan_after(
        self, lead_in: Reference, route: Route
    ) -> Job[tuple[Reference, tuple[str, ...]]]:
        """Return a lead-in with the route joined to its end, and the planner's notes."""
        scenario, lead_s = self._picture.in_force.scenario, lead_in.duration_s
        legs = route_of(
            scenario,
            lead_in.knots[-1, 1:7],
            route.waypoints_m or self._waypoints_after(self._picture.clock_s + lead_s),
            route.transfer_s or scenario.mission.transfer_s,
            start_s=lead_in.start_s + lead_s,
            ellipse=None if route.waypoints_m else scenario.mission.safety_ellipse,
        )
        planning = self._planner.submit(plan_or_advise, legs)
        while not planning.done():
            yield
        plan = planning.result()
        if not route.waypoints_m:
            plan = with_approach(scenario, plan)
        knots = plan.reference.knots.copy()
        knots[:, 0] += lead_s
        reference = replace(lead_in, knots=np.vstack([lead_in.knots[:-1], knots]))
        self._note_stops(reference, tuple(lead_s + t for t in plan.waypoint_times_s))
        return reference, plan.notes

    def _course(self) -> _Course:
        """Raises InputError in an abort: a route would end it, and with it the urgent braking."""
        if self._picture.mode == Mode.ABORT:
            raise InputError(
                "the vehicle is still backing out of the corridor; replan once its mode is retreat"
            )
        if self._picture.mode == Mode.RETREAT:
            return "retreat"
        return "hold" if self._picture.in_force.is_held else "route"

    def _require_course(self, before: _Course) -> None:
        """A plan must not undo a hold or a retreat that began after it was asked for."""
        if (course := self._course()) not in (before, "route"):
            raise InputError(f"a {course} began while ground was planning; replan again to end it")

    def _is_steady(self) -> bool:
        """Tell whether the goal is at rest, drifting, or moving at the reference's own rate."""
        picture = self._picture
        if picture.mode in _ON_ROUTE:
            return np.allclose(self.active.states_at(picture.clock_s), picture.goal, atol=1e-6)
        if picture.mode == Mode.RETREAT:  # its goal leaps to the drift, and the burn follows
            return self._joins(picture.estimate, picture.goal)
        return picture.mode == Mode.ABORT or not picture.goal[3:].any()  # an abort is not awaited

    def _keeps_to(self, lead_in: Reference, start_s: float) -> bool:
        """Tell whether flight is still on a lead-in that began at this mission time."""
        clock_s = self._picture.time_s - start_s if lead_in.duration_s else 0.0
        if clock_s > lead_in.duration_s:
            return False
        return self._joins(lead_in.states_at(clock_s), self._picture.goal)

    def _joins(self, state: Array, other: Array) -> bool:
        """Apply flight's test of continuity to two states, with room to spare."""
        jump_m, jump_m_s = np.linalg.norm((state - other).reshape(2, 3), axis=1)
        limit_m = _JOIN_SHARE * self._scenario.mission.max_error_m
        return bool(jump_m + JOIN_TIME_S * jump_m_s <= limit_m)

    def _lead_in(self, lead_s: float) -> Reference:
        """Return the path being flown, from now for `lead_s`; one knot if at rest."""
        picture = self._picture
        knots = np.array([[0.0, *picture.goal, 0, 0, 0]])
        path = Reference(knots, self.active.orbit, picture.time_s)
        if picture.mode in (Mode.HOLD, Mode.SAFE):
            return path
        if picture.mode == Mode.RETREAT:
            return _stretch_of(path, 0.0, lead_s)
        return _stretch_of(self.active, picture.clock_s, picture.clock_s + lead_s)

    def _note_stops(self, reference: Reference, times_s: tuple[float, ...]) -> None:
        positions_m = reference.states_at(np.array(times_s[1:]))[:, :3].round(6).tolist()
        self._stops[reference.checksum] = list(map(_Stop, times_s[1:], positions_m))

    def _waypoints_after(self, clock_s: float) -> list[Vector]:
        stops = self._stops.get(self.active.checksum, [])
        ahead = [stop.position_m for stop in stops if stop.clock_s > clock_s]
        if ahead or self._scenario.mission.safety_ellipse:
            return ahead
        if self._scenario.mission.approach and self._scenario.mission.has_waypoints:
            return [self._scenario.mission.waypoints_m[-1]]  # to try the approach again
        raise InputError("ground knows of no waypoint ahead on this reference; give some")

    def _schedule_commands(self) -> Job[None]:
        for index, timed in enumerate(self._scenario.commands):
            if timed.at_s > self._picture.time_s:
                action = parse_action(timed.send.split())
                yield from self._uplink.command(
                    Telecommand(f"scenario-{index}", action, timed.at_s)
                )

    def _wait_for_tick(self, tick: int) -> Job[None]:
        yield from self._wait_until(lambda: self._picture.tick >= tick, "telemetry")

    def _wait_until(self, condition: Callable[[], bool], what: str) -> Job[None]:
        deadline_s = time.monotonic() + _SETTLING_WALL_S
        while not condition():
            if time.monotonic() > deadline_s:
                raise RigError(f"waited {_SETTLING_WALL_S:.0f} s for {what}")
            yield


def _stretch_of(path: Reference, start_s: float, end_s: float) -> Reference:
    """Return part of a reference, with time counted from its start."""
    times_s = path.knots[:, 0]
    between = times_s[(times_s > start_s + 1e-6) & (times_s < end_s - 1e-6)]
    clocks_s = np.concatenate([[start_s], between, [end_s]])
    accels = path.knots[np.searchsorted(times_s, clocks_s + 1e-6) - 1, 7:]
    knots = np.column_stack([clocks_s - start_s, path.states_at(clocks_s), accels])
    return Reference(knots, path.orbit, path.start_s + start_s)
