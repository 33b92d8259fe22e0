"""Seeded random vehicles, and flights that put what `analyze` says of them to the test."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from ground.analysis import analyze
from ground.planning import plan_mission
from interfaces.errors import InputError
from interfaces.scenario import Scenario
from interfaces.scenario_file import with_values
from launch.simulation import simulate

SIGNALS = (
    {"kind": "stuck"},
    {"kind": "stuck", "amplitude": 0},
    {"kind": "lipschitz"},
    {"kind": "bang_bang"},
)


class Outcome(NamedTuple):
    said: str
    did: str
    case: str

    @property
    def is_broken(self):
        """A response is the worst case, so a milder fault may do better but never worse."""
        order = ("track", "spin", "retreat", "tumble")
        return order.index(self.did) > order.index(self.said)


def random_scenario(seed, is_rigid, count=None):
    """Return the first healthy vehicle from this seed that can fly its random route."""
    random = np.random.default_rng(seed)
    while True:
        with contextlib.suppress(InputError):
            scenario = with_values(Scenario(seed=seed), _draw(random, is_rigid, count))
            plan_mission(scenario)
            return scenario


def _draw(random, is_rigid, count):
    is_planar = count is None and random.random() < 0.25
    count = count or int(random.integers(5, 10) * (1 + is_rigid) // (1 + 0.3 * is_planar))
    axes = np.array([1, 1, not is_planar])
    mass_kg = 10 ** random.uniform(0.7, 3)
    size_m = (mass_kg / 2000) ** (1 / 3)
    forces_n = _directions(random, count, axes) * mass_kg * 10 ** random.uniform(-2.2, -1.5)
    start = _directions(random, 1, axes)[0]
    middle = start + 0.8 * _directions(random, 1, axes)[0]
    values = {
        "vehicle.mass_kg": mass_kg,
        "vehicle.isp_s": 60,
        "vehicle.max_slew_deg_s": random.choice([1, 3, 10]),
        "vehicle.thrusters_n": forces_n,
        "mission.waypoints_m": [6 * start, 5 * middle / np.linalg.norm(middle), 7 * start],
        "mission.transfer_s": 400,
        "mission.max_accel_m_s2": 0.0004,
        "mission.keep_out_m": 2,
        "mission.max_error_m": random.choice([0.1, 1]),
        "flight.rate_hz": random.choice([5, 10]),
        "plant.delay_s": random.choice([0.1, 0.2, 0.5]),
    }
    if is_rigid:
        values["vehicle.thruster_positions_m"] = size_m * _directions(random, count, axes)
        values["vehicle.inertia_kg_m2"] = mass_kg * size_m**2 * random.uniform(0.4, 0.7, 3)
    return values


def _directions(random, count, axes):
    vectors = random.normal(size=(count, 3)) * axes
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def outcomes(seed, is_rigid, flights):
    """Analyse a random vehicle, then fly it with faults of other kinds and onsets."""
    scenario, random = random_scenario(seed, is_rigid), np.random.default_rng([seed, 1])
    losses = analyze(scenario, fly=simulate).losses
    for _ in range(flights):
        index, signal = random.integers(len(losses)), SIGNALS[random.integers(len(SIGNALS))]
        fault = {"thruster": int(index) + 1, "onset_s": math.floor(700 * random.random()), **signal}
        flown = with_values(scenario, {"faults": [fault], "seed": int(random.integers(1000))})
        case = f"seed {seed}, {'rigid' if is_rigid else 'torque-free'}, {fault}"
        yield Outcome(losses[index].response, response_in_flight(flown), case)


def response_in_flight(scenario):
    events = []
    simulate(scenario, observe=lambda packet: events.extend(getattr(packet, "events", ())))
    names = {event.name for event in events}
    signs = {"tumbling": "tumble", "retreat_started": "retreat", "spin_started": "spin"}
    return next((response for name, response in signs.items() if name in names), "track")
