"""Programs written against the first release, and against its manual, still run."""

import ast
import inspect
import json
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name
from typing import get_args

import numba
import numpy as np
import pytest
from scipy.linalg import expm

from fsw import allocator, cycle
from fsw.flight import Flight
from ground.analysis import analyze
from ground.planning import plan_mission
from ground.recording import load_run, read_packets
from interfaces import vectors
from interfaces.compiled import entry, kernel
from interfaces.messages import Command, Telemetry
from interfaces.records import allocate, view
from interfaces.reference import propagate
from interfaces.scenario import FaultKind, Law, PlantModel, Vehicle, flight_setup
from interfaces.scenario_file import load_scenario, with_values
from launch.replay import replay
from launch.simulation import simulate
from plant.models import MODELS
from plant.simulator import Simulator
from plant.vehicle import Dynamics

ROOT = Path(__file__).parents[1]
RELEASED = (ROOT / "tests/released_names.txt").read_text().splitlines()[1:]
SHORT = load_scenario("healthy", ["mission.stop_after_s=20"])
START = (0.0, 200.0, 0.0), (0.0, 0.0, 0.0)


def takes(function, arguments):
    """Tell whether every call that these arguments allowed is allowed still."""
    now = inspect.signature(function)
    in_order = [name for name, p in now.parameters.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
    positional = [word.rstrip("=") for word in arguments if not word.startswith("*")]
    try:
        now.bind(**{word.strip("*="): None for word in arguments})
        now.bind(**{word.strip("*"): None for word in arguments if not word.endswith("=")})
    except TypeError:
        return False
    return in_order[: len(positional)] == positional


def test_every_released_name_imports_and_takes_the_arguments_that_it_took():
    broken = []
    for line in RELEASED:
        name, is_called, arguments = line.removesuffix(")").partition("(")
        found = resolve_name(name)
        if is_called and not takes(found, arguments.replace(",", " ").split()):
            broken.append(line)
    assert len(RELEASED) > 100
    assert broken == []


def test_python_launch_sil_py_flies_a_run_that_loads_streams_and_replays(tmp_path):
    command = [sys.executable, ROOT / "launch/sil.py", "healthy", "--json", "--out", "run"]
    options = {"cwd": tmp_path, "capture_output": True, "timeout": 300, "check": True}
    flown = subprocess.run([*command, "--set", "mission.stop_after_s=20"], **options)
    summary, run = json.loads(flown.stdout), load_run(tmp_path / "run")
    assert summary["position_error_max_m"] == simulate(SHORT)["position_error_max_m"]
    packets = {p.seq: p for p in read_packets(tmp_path / "run") if isinstance(p, Telemetry)}
    assert b"".join(packets[seq].rows for seq in sorted(packets)) == run.flight_rows.tobytes()
    assert replay(run).first_difference is None


def test_the_released_laws_faults_and_plants_keep_their_names():
    assert {"standoff", "paper"} <= set(get_args(Law))
    kinds = {"lipschitz", "bang_bang", "stuck", "trace", "degraded", "sensor_stuck"}
    assert kinds <= set(get_args(FaultKind))
    assert {"cw", "orbit", "basilisk"} <= set(get_args(PlantModel)) == set(MODELS)


def test_a_scenario_is_changed_planned_and_analysed():
    scenario = with_values(load_scenario("inspection"), {"plant.delay_s": 1})
    assert plan_mission(scenario).reference.duration_s == 5 * scenario.mission.transfer_s
    found = analyze(scenario)
    assert 0 < found.limit_m <= found.bound.error_m < scenario.mission.max_error_m


def test_a_simulator_with_its_own_dynamics_flies_once_it_is_in_models(monkeypatch):
    ticks = []

    class Mine(Simulator):
        def __init__(self, scenario, position_m, velocity_m_s):
            super().__init__(scenario, position_m, velocity_m_s, Dynamics.EXTERNAL)

        def advance(self):
            state = np.concatenate([self.position_m, self.velocity_m_s])
            super().advance()
            n, period_s = self.scenario.orbit.mean_motion_rad_s, self.scenario.period_s
            state = propagate(n, state, self.mean_accel_m_s2, period_s)
            self.position_m[:], self.velocity_m_s[:] = state[:3], state[3:]
            ticks.append(self.tick)

    ours = simulate(SHORT)
    monkeypatch.setitem(MODELS, "cw", Mine)
    mine = simulate(SHORT)
    assert len(ticks) == mine["ticks"]
    assert mine["position_error_max_m"] == pytest.approx(ours["position_error_max_m"], rel=0.01)


def test_propagate_solves_the_clohessy_wiltshire_equations():
    n, state, accel = 0.001, np.array([10, 20, 30, 0.1, -0.2, 0.3]), np.array([1e-3, 2e-3, -1e-3])
    rates = np.eye(9, k=3)
    rates[3, 0], rates[3, 4], rates[4, 3], rates[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    expected = (expm(500 * rates) @ [*state, *accel])[:6]
    assert propagate(n, state, accel, 500.0) == pytest.approx(expected)


def test_a_kernel_of_vectors_runs_as_python_and_compiled():
    @kernel
    def feedback(error_m, error_m_s):
        return vectors.add_scaled(vectors.scale(error_m, -2.0), error_m_s, -3.0)

    errors = (1.0, 0.0, 2.0), (0.0, 1.0, 1.0)
    assert feedback(*errors) == numba.njit(lambda e, v: feedback(e, v))(*errors) == (-2, -3, -7)
    assert entry(lambda e, v: feedback(e, v))(*errors) == (-2, -3, -7)


def test_the_cycle_steps_on_a_sample_and_leaves_a_command():
    flight, plant = Flight(flight_setup(SHORT), 1), MODELS["cw"](SHORT, *START)
    flight.follow(plan_mission(SHORT).reference, 0.0)
    exchange = flight.exchange
    exchange.put_sample(plant.sense())
    tables = flight.configs, flight.states, flight.issued, flight.knots
    cycle.step(*tables, exchange.sample, exchange.command, flight.log, 0)
    command = exchange.get_command()
    assert isinstance(command, Command)
    assert 0 < max(command.throttle) <= 1


def test_the_allocator_takes_forces_as_three_vectors():
    forces_n, state = np.array(Vehicle().thrusters_n), view(allocate(allocator.Allocator))
    demand_n, rogue_n, throttle = (10.0, -20.0, 0.0), tuple(0.1 * forces_n[3]), np.zeros(5)
    allocator.set_up(state, forces_n, 5, np.array([0, 0, 0, 1, 0]))
    allocator.allocate(state, demand_n, rogue_n, 5, throttle)
    assert throttle[3] == 0
    assert throttle @ forces_n + rogue_n == pytest.approx(demand_n, abs=1e-9)
    assert allocator.can_meet(state, demand_n, rogue_n)
    assert not allocator.can_meet(state, (1e4, 0.0, 0.0), rogue_n)


def test_each_folder_says_in_one_line_what_belongs_in_it():
    for package in ("fsw", "plant", "interfaces"):
        for folder in {path.parent for path in (ROOT / package).rglob("*.py")}:
            text = ast.get_docstring(ast.parse((folder / "__init__.py").read_text())) or ""
            summary = text.split("\n\n")[0]
            assert summary.endswith("."), folder
            assert "\n" not in summary, folder


def test_the_tests_mirror_the_packages():
    folders = {path.parent for path in (ROOT / "tests").rglob("test_*.py")} - {ROOT / "tests"}
    packages = [ROOT / folder.relative_to(ROOT / "tests") for folder in folders]
    assert [package for package in packages if not (package / "__init__.py").is_file()] == []
