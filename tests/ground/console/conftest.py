import contextlib
import queue

import numpy as np
import pytest
from msgspec.structs import replace

from ground.console import Console, desk
from interfaces.counts import Counts
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.dictionary import Health, Mode, SensorStanding
from interfaces.protocol.messages import Ack, Telemetry
from interfaces.scenario_file import load_scenario
from interfaces.transport.links import private_addresses
from tests.ground.flights import MARKUP, fly


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Start consoles whose messages for the operator link go to `sent`, and are accepted."""
    sent = queue.Queue()

    def request(addresses, message, timeout_s):
        sent.put(message)
        return Ack(message.id, "accepted")

    def start(scenario):
        served = Console(scenario, private_addresses(tmp_path), tmp_path)
        served.sent = sent
        stack.callback(served.close)
        return served

    monkeypatch.setattr(desk, "request", request)
    with contextlib.ExitStack() as stack:
        yield start


@pytest.fixture
def console(serve):
    scenario, reference, _ = fly()
    served = serve(replace(scenario, name=MARKUP))
    served.show_reference(reference)
    return served


@pytest.fixture
def large_console(serve):
    """Shows 24 thrusters with no thrust sensors, 30 s into a fight that burns 10 g/s.

    Thruster 7 is stuck on behind latch valve 2, 8 is closed off with it, and 20 is weak. The gyro
    is frozen, and the fixes are twice as noisy as declared.
    """
    scenario = load_scenario("realistic")
    sheet = scenario.vehicle
    vehicle = replace(
        sheet,
        thrusters_n=(sheet.thrusters_n * 2)[:24],
        thruster_positions_m=(sheet.thruster_positions_m * 2)[:24],
        latch_valves=tuple(tuple(range(first, first + 4)) for first in range(1, 25, 4)),
    )
    at, width = layout(FLIGHT_CHANNELS, Counts(24, 0))
    rows = np.zeros((301, width))
    for name, values in {
        "tick": np.arange(301),
        "sampled": 1,
        "mode": Mode.DEGRADED,
        "position_m": [20, 0, 0],
        "reference_position_m": [20, 0, 0],
        "attitude": [np.cos(np.radians(2)), 0, 0, np.sin(np.radians(2))],
        "rate_rad_s": np.radians([0.5, 0, -1.25]),
        "propellant_kg": np.linspace(15.3, 15, 301),
        "measured_thrust": np.nan,
        "latches": 0b10,
        "sensor_standing": [1, 1, SensorStanding.FROZEN, 1, 1],
        "noise": [0.011, 0.002, 0, 0, 0.001, 0, 0],
    }.items():
        rows[:, at[name]] = values
    rows[:, at["health"]][:, [6, 7, 19]] = Health.STUCK_ON, Health.CLOSED_OFF, Health.DEGRADED
    rows[:, at["residual"]][:, 6] = 0.9
    rows[::2, at["command"]][:, 0] = 0.5
    served = serve(replace(scenario, vehicle=vehicle))
    served.observe(Telemetry(rows.tobytes()))
    return served
