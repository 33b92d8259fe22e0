"""Checks of the wheels: each follows its own command, turns the body, and can be switched off."""

from collections.abc import Iterator

import numpy as np

from interfaces.kernels.records import Array
from interfaces.scenario import body
from plant.conformance.checks.evidence import Evidence
from plant.conformance.checks.mistakes import TOLERANCE, miswiring, show
from plant.conformance.findings import Finding
from plant.conformance.script import WHEELS
from plant.conformance.witnesses import SIGMAS


def check_wheels(evidence: Evidence) -> Finding | None:
    scenario, history = evidence.scenario, evidence.history
    if not scenario.vehicle.wheels or evidence.gyros is None:
        return None
    span, count = history.span(WHEELS), scenario.counts.wheels
    is_within = (history.ticks >= span.start) & (history.ticks < span.stop)
    impulses = _impulses_n_m_s(evidence)[history.ticks[is_within]]
    if not (len(impulses) and np.ptp(impulses, axis=0).all()):
        return Finding("skip", "wheels", "the trial ended before each had been driven")
    times_s = (history.ticks[is_within] - span.start) * scenario.period_s
    table = np.column_stack([impulses, np.ones(len(times_s)), times_s])
    solver = np.linalg.pinv(table)[: 2 * count]
    noise = SIGMAS * np.linalg.norm(solver, axis=1)  # on each gain, for a unit sigma
    gains = solver @ evidence.tachometers[is_within]
    turns = solver @ evidence.gyros.readings[is_within]

    sheet, plant = body.wheels(scenario.vehicle), scenario.plant
    driven_n_m = np.abs(np.diff(impulses[:, :count], axis=0)).max(axis=0) / scenario.period_s
    slack = TOLERANCE + plant.wheel_torque_error + 2 * sheet.friction_n_m / driven_n_m
    unsure = noise[:count] * scenario.sensors.wheel_sigma_n_m_s
    if unsure.max() > 0.5:
        return Finding("skip", "wheels", "the tachometers' noise hides what they did")
    right = -sheet.axes @ np.linalg.inv(body.inertia_kg_m2(scenario.vehicle))
    share = slack + plant.inertia_error / (1 - plant.inertia_error)
    share += np.radians(plant.wheel_misalignment_deg)
    allowed = share * np.linalg.norm(right, axis=1)
    allowed += noise[:count] * np.radians(scenario.sensors.rate_sigma_deg_s)
    problems = (
        *_of_the_tachometers(gains[:count], slack + unsure),
        *_of_the_turns(turns[:count], right, allowed),
        *(
            f"wheel {index + 1} follows its command although wheels_off names it"
            for index in np.flatnonzero(gains[count:].diagonal() > 0.5)
        ),
    )
    if problems:
        return Finding("fail", "wheels", problems[0])
    return Finding("pass", "wheels", "each follows its command, turns the body and switches off")


def _impulses_n_m_s(evidence: Evidence) -> Array:
    """Return what each wheel has been asked for up to each tick: with power, and then without."""
    history, count = evidence.history, evidence.scenario.counts.wheels
    in_force = np.zeros((len(history.steps), 2 * count))
    for tick, step in enumerate(history.steps):
        if step and step.wheel_n_m:
            first = count if step.wheels_off else 0
            in_force[tick, first : first + count] = step.wheel_n_m
    gained = history.mean_command(in_force) * evidence.scenario.period_s
    impulses: Array = np.cumsum(gained, axis=0) - gained
    return impulses


def _of_the_tachometers(gains: Array, allowed: Array) -> Iterator[str]:
    """Row i holds what each tachometer gained for a unit of impulse asked of wheel i."""
    moved = np.abs(gains).argmax(axis=1)
    if (moved != np.arange(len(gains))).any() and np.abs(gains).max(axis=1).min() > 0.5:
        yield miswiring(moved.tolist(), "shows on tachometer")
    for index in np.flatnonzero(np.abs(gains.diagonal() - 1) > allowed):
        gain = gains[index, index]
        hint = ""
        if abs(gain + 1) < allowed[index]:
            hint = "; its sign is reversed"
        elif abs(gain) > 5:
            hint = "; wheel_n_m_s is a momentum in N·m·s, not a speed"
        yield f"wheel {index + 1} reads {gain:.3g} times the impulse that it was asked for{hint}"


def _of_the_turns(turns: Array, right: Array, allowed: Array) -> Iterator[str]:
    for index in np.flatnonzero(np.linalg.norm(turns - right, axis=1) > allowed):
        if np.linalg.norm(turns[index] + right[index]) <= allowed[index]:
            yield f"wheel {index + 1} turns the body its own way, and not the opposite one"
        yield (
            f"wheel {index + 1} gives the body {show(turns[index])} rad/s for each N·m·s, not "
            f"{show(right[index] + 0.0)}; check vehicle.wheels.axes and inertia_kg_m2"
        )
