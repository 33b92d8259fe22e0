"""Drives a simulator open loop, and gives its truth by channel name."""

from types import SimpleNamespace

import msgspec
import numpy as np
from scipy.spatial.transform import Rotation

from interfaces.protocol.channels import TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Command
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values
from plant.models import make_simulator

MEAN_MOTION = 0.00106
LEVEL = (1.0, 0.0, 0.0, 0.0)
"""The attitude that a vehicle on the +x axis starts with."""


def scenario_of(**tables):
    return msgspec.convert(tables, Scenario)


def simulator_of(position=(100.0, 0.0, 0.0), velocity=(0.0, 0.0, 0.0), **tables):
    return make_simulator(scenario_of(**tables), position, velocity)


def shipped_simulator(name, position=(3.0, 20.0, 0.0), **keys):
    """Build a shipped scenario's plant without its faults, as in (..., plant__delay_s=0)."""
    values = {"faults": [], **{key.replace("__", "."): value for key, value in keys.items()}}
    return make_simulator(with_values(load_scenario(name), values), position, (0.0, 0.0, 0.0))


def rotation_of(attitude):
    return Rotation.from_quat(attitude, scalar_first=True)


def firing(thruster, throttle=1.0, attitude=LEVEL, life_s=1.0, until=np.inf):
    """Make a pilot that commands one of five thrusters, and falls silent at tick `until`."""

    def pilot(tick):
        level = throttle(tick) if callable(throttle) else throttle
        throttles = tuple(level * (number == thruster) for number in range(1, 6))
        return Command(throttles, attitude, life_s, tick=tick) if tick < until else None

    return pilot


def commanding(throttles, latches=(), life_s=1.0):
    """Make a pilot of all thrusters. Either argument may be a function of the tick."""

    def pilot(tick):
        levels = throttles(tick) if callable(throttles) else throttles
        closed = latches(tick) if callable(latches) else latches
        return levels and Command(tuple(levels), LEVEL, life_s, closed, tick=tick)

    return pilot


def fly(simulator, ticks, pilot=lambda tick: None):
    samples, rows = [], []
    for _ in range(ticks):
        samples.append(simulator.sense())
        if command := pilot(simulator.tick):
            simulator.accept(command)
        simulator.advance()
        rows.append(simulator.take_truth()[0])
    columns, _ = layout(TRUTH_CHANNELS, simulator.scenario.counts)
    table = np.array(rows)
    return SimpleNamespace(samples=samples, **{name: table[:, at] for name, at in columns.items()})


def state_of(simulator):
    return np.concatenate([simulator.position_m, simulator.velocity_m_s])
