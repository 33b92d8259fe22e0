"""The paper's table of nine cases, flown by both laws."""

from typing import Any

import numpy as np

from interfaces.protocol.dictionary import TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario
from launch.simulation import simulate
from launch.studies import flights, published
from launch.studies.flights import LAWS, Study
from launch.studies.published import SIGNAL_NAMES

FORMAT = 1

_KEPT = (
    "verdict",
    "final_mode",
    "position_error_mean_m",
    "position_error_max_m",
    "propellant_commanded_kg",
    "propellant_uncommanded_kg",
)
_PAPER_FUEL = ("paper_fuel_commanded_kg", "paper_fuel_uncommanded_kg")
Table = tuple[list[str], list[list[str]]]


def measure(study: Study, jobs: int | None = None) -> dict[str, Any]:
    """Return what `standoff table --json` prints."""
    cases = [(study.case(law, *row[:3]),) for row in published.TABLE for law in LAWS]
    flown = iter(flights.run_all("Flying", fly, cases, jobs))
    rows = [
        {
            "signal": row.signal,
            "delay_s": row.delay_s,
            "amplitude": row.amplitude,
            "published": {
                "diverges": row.error_max_m is None,
                "position_error_mean_m": row.error_mean_m,
                "position_error_max_m": row.error_max_m,
                "paper_fuel_commanded_kg": row.fuel_commanded_kg,
                "paper_fuel_uncommanded_kg": row.fuel_uncommanded_kg,
            },
            **{law: next(flown) for law in LAWS},
        }
        for row in published.TABLE
    ]
    return {"format": FORMAT, "signals": study.sources(), "rows": rows}


def fly(scenario: Scenario) -> dict[str, Any]:
    """Fly one case, adding up the fuel by the paper's formula on the way."""
    columns, width = layout(TRUTH_CHANNELS, scenario.thruster_count)
    rogue, throttle_ticks = scenario.faults[0].thruster - 1, np.zeros(2)

    def add_up(packet: Telemetry | Truth) -> None:
        if isinstance(packet, Truth):
            thrust = np.frombuffer(packet.rows, "<f8").reshape(-1, width)[:, columns["thrust"]]
            commanded = np.linalg.norm(np.delete(thrust, rogue, axis=1), axis=1)
            throttle_ticks[:] += commanded.sum(), thrust[:, rogue].sum()

    summary, vehicle = simulate(scenario, observe=add_up), scenario.vehicle
    fuel_kg = throttle_ticks * vehicle.mass_kg * scenario.period_s / vehicle.exhaust_speed_m_s
    figures = {key: summary[key] for key in _KEPT}
    return figures | dict(zip(_PAPER_FUEL, fuel_kg.tolist(), strict=True))


def errors_table(result: dict[str, Any]) -> Table:
    """Lay out the mean and largest position errors, in millimetres."""
    keys, columns = ("position_error_mean_m", "position_error_max_m"), (*LAWS, "published")
    return _table(result, keys, columns, scale=1000)


def propellant_table(result: dict[str, Any]) -> Table:
    """Lay out the propellant burnt by the commanded thrusters and by the rogue."""
    return _table(result, ("propellant_commanded_kg", "propellant_uncommanded_kg"), LAWS)


def paper_fuel_table(result: dict[str, Any]) -> Table:
    """Lay out the same by the paper's formula, which is the only way to compare with it."""
    return _table(result, _PAPER_FUEL, (*LAWS, "published"))


def _table(
    result: dict[str, Any], keys: tuple[str, str], columns: tuple[str, ...], scale: float = 1.0
) -> Table:
    def cell(figures: dict[str, Any]) -> str:
        if figures.get("diverges"):
            return "diverges"
        pair = " / ".join(f"{float(f'{figures[key] * scale:.3g}'):g}" for key in keys)
        return pair + " fail" * (figures.get("verdict") == "fail" and "error" in keys[0])

    names = {"standoff": "Default law", "paper": "Paper's law", "published": "Published"}
    rows = [
        [
            SIGNAL_NAMES[row["signal"]],
            f"{row['delay_s']:g}",
            f"{row['amplitude']:g}",
            *(cell(row[column]) for column in columns),
        ]
        for row in result["rows"]
    ]
    return ["Signal", "Delay s", "Amplitude", *(names[column] for column in columns)], rows


SECTIONS = (
    ("Position error", "Mean / largest, in mm. A flight that fails is marked.", errors_table),
    ("Propellant", "Commanded / rogue, in kg.", propellant_table),
    ("Paper's fuel formula", "Commanded / rogue, in kg, by m·‖u‖·dt / v.", paper_fuel_table),
)
