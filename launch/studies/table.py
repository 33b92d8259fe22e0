"""The paper's table of nine cases, flown by each law."""

import math
from typing import Any

import numpy as np

from ground.scoring.severity import FINISHED
from interfaces.protocol.channels import TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario
from launch.campaign.results import without_unmeasured
from launch.studies import flights, published
from launch.studies.flights import LAW_NAMES, OWN, SIGNAL_NAMES, Study

FORMAT = 1

_KEPT = (
    "verdict",
    "failures",
    "void",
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
    laws, table = study.law_sources(), list(published.TABLE)
    if fault := study.own_fault:
        table.append(published.Row(OWN, study.scenario.plant.delay_s, fault.amplitude))
    cases = [(study.case(law, *row[:3]),) for row in table for law in laws]
    flown = iter(flights.run_all("Flying", fly, cases, jobs))
    rows: list[dict[str, Any]] = [
        {
            "signal": row.signal,
            "delay_s": row.delay_s,
            "amplitude": row.amplitude,
            "published": {
                "diverges": row.error_max_m is None and row.signal != OWN,
                "position_error_mean_m": row.error_mean_m,
                "position_error_max_m": row.error_max_m,
                "paper_fuel_commanded_kg": row.fuel_commanded_kg,
                "paper_fuel_uncommanded_kg": row.fuel_uncommanded_kg,
            },
            **{law: next(flown) for law in laws},
        }
        for row in table
    ]
    notes = [
        flights.note(law, row["signal"], f"{row['delay_s']:g} s at {row['amplitude']:g}", void)
        for row in rows
        for law in laws
        if (void := row[law]["void"])
    ]
    signals = study.sources()
    return {"format": FORMAT, "laws": laws, "signals": signals, "rows": rows, "notes": notes}


def fly(scenario: Scenario) -> dict[str, Any]:
    """Fly one case, adding up the fuel by the paper's formula on the way."""
    columns, width = layout(TRUTH_CHANNELS, scenario.counts)
    rogue, throttle_ticks = scenario.faults[0].thruster - 1, np.zeros(2)

    def add_up(packet: Telemetry | Truth) -> None:
        if isinstance(packet, Truth):
            thrust = np.frombuffer(packet.rows, "<f8").reshape(-1, width)[:, columns["thrust"]]
            commanded = np.linalg.norm(np.delete(thrust, rogue, axis=1), axis=1)
            throttle_ticks[:] += commanded.sum(), thrust[:, rogue].sum()

    summary, vehicle = flights.fly(scenario, add_up), scenario.vehicle
    fuel_kg = throttle_ticks * vehicle.mass_kg * scenario.period_s / vehicle.exhaust_speed_m_s
    figures = without_unmeasured(summary["verdict"], {key: summary[key] for key in _KEPT})
    figures |= dict(zip(_PAPER_FUEL, fuel_kg.tolist(), strict=True))
    figures["finished"] = FINISHED in (row["name"] for row in summary["requirements"] if row["met"])
    is_void = summary["void"] is not None
    return {
        key: None if type(value) is float and (is_void or not math.isfinite(value)) else value
        for key, value in figures.items()
    }


def errors_table(result: dict[str, Any]) -> Table:
    """Lay out the mean and largest position errors, in millimetres."""
    keys = "position_error_mean_m", "position_error_max_m"
    return _table(result, keys, (*result["laws"], "published"), scale=1000)


def propellant_table(result: dict[str, Any]) -> Table:
    """Lay out the propellant burnt by the commanded thrusters and by the rogue."""
    keys = "propellant_commanded_kg", "propellant_uncommanded_kg"
    return _table(result, keys, tuple(result["laws"]))


def paper_fuel_table(result: dict[str, Any]) -> Table:
    """Lay out the same by the paper's formula, which is the only way to compare with it."""
    return _table(result, _PAPER_FUEL, (*result["laws"], "published"))


def _table(
    result: dict[str, Any], keys: tuple[str, str], columns: tuple[str, ...], scale: float = 1.0
) -> Table:
    def cell(figures: dict[str, Any]) -> str:
        if figures.get("diverges"):
            return "diverges"
        if figures.get("void"):
            return "void"
        values = [figures[key] for key in keys]
        pair = (
            "" if None in values else " / ".join(f"{float(f'{v * scale:.3g}'):g}" for v in values)
        )
        if not figures.get("finished", True):
            return f"{pair} unfinished".strip()
        return pair + (" fail" if figures.get("verdict") == "fail" and "error" in keys[0] else "")

    names = [LAW_NAMES.get(column, column).capitalize() for column in columns]
    rows = [
        [
            SIGNAL_NAMES[row["signal"]],
            f"{row['delay_s']:g}",
            f"{row['amplitude']:g}",
            *(cell(row[column]) for column in columns),
        ]
        for row in result["rows"]
    ]
    return ["Signal", "Delay s", "Amplitude", *names], rows


SECTIONS = (
    (
        "Position error",
        "Mean / largest, in mm. Failed and unfinished flights are marked.",
        errors_table,
    ),
    ("Propellant", "Commanded / rogue, in kg.", propellant_table),
    ("Paper's fuel formula", "Commanded / rogue, in kg, by m·‖u‖·dt / v.", paper_fuel_table),
)
