"""The mission as three processes. `python launch/sil.py …` is `standoff sil …`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parent.parent)
    from launch.cli import main

    main(["sil", *sys.argv[1:]])

from dataclasses import dataclass
from typing import Any

from interfaces.errors import InputError, RigError
from interfaces.scenario import Scenario, flight_setup
from interfaces.scenario_file import load_scenario, save_scenario
from interfaces.transport.links import private_addresses
from launch.computer.processor import Processor
from launch.output import new_directory
from launch.progress import FlightProgress
from launch.rig.roles import (
    FlightOrders,
    GroundOrders,
    Orders,
    OwnPlantOrders,
    PlantOrders,
)
from launch.rig.scratch import CHECKPOINT_FILE, Scratch
from launch.rig.supervisor import Supervisor

__all__: list[str] = []


@dataclass(frozen=True)
class Rig:
    """How to fly a scenario, as opposed to what."""

    speed: float | None = None
    device: str | None = None
    baud: int = 115_200
    console: bool = False
    command: tuple[str, ...] = ()
    """A user's own plant, in the place of ours."""
    processor: str | None = None
    """An emulated one, for the flight cycle."""


@dataclass
class Outcome:
    directory: Path
    unrecorded_summary: dict[str, Any] | None
    cut_short_by: BaseException | None


def fly(scenario: Scenario, rig: Rig, out: Path | None, progress: FlightProgress) -> Outcome:
    """Fly and record a mission. Once there is a recording, failures are returned, not raised."""
    is_paced = rig.speed is not None or rig.device is not None
    directory, cut_short_by = None, None
    supervisor = Supervisor(progress, is_paced, bool(rig.command))
    try:
        with Scratch() as scratch, supervisor:
            from ground.planning import plan_mission  # while the children are starting

            # Ground would find an infeasible route too, but only after making a run directory.
            progress.expect(scenario, plan_mission(scenario))
            processor = (
                _build_for(rig.processor, scenario, scratch.folder) if rig.processor else None
            )
            directory = new_directory(out, scenario.name)
            scratch.claim(directory)
            # From here on the run's own copies are read, so the record is what was flown.
            scenario = load_scenario(save_scenario(scenario, directory))
            progress.notice(f"recording in {directory}")
            addresses = private_addresses(scratch.folder)
            checkpoint = str(directory / CHECKPOINT_FILE)
            orders: dict[str, Orders] = {
                "fsw": FlightOrders(flight_setup(scenario), addresses, checkpoint, processor),
                "plant": PlantOrders(scenario, addresses, rig.speed, rig.device, rig.baud),
                "ground": GroundOrders(scenario, addresses, str(directory), rig.console, rig.speed),
            }
            if rig.command:
                orders["plant"] = OwnPlantOrders(rig.command, addresses)
            supervisor.run(orders, directory)
    except (InputError, RigError, KeyboardInterrupt) as failure:
        if directory is None or not (directory / "flight.mcap").exists():
            raise
        cut_short_by = failure
    assert directory is not None
    return Outcome(directory, supervisor.unrecorded_summary, cut_short_by)


def _build_for(name: str, scenario: Scenario, folder: Path) -> Processor:
    from launch.computer.firmware import make_processor
    from launch.computer.kit import longest_delay_s

    return make_processor(name, scenario.flight.law, longest_delay_s(scenario), folder)
