"""Feeds a recording's inputs to the flight cycle again, and compares what comes out."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from fsw import commanding
from fsw.flight import Flight
from fsw.runtime import checkpoint
from ground.recording import Boot, Run
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.protocol.commands import Action, LoadReference
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, layout
from interfaces.scenario import FlightSetup, Scenario, flight_setup

__all__ = ["Difference", "Replay", "replay"]

_NOT_COMPARED = "cycle_s"


@dataclass(frozen=True)
class Difference:
    tick: int
    channel: str
    recorded: list[float]
    replayed: list[float]


@dataclass(frozen=True)
class Replay:
    ticks: Array
    commands: Array
    """The throttles that the replay commanded, a row per tick."""
    first_difference: Difference | None
    """In any channel; the command, if it is among those that differ on that tick."""
    commands_changed: int
    largest_change: float


def replay(run: Run, scenario: Scenario | None = None) -> Replay:
    """Replay a run, on a changed scenario if one is given. The samples stay those recorded."""
    recorded_setup, setup = flight_setup(run.scenario), flight_setup(scenario or run.scenario)
    if len(setup.vehicle.thrusters_n) != run.scenario.thruster_count:
        raise InputError(f"{run.directory}: a replay cannot change the number of thrusters")
    if setup.flight.rate_hz != recorded_setup.flight.rate_hz:
        raise InputError(f"{run.directory}: a replay cannot change the rate")
    if not len(run.flight_rows):
        raise InputError(f"{run.directory}: the recording holds no flight cycle")
    recorded = np.concatenate([boot.rows for boot in run.boots])
    replayed = np.concatenate(
        [_replay_boot(run, boot, setup, recorded_setup) for boot in run.boots]
    )

    columns = layout(FLIGHT_CHANNELS, run.scenario.thruster_count)[0]
    differs = recorded.view(np.int64) != replayed.view(np.int64)  # bits, not values
    differs[:, columns[_NOT_COMPARED]] = False
    first = None
    for row in np.flatnonzero(differs.any(axis=1))[:1]:
        name = next(name for name in ("command", *columns) if differs[row, columns[name]].any())
        was, now = (
            np.atleast_1d(rows[row, columns[name]]).tolist() for rows in (recorded, replayed)
        )
        first = Difference(int(recorded[row, 0]), name, was, now)
    commands = replayed[:, columns["command"]]
    changed = int(differs[:, columns["command"]].any(axis=1).sum())
    largest = float(np.abs(commands - recorded[:, columns["command"]]).max())
    return Replay(recorded[:, 0], commands, first, changed, largest)


def _replay_boot(run: Run, boot: Boot, setup: FlightSetup, recorded_setup: FlightSetup) -> Array:
    flight, applied = Flight(setup, len(boot.rows)), deque(boot.applied)
    if boot.snapshot is not None:
        try:
            checkpoint.restore(flight, checkpoint.decode(boot.snapshot.state, recorded_setup))
        except checkpoint.DamagedError as error:
            raise InputError(f"{run.directory}: cannot replay across a restart: {error}") from None
    inputs = flight.exchange.sample_values
    for row in boot.rows[:, : len(inputs)]:
        tick = int(row[0])
        while applied and applied[0].tick <= tick:
            _apply(run, flight, applied.popleft().action)
        if flight.tick < 0 and flight.reference is None:
            flight.start_cold(tick, "")
        inputs[:] = row
        flight.cycle(tick)
    return flight.take_rows()


def _apply(run: Run, flight: Flight, action: Action) -> None:
    upload = None
    if isinstance(action, LoadReference):
        if action.checksum not in run.references:
            raise InputError(
                f"{run.directory}: reference {action.checksum} is not in the recording"
            )
        data = run.references[action.checksum].to_bytes()
        try:
            upload = commanding.CheckedReference(data, flight.setup.mean_motion_rad_s)
        except commanding.RejectedError as error:
            raise InputError(f"{run.directory}: with these settings {error}") from None
    commanding.execute(flight, action, upload)
