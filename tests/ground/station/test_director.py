"""Ground's procedures against the real flight software, with time counted in ticks."""

from concurrent.futures import Future

import numpy as np
import pytest

from fsw import commanding
from ground.planning import plan_mission
from ground.station import director
from ground.station.picture import Picture
from interfaces.errors import InputError
from interfaces.protocol.commands import Abort, Hold, Noop, Retreat, SetParameter
from interfaces.protocol.dictionary import Mode
from interfaces.protocol.messages import Ack, Applied, Route, Telecommand, Telemetry
from launch.mission import Mission
from tests.missions import scenario

SPEED = 20
TURN_S, PLANNING_S, UPLOAD_S = 0.4, 10.0, 4.0
"""Mission time that passes in a turn of the station, in planning and in an upload."""


class Bench:
    """Stands for the uplink and for the planner's thread. The vehicle flies on while they work."""

    def __init__(self, monkeypatch, flown):
        monkeypatch.setattr(Picture, "speed", SPEED)
        monkeypatch.setattr(director, "ThreadPoolExecutor", lambda workers: self)
        plan, self.period_s = plan_mission(flown), flown.period_s
        self.mission, self.picture = Mission(flown, plan, 10_000), Picture(flown)
        self.director = director.Director(flown, plan, self, self.picture, lambda *_: None)
        self.uploaded = self.while_planning = None

    def fly(self, seconds):
        self.mission.fly_block(max(round(seconds / self.period_s), 1))
        self.picture.update(self.mission.swap_logs()[0].copy())

    def order(self, action):
        flight = self.mission.flight
        reason = commanding.execute(flight, action, self.uploaded)
        if not reason:
            self.picture.in_force.add(Telemetry(b"", applied=[Applied(flight.tick + 1, action)]))
        return reason

    def submit(self, work, *arguments):
        if self.while_planning:
            assert self.order(self.while_planning) is None
        self.fly(PLANNING_S)
        future = Future()
        future.set_result(work(*arguments))
        return future

    def upload(self, reference):
        self.uploaded = reference
        self.fly(UPLOAD_S)
        yield

    def command(self, command):
        yield
        reason = self.order(command.action)
        status = "rejected" if reason else "accepted"
        return Ack(command.id, status, reason or "", tick=self.mission.flight.tick)

    def run(self, job):
        while True:
            try:
                next(job)
            except StopIteration as done:
                return done.value
            self.fly(TURN_S)

    def replan(self, *waypoints_m):
        return self.run(self.director.replan(Route("id", list(waypoints_m))))


@pytest.fixture
def closing(monkeypatch):
    """A vehicle in the corridor, between its two holds."""
    bench = Bench(monkeypatch, scenario(base="docking", faults=[]))
    bench.fly(780)
    assert np.linalg.norm(bench.picture.goal[:3]) < 12
    return bench


def test_a_replan_is_refused_at_once_in_an_abort_and_docks_when_sent_as_the_retreat_begins(closing):
    closing.fly(30)
    assert closing.order(Abort()) is None
    closing.fly(TURN_S)
    asked_s = closing.picture.time_s
    with pytest.raises(InputError, match="still backing out of the corridor; replan once"):
        closing.replan()
    assert closing.picture.time_s == asked_s

    while closing.picture.mode == Mode.ABORT:
        closing.fly(closing.period_s)
    assert closing.replan().status == "accepted"
    while not closing.mission.flight.is_finished:
        closing.fly(2)
        assert np.linalg.norm((closing.picture.estimate - closing.picture.goal)[:3]) < 0.25
    assert [event.name for event in closing.mission.flight.events[-2:]] == [
        "contact",
        "mission_complete",
    ]


@pytest.mark.parametrize(("action", "course"), [(Retreat(), "retreat"), (Hold(), "hold")])
def test_a_plan_does_not_undo_what_was_ordered_while_it_was_made(monkeypatch, action, course):
    bench = Bench(monkeypatch, scenario())
    bench.fly(100)
    bench.while_planning = action
    with pytest.raises(InputError, match=f"a {course} began while ground was planning"):
        bench.replan((0, 150, 0))
    assert bench.uploaded is None


def test_a_replan_goes_by_the_keep_out_in_force(monkeypatch):
    bench = Bench(monkeypatch, scenario())
    bench.fly(10)
    bench.order(SetParameter("keep_out_m", 70))
    with pytest.raises(InputError, match="inside the keep-out sphere of 70 m"):
        bench.replan((0, 45, 0))
    bench.order(SetParameter("keep_out_m", 30))
    assert bench.replan((0, 45, 0)).status == "accepted"


def test_a_command_that_runs_after_its_time_is_answered_with_the_true_time(monkeypatch):
    bench = Bench(monkeypatch, scenario())
    bench.fly(10)
    ack = bench.run(bench.director.command(Telecommand("late", Noop(), 5.0)))
    assert (ack.status, ack.reason) == ("accepted", "its time had passed, so it ran at 10.4 s")
    assert bench.run(bench.director.command(Telecommand("due", Noop(), 10.8))).reason == ""
