"""The flight library on emulated processors: replays, and the closed loop."""

import json
import os
import signal
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from benchmarks.cycle import with_trouble
from benchmarks.processors import commanded
from fsw.flight import Flight
from ground.planning import plan_mission
from ground.recording import load_run
from interfaces.limits import BATCH_ROWS
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.messages import Telemetry
from interfaces.scenario import flight_setup
from interfaces.scenario_file import load_scenario, shipped_scenarios
from launch.cli import main
from launch.computer.firmware import make_processor
from launch.computer.flight import EmulatedFlight
from launch.replay import replay
from launch.simulation import simulate
from tests import debris
from tests.ground import flights
from tests.launch.computer.bench import PROCESSORS, needs
from tests.launch.live import CRAWL, Live, is_alive, settings
from tests.missions import fault, scenario

LAW = """
from interfaces.compiled import kernel
from interfaces.kernels.elementary import exp
from interfaces.vectors import add_scaled, norm, scale

@kernel
def feedback(situation, error_m, error_m_s):
    if situation.is_faulted:
        raise ValueError("out of my depth")
    return add_scaled(scale(error_m, -0.04 * exp(-norm(error_m))), error_m_s, -0.4)
"""


def recorded(folder, given, edit=lambda packets: packets):
    packets, plan = [], plan_mission(given)
    simulate(given, plan, observe=packets.append)
    return load_run(flights.record(folder / "run", given, plan.reference, edit(packets)))


@pytest.mark.parametrize("processor", PROCESSORS)
@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_scenario_replays_bit_for_bit_with_faults_and_commands(
    name, processor, tmp_path
):
    given = load_scenario(name)
    faults = [
        fault(each.thruster, each.kind, amplitude=each.amplitude, onset_s=60 * given.period_s)
        for each in given.faults
    ]
    short = scenario(*faults, base=name, mission={"stop_after_s": 300 * given.period_s})
    run = recorded(tmp_path, commanded(short, 300 * given.period_s))
    assert sum(event.name == "command_accepted" for event in run.events) >= 6
    result = replay(run, processor=processor)
    assert (result.first_difference, len(result.ticks)) == (None, 300)


@needs("cortex-m7")
def test_realistic_keeps_its_budget_on_a_cortex_m7_with_two_faults_and_a_retreat(tmp_path, capsys):
    run = recorded(tmp_path, with_trouble(load_scenario("realistic"), (1, 10), 1200))
    assert {"thruster_isolated", "retreat_started"} <= {event.name for event in run.events}
    with pytest.raises(SystemExit):
        main(["replay", str(run.directory), "--processor", "cortex-m7", "--json"])
    result = json.loads(capsys.readouterr().out)
    assert result["identical"]
    assert 10_000 < result["instructions_median"] <= 100_000
    assert result["instructions_median"] < result["instructions_max"] <= 1_000_000
    assert 1000 < result["stack_bytes"] <= 8000


@pytest.mark.parametrize("processor", PROCESSORS)
def test_one_flipped_bit_in_the_recorded_commands_is_caught(processor, tmp_path):
    given = scenario(base="realistic", mission={"stop_after_s": 5})
    columns, width = layout(FLIGHT_CHANNELS, given.counts)

    def flip(packet):
        rows = np.frombuffer(packet.rows, np.int64).reshape(-1, width).copy()
        rows[30, columns["command"].start + 2] ^= 1
        return replace(packet, rows=rows.tobytes())

    run = recorded(
        tmp_path, given, lambda sent: [flip(p) if type(p) is Telemetry else p for p in sent]
    )
    result = replay(run, processor=processor)
    first = result.first_difference
    assert (first.tick, first.channel, result.commands_changed) == (30, "command", 1)


@needs("cortex-m7")
def test_a_users_kernel_is_linked_in_and_so_is_the_fallback_from_it(tmp_path, standoff):
    (tmp_path / "law.py").write_text(LAW)
    keys = settings(flight__law="law.py:feedback", mission__stop_after_s=20)
    keys += ["--set", "faults.0.onset_s=10"]
    standoff("sil", "servicer", "--processor", "cortex-m7", "--out", "run", *keys)
    run = load_run(tmp_path / "run")
    (failure,) = (event for event in run.events if event.name == "law_failed")
    assert (failure.tick >= 100, "out of my depth" in failure.text) == (True, True)
    assert replay(run, run_code=True).first_difference is None


@pytest.mark.parametrize("processor", PROCESSORS)
def test_a_whole_capture_of_a_tumbling_target_replays_bit_for_bit(processor, tmp_path):
    run = recorded(tmp_path, debris.near(faults=[fault(7, "stuck", onset_s=120)]))
    result = replay(run, processor=processor)
    assert run.events[-2].name == "contact" and result.first_difference is None
    assert result.instructions is None or result.instructions.max() <= 1_000_000


def emulator_of(live):
    flight = live.pids()["fsw"]
    (pid,) = Path(f"/proc/{flight}/task/{flight}/children").read_text().split()
    return int(pid)


@needs("cortex-m7")
def test_sil_on_a_cortex_m7_gives_the_result_of_simulate(tmp_path):
    keys = ["mission.stop_after_s=60", "faults.0.onset_s=20"]
    options = [f"--set={key}" for key in keys]
    with Live.sil(tmp_path, "realistic", "--processor", "cortex-m7", *options) as live:
        summary = live.finish()
    alone = simulate(load_scenario("realistic", keys))
    for key in ("verdict", "isolated", "position_error_max_m", "propellant_commanded_kg"):
        assert summary[key] == alone[key]


@needs("cortex-m7")
def test_it_takes_commands_survives_a_restart_and_ends_with_its_emulator(tmp_path, standoff):
    def send(*words):
        return standoff("send", "run", *words).stdout.strip()

    with Live.sil(tmp_path, "realistic", "--processor", "cortex-m7", "--speed", CRAWL) as live:
        live.wait_for_tick(5)
        assert [send("hold"), send("hold")] == ["accepted", "rejected: already holding"]
        pids = [emulator_of(live), live.kill("fsw")]
        live.wait_for_event("restarted from its checkpoint")
        assert send("resume") == "accepted"
        assert send("replan", "0,25,0", "--transfer", 300).endswith("accepted")
        live.wait_until(lambda run: run.boots[-1].applied[1:] and len(run.boots[-1].rows) > 5)
        pids += [*live.pids().values(), emulator_of(live)]
        os.kill(pids[-1], signal.SIGKILL)
        live.finish(3)
    assert "the cortex-m7 emulator died: it was killed by SIGKILL" in live.errors
    assert not any(map(is_alive, pids))
    assert replay(load_run(live.directory), processor="cortex-m7").first_difference is None


@needs("host")
def test_a_late_start_and_a_leap_that_the_rig_has_confirmed_are_flown_at_once(tmp_path):
    setup = flight_setup(load_scenario("realistic"))
    processor = make_processor("host", setup.flight.law, 2.0, tmp_path)
    with closing(EmulatedFlight(setup, processor)) as emulated:
        flights = emulated, Flight(setup, BATCH_ROWS, 2.0)
        for tick in (300, 301, 900, 901):
            for flight in flights:
                flight.exchange.put_missing_sample(tick)
                flight.cycle(tick)
        ours, theirs = (flight.take_rows().tobytes() for flight in flights)
    assert ours == theirs
