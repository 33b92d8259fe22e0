from ground.station.in_force import InForce
from interfaces.protocol.commands import Hold, LoadReference, SetParameter
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Applied, Telemetry, make_event
from tests.missions import scenario


def test_the_latest_command_stands_in_any_order_of_arrival_until_a_cold_start():
    in_force = InForce(scenario())

    def after(tick, *actions, events=()):
        in_force.add(Telemetry(b"", list(events), [Applied(tick, each) for each in actions]))
        return in_force.scenario.mission.keep_out_m, in_force.is_held

    assert after(20, SetParameter("keep_out_m", 60), Hold()) == (60, True)
    assert after(10, SetParameter("keep_out_m", 70), LoadReference(1)) == (60, True)
    assert after(30, events=[make_event(EventCode.COLD_START, 30)]) == (50, False)
    assert after(40, Hold()) == (50, True)
    assert after(50, LoadReference(1)) == (50, False)
