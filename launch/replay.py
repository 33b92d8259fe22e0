"""Feeds a recording's inputs to the flight cycle again, and compares what comes out."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from fsw import commanding
from fsw.flight import Flight
from fsw.runtime import checkpoint
from ground.recording import Boot, Run
from ground.recording.description import is_this_build
from interfaces.counts import Counts
from interfaces.errors import InputError
from interfaces.files.user_code import file_of, is_code, with_file
from interfaces.kernels.records import Array, Integers
from interfaces.limits import MAX_DELAY_S
from interfaces.orbit.relative import orbit_of
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.commands import Action, LoadReference
from interfaces.scenario import FlightSetup, Plant, Scenario, flight_setup
from interfaces.scenario_file import parse_scenario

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
    is_same_build: bool = True
    """If not, a difference shows a change of the code, and says nothing of determinism."""
    cycles_left_out: int = 0
    """Those after a warm restart, if another build wrote its checkpoint."""
    instructions: Integers | None = None
    """Of each cycle, on a processor that counts them."""
    stack_bytes: int | None = None
    """The most that any call took, on a processor."""


def replay(
    run: Run,
    scenario: Scenario | None = None,
    *,
    run_code: bool = False,
    processor: str | None = None,
) -> Replay:
    """Replay a run, on a changed scenario if one is given. The samples stay those recorded.

    A user's control law is run only if `run_code` is set, from its copy in the run directory.
    With a `processor`, the cycles are those of the flight library, on that.
    """
    scenario = scenario or run.scenario
    if scenario.flight.law == run.scenario.flight.law:
        scenario = replace(scenario, flight=replace(scenario.flight, law=_kept_law(run)))
    return replay_as_given(run, scenario, run_code, processor)


def replay_as_given(
    run: Run, scenario: Scenario, run_code: bool, processor: str | None = None
) -> Replay:
    """Replay with the very law that `scenario` names, which may be an edited original."""
    if is_code(scenario.flight.law) and not run_code:
        raise InputError(
            f"{run.directory}: a replay would run the code {scenario.flight.law}; "
            "if you trust it, give --run-code"
        )
    recorded_setup, setup = flight_setup(run.scenario), flight_setup(scenario)
    for what, was, now in zip(Counts._fields, run.scenario.counts, scenario.counts, strict=True):
        if was != now:
            raise InputError(f"{run.directory}: a replay cannot change the number of {what}")
    if setup.flight.rate_hz != recorded_setup.flight.rate_hz:
        raise InputError(f"{run.directory}: a replay cannot change the rate")
    if not len(run.flight_rows):
        raise InputError(f"{run.directory}: the recording holds no flight cycle")
    is_same_build, boots = is_this_build(run.versions), run.boots
    if not is_same_build:  # a checkpoint is an image of its own build's memory
        boots = list(takewhile(lambda boot: _checkpoint_of(boot) is None, boots))
    if not any(len(boot.rows) for boot in boots):
        raise InputError(f"{run.directory}: starts from the checkpoint of another build")
    recorded = np.concatenate([boot.rows for boot in boots])
    with _flights(scenario, recorded, processor) as make:
        flown = [_replay_boot(run, boot, make(len(boot.rows)), recorded_setup) for boot in boots]
    replayed = np.concatenate([each.rows for each in flown])

    columns = layout(FLIGHT_CHANNELS, run.scenario.counts)[0]
    differs = recorded.view(np.int64) != replayed.view(np.int64)  # bits, not values
    differs[:, columns[_NOT_COMPARED]] = False
    if not is_same_build:
        differs &= ~np.isnan(recorded)  # channels that it did not have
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
    left_out = sum(len(boot.rows) for boot in run.boots) - len(recorded)
    counts = np.array([count for each in flown for count in each.instructions])
    costs = counts if len(counts) else None, max(each.stack_bytes for each in flown) or None
    return Replay(
        recorded[:, 0], commands, first, changed, largest, is_same_build, left_out, *costs
    )


def flown_again(run: Run) -> Scenario:
    """Return the run's scenario without the files that a replay does not need, or has copies of."""
    scenario = run.scenario
    return replace(
        scenario,
        orbit=replace(scenario.orbit, tle=None, ephemeris=None),
        faults=(),
        plant=replace(scenario.plant, model=Plant().model),
        mission=replace(scenario.mission, reference=None),
        flight=replace(scenario.flight, law=_kept_law(run)),
    )


