"""Scenarios and flights that many tests start from."""

from types import SimpleNamespace

import numpy as np

from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

NOISE = {
    "sensors.position_sigma_m": 0.02,
    "sensors.velocity_sigma_m_s": 0.0005,
    "sensors.thrust_sigma": 0.002,
}


def fault(thruster=4, kind="lipschitz", **keys):
    return {"thruster": thruster, "kind": kind, **keys}


def scenario(*faults, base="healthy", **tables):
    """Change a shipped scenario, as in scenario(fault(), plant={"delay_s": 2}, **NOISE)."""
    values = {"faults": list(faults)} if faults else {}
    for name, value in tables.items():
        is_table = isinstance(value, dict)
        values |= {f"{name}.{key}": v for key, v in value.items()} if is_table else {name: value}
    return with_values(load_scenario(base), values)


def fly(*faults, **tables):
    """Simulate, keeping the summary, every channel and the events."""
    flown, packets = scenario(*faults, **tables), []
    summary = simulate(flown, observe=packets.append)

    def channels(kind, declared):
        columns, width = layout(declared, flown.counts)
        data = b"".join(packet.rows for packet in packets if isinstance(packet, kind))
        rows = np.frombuffer(data).reshape(-1, width)
        return {name: rows[:, at] for name, at in columns.items()}

    events = [event for packet in packets for event in packet.events]
    return SimpleNamespace(
        summary=summary,
        flight=channels(Telemetry, FLIGHT_CHANNELS),
        truth=channels(Truth, TRUTH_CHANNELS),
        events=events,
        texts=[event.text for event in events],
    )


def isolated(summary):
    return [entry["thruster"] for entry in summary["isolated"]]


if __name__ == "__main__":  # compile once, before parallel test workers would each do so
    simulate(scenario(mission={"stop_after_s": 1}))
