"""Which of a search's collisions a coast would have avoided: `python -m benchmarks.coasting DIR`.

Each is flown again up to the onset of its last fault. From that tick on, every latch valve is told
to close and no thrust is asked for. No flight software could know of the fault so soon.
"""

import sys
from pathlib import Path

import msgspec

from ground.planning import plan_mission
from ground.scoring.docking import Docking
from ground.scoring.states import States
from interfaces.kernels.records import view
from interfaces.protocol.channels import TRUTH_CHANNELS, layout
from interfaces.scenario import Scenario, first_tick_at
from launch.campaign.results import open_results
from launch.mission import Mission
from launch.search.definition import Search
from plant import vehicle

_GRACE_S = 300.0
"""A coast has avoided a collision if it has not touched this long after the flight did."""


def last_onset_s(scenario: Scenario) -> float:
    links = scenario.links
    return max(
        *scenario.fault_onsets_s,
        *(start_s for start_s, _ in (*links.sample.outages_s, *links.command.outages_s)),
        *(command.at_s for command in scenario.commands),
        0.0,
    )


def coast_hits(scenario: Scenario, contact_s: float = 0.0) -> bool:
    assert scenario.mission.approach is not None
    onset_s, rate_hz = last_onset_s(scenario), scenario.flight.rate_hz
    shut = first_tick_at(onset_s, rate_hz)
    coast = first_tick_at(max(contact_s - onset_s, 0.0) + _GRACE_S, rate_hz)
    mission = Mission(scenario, plan_mission(scenario), shut + coast)
    mission.fly_block(max(shut, 1))
    plant, commands, flown = mission.plant, mission.flight.exchange.command, mission.flight.logged
    command = view(commands)
    command.throttle[:], command.latches = 0.0, (1 << len(scenario.vehicle.latch_valves)) - 1
    for tick in range(flown, flown + coast - 1):
        command.tick = tick
        vehicle.accept(plant.vehicle, plant.queue, commands)
        vehicle.advance(plant.vehicle, plant.queue, plant.faults, plant.traces, mission.truth, tick)
    columns, rows = layout(TRUTH_CHANNELS, scenario.counts)[0], mission.truth[: tick + 1]
    states = States(*(rows[:, columns[name]] for name in States._fields[:5]), *[rows[:, :0]] * 2)
    docking = Docking(scenario, scenario.mission.approach)
    count = docking.count_before_contact(states)
    docking.add(states.select(slice(count + 1)), count)
    return docking.outcome([]) == "hit"


def report(directory: Path) -> int:
    """Print the collisions that a coast would have avoided, and return their number."""
    search = Search.open(directory)
    with open_results(search) as results:
        collisions = [result for result in results if result.severity == "collision"]
    avoidable = [
        each
        for each in collisions
        if not coast_hits(search.scenario(each.values), each.summary["approach_contact_s"])
    ]
    print(f"Of {len(collisions):,} collisions, a coast would have avoided {len(avoidable):,}.")
    for each in avoidable:
        contact_s = each.summary["approach_contact_s"]
        print(
            f"  case {each.case}, at {contact_s:.1f} s:", msgspec.json.encode(each.values).decode()
        )
    return len(avoidable)


if __name__ == "__main__":
    sys.exit(1 if report(Path(sys.argv[1])) else 0)
