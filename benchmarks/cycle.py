"""The slowest flight cycle against the median, with two faults and a retreat.

Each flight is flown once, and its samples are replayed several times. A cycle's time is its least
CPU time over the replays, less that of a call that does nothing.
"""

import numpy as np

from fsw import commanding
from fsw.flight import Flight
from ground.planning import plan_mission
from interfaces.kernels.records import Array
from interfaces.protocol.commands import LoadReference, Retreat
from interfaces.protocol.messages import Telemetry
from interfaces.scenario import Scenario, flight_setup
from interfaces.scenario_file import with_values
from launch.simulation import simulate

_REPLAYS = 7
_FIRST_TICK, _SECOND_TICK, _RETREAT_TICK, _END_TICK = 500, 1000, 1500, 4200


def with_trouble(scenario: Scenario, first: int, second: int) -> Scenario:
    period_s = scenario.period_s
    faults = [
        {"thruster": number, "kind": "stuck", "onset_s": tick * period_s}
        for number, tick in ((first, _FIRST_TICK), (second, _SECOND_TICK))
    ]
    retreat = {"at_s": _RETREAT_TICK * period_s, "send": "retreat"}
    stop = {"mission.stop_after_s": _END_TICK * period_s}
    return with_values(scenario, {"faults": faults, "commands": [retreat]} | stop)


def cycle_times_ns(scenario: Scenario) -> Array:
    plan, packets = plan_mission(scenario), list[object]()
    simulate(scenario, plan, observe=packets.append)
    data = b"".join(packet.rows for packet in packets if isinstance(packet, Telemetry))
    upload = commanding.CheckedReference(
        plan.reference.to_bytes(), plan.reference.mean_motion_rad_s
    )
    replays = []
    for _ in range(_REPLAYS):
        flight, times_ns = Flight(flight_setup(scenario), 1), []
        commanding.execute(flight, LoadReference(plan.reference.checksum, 0.0), upload)
        exchange, inputs = flight.exchange, flight.exchange.sample_values
        given = flight.configs, flight.states, flight.issued, flight.knots
        step = _bound(*given, exchange.sample, exchange.command, flight.log)
        for tick, row in enumerate(np.frombuffer(data).reshape(-1, flight.log.shape[1])):
            if tick == _RETREAT_TICK:
                commanding.execute(flight, Retreat())
            inputs[:], flight.state.events.count = row[: len(inputs)], 0
            times_ns.append(_timed_ns(step))
        replays.append(times_ns)
    return np.min(replays, axis=0)
