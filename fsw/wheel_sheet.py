"""The wheels' part of the flight configuration."""

import math

import numpy as np

from fsw import tuning
from interfaces.kernels.records import Array, FloatPerWheel, Record, VectorPerWheel
from interfaces.scenario import FlightSetup, body

_SETTLING_PULSES = 2.0
"""Unloading cannot be relied on to leave less than this many shortest pulses."""


class WheelSheet(Record):
    """All zero without wheels."""

    count: int
    axis: VectorPerWheel
    turn: VectorPerWheel
    per_kg_m2: FloatPerWheel
    """The body rate that goes with a unit of momentum along each axis, and its size."""
    max_n_m: FloatPerWheel
    max_n_m_s: FloatPerWheel
    friction_n_m: FloatPerWheel
    drag_n_m: FloatPerWheel
    """By how much a sound wheel's friction may differ from that."""
    most_friction_n_m: FloatPerWheel
    start_n_m_s: FloatPerWheel
    sigma_n_m_s: float
    weakest_rad_s2: float
    strongest_rad_s2: float
    """What one wheel gives at its largest torque."""
    lever_m: float
    """The most torque that a thruster gives for its force; at least the radius of gyration."""
    kick_n_m: float
    """Torque × ticks that on/off valves may give at once, in their shortest pulses."""
    are_needed: bool
    """The thrusters alone could not both push and turn every way."""
    fastest_rad_s: float
    """If so, the body rate for which the wheels have room; otherwise infinite."""
    docking_load: float
    unloading_s: float
    """The load whose sudden loss would not spoil a contact, and the time to come down to it."""


def describe(sheet: WheelSheet, setup: FlightSetup, inverse_inertia: Array) -> None:
    vehicle, sheet.fastest_rad_s = setup.vehicle, math.inf
    if not vehicle.wheels:
        return
    axes, torques_n_m, momenta_n_m_s, frictions_n_m, starts_n_m_s = body.wheels(vehicle)
    sheet.count = count = len(axes)
    sheet.axis[:count], sheet.start_n_m_s[:count] = axes, starts_n_m_s
    sheet.turn[:count] = (axes[:, :, None] * inverse_inertia).sum(axis=1)
    sheet.per_kg_m2[:count] = per_kg_m2 = np.linalg.norm(sheet.turn[:count], axis=1)
    sheet.max_n_m[:count], sheet.max_n_m_s[:count] = torques_n_m, momenta_n_m_s
    sheet.friction_n_m[:count] = frictions_n_m
    sheet.drag_n_m[:count] = tuning.WHEEL_FRICTION_TOLERANCE * frictions_n_m
    sheet.drag_n_m[:count] += tuning.WHEEL_DRAG * torques_n_m
    sheet.most_friction_n_m[:count] = frictions_n_m + sheet.drag_n_m[:count]
    sheet.sigma_n_m_s = max(setup.sensors.wheel_sigma_n_m_s, tuning.MIN_SIGMA)
    turns_rad_s2, rates_rad_s = torques_n_m * per_kg_m2, momenta_n_m_s * per_kg_m2
    sheet.weakest_rad_s2, sheet.strongest_rad_s2 = turns_rad_s2.min(), turns_rad_s2.max()

    forces_n, jets_n_m = np.linalg.norm(body.wrenches(vehicle).reshape(-1, 2, 3), axis=2).T
    sheet.lever_m = max((jets_n_m / forces_n).max(), body.gyration_m(vehicle))
    pulses_n_m_s = jets_n_m * body.shortest_pulses_s(vehicle)
    sheet.kick_n_m = tuning.POSSIBLE_THRUSTERS * np.median(pulses_n_m_s) * setup.flight.rate_hz
    sheet.are_needed = body.needs_wheels(vehicle)
    if sheet.are_needed:
        sheet.fastest_rad_s = tuning.WHEEL_SPARE * rates_rad_s.min()
    if approach := setup.mission.approach:
        harmless = (
            tuning.HARMLESS_RATE * math.radians(approach.limits.rate_deg_s) / rates_rad_s.max()
        )
        finest = _SETTLING_PULSES * np.median(pulses_n_m_s) / momenta_n_m_s.min()
        sheet.docking_load = min(max(harmless, finest), tuning.WHEEL_UNLOAD)
        sheet.unloading_s = (momenta_n_m_s / torques_n_m).max() / tuning.WHEEL_SPARE