def _kept_law(run: Run) -> str:
    """Name the run's own copy of its law: the recording names the original, which may change."""
    law = run.scenario.flight.law
    if file_of(law) is None:
        return law
    try:
        law = parse_scenario((run.directory / "scenario.toml").read_text("utf-8")).flight.law
    except (OSError, UnicodeError, InputError):
        law = run.scenario.flight.law
    return with_file(law, lambda file: str(run.directory.resolve() / "inputs" / Path(file).name))


def _checkpoint_of(boot: Boot) -> bytes | None:
    return (boot.snapshot.state or None) if boot.snapshot else None


@contextmanager
def _flights(
    scenario: Scenario, recorded: Array, processor: str | None
) -> Iterator[Callable[[int], Flight]]:
    """Give what makes a flight with so many rows of log, here or on a processor."""
    setup = flight_setup(scenario)
    if processor is None:
        yield partial(Flight, setup)
        return
    from launch.computer.firmware import make_processor
    from launch.computer.flight import EmulatedFlight
    from launch.computer.kit import longest_delay_s

    with TemporaryDirectory(prefix="standoff-") as folder, ExitStack() as flights:
        longest_s = max(longest_delay_s(scenario), _longest_wait_s(scenario, recorded))
        built = make_processor(processor, setup.flight.law, longest_s, Path(folder))
        yield lambda rows: flights.enter_context(closing(EmulatedFlight(setup, built, rows)))


def _longest_wait_s(scenario: Scenario, recorded: Array) -> float:
    """Return the longest delay or age of a fix in a recording. A bench need not be as described."""
    columns = layout(FLIGHT_CHANNELS, scenario.counts)[0]
    tick, echo, age_s, fix_age_s = (
        recorded[:, columns[name]] for name in ("tick", "echo_tick", "echo_age_s", "nav_age_s")
    )
    is_echoed = (echo >= 0) & (recorded[:, columns["sampled"]] != 0)
    delays_s = np.where(is_echoed, (tick - echo) * scenario.period_s - age_s, 0.0)
    waits_s = np.fmax(delays_s, fix_age_s)
    return min(float(np.nanmax(waits_s, initial=0.0)), MAX_DELAY_S)


class _Flown(NamedTuple):
    rows: Array
    instructions: list[int]
    stack_bytes: int


def _replay_boot(run: Run, boot: Boot, flight: Flight, recorded_setup: FlightSetup) -> _Flown:
    applied, instructions = deque(boot.applied), []
    if saved := _checkpoint_of(boot):
        try:
            checkpoint.restore(flight, checkpoint.decode(saved, recorded_setup))
        except checkpoint.DamagedError as error:
            raise InputError(f"{run.directory}: cannot replay across a restart: {error}") from None
    inputs = flight.exchange.sample_values
    for row in flight.exchange.samples_in(boot.rows):
        tick = int(row[0])
        while applied and applied[0].tick <= tick:
            _apply(run, flight, applied.popleft().action)
        inputs[:] = row
        flight.cycle(tick)
        if flight.instructions >= 0:
            instructions.append(flight.instructions)
    return _Flown(flight.take_rows(), instructions, flight.stack_bytes())


def _apply(run: Run, flight: Flight, action: Action) -> None:
    upload = None
    if isinstance(action, LoadReference):
        if action.checksum not in run.references:
            raise InputError(
                f"{run.directory}: reference {action.checksum} is not in the recording"
            )
        upload = run.references[action.checksum]
    reason = commanding.execute(flight, action, upload)
    if reason and upload and upload.orbit != orbit_of(flight.setup.orbit):
        raise InputError(f"{run.directory}: with these settings {reason}")
