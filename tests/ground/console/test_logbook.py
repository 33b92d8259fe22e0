import pytest

from ground.console.logbook import ORDERS_FILE, Entry, Logbook
from interfaces.protocol.commands import Isolate
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Ack, Steer, Telecommand, make_event
from tests.missions import scenario

RAN = make_event(EventCode.COMMAND_ACCEPTED, 100, detail="isolate 1")
REFUSED = make_event(EventCode.COMMAND_REJECTED, 100, detail="isolate 1: it already is")


def schedule(logbook):
    """Book a command at 4 s for 20 s, which is tick 100."""
    logbook.add(entry := Entry("isolate 1 at 20 s", "sent", sent_s=4.0))
    logbook.acknowledge(entry, Telecommand("id", Isolate(1), 20.0), Ack("id", "scheduled"))
    return entry


@pytest.mark.parametrize(
    ("events", "last_tick", "fate"),
    [
        ([RAN], None, ("accepted", "ran at 20.0 s")),
        ([REFUSED], None, ("rejected", "at 20.0 s: it already is")),
        ([make_event(EventCode.COMMAND_ACCEPTED, 99, detail="isolate 1")], None, ("scheduled", "")),
        (
            [make_event(EventCode.COMMAND_ACCEPTED, 100, detail="isolate 12")],
            None,
            ("scheduled", ""),
        ),
        ([make_event(EventCode.COLD_START, 10)], None, ("scheduled", "")),
        (
            [make_event(EventCode.COLD_START, 50)],
            None,
            ("not run", "the flight process restarted cold, and forgot it"),
        ),
        ([], 99, ("not run", "the flight ended first")),
        ([], 100, ("no answer", "the telemetry that would tell was lost")),
    ],
)
def test_a_scheduled_order_ends_as_flight_says(tmp_path, events, last_tick, fate):
    logbook = Logbook(scenario(), tmp_path, None)
    entry = schedule(logbook)
    logbook.follow(events, last_tick)
    assert (entry.status, entry.reason) == fate


def test_two_alike_get_an_answer_each_however_many_orders_follow(tmp_path):
    logbook = Logbook(scenario(), tmp_path, None)
    entries = [schedule(logbook), schedule(logbook)]
    for _ in range(60):
        logbook.add(Entry("noop", "accepted"))
    logbook.follow([RAN, REFUSED], None)
    assert [entry.status for entry in entries] == ["accepted", "rejected"]


def test_the_log_and_the_speed_outlive_ground_unless_the_file_is_damaged(tmp_path):
    logbook = Logbook(scenario(), tmp_path, 2.0)
    schedule(logbook)
    logbook.add(entry := Entry("speed", "sent"))
    logbook.acknowledge(entry, Steer("id", speed=5.0), Ack("id", "accepted"))
    logbook.add(Entry("hold", "sent"))
    later = Logbook(scenario(), tmp_path, 2.0)
    later.follow([RAN], None)
    assert [each.status for each in later.entries] == ["accepted", "accepted", "no answer"]
    assert later.speed == 5

    (tmp_path / ORDERS_FILE).write_text("{")
    assert Logbook(scenario(), tmp_path, 2.0).entries == []
