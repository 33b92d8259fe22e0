"""Keeps a rigid vehicle from tumbling in the trial, even one with the wrong signs or wiring.

It goes by the attitudes alone, and brakes only with thrusters whose torque it has seen.
An amount of firing is in ticks at full throttle.
"""

import math

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, body
from plant.conformance.history import History, Log, attitudes_of, body_rates_rad_s
from plant.conformance.witnesses import Witness

_SWING = 0.6
"""The share of vehicle.max_slew_deg_s that one burn may add."""


class Brakes:
    def __init__(self, scenario: Scenario, log: Log) -> None:
        self._scenario, self._log = scenario, log
        self.quiet_ticks = max(math.ceil(0.5 * scenario.flight.rate_hz), 4)
        """It takes so long without thrust to measure the rate."""
        self._slew_rad_s = math.radians(scenario.vehicle.max_slew_deg_s)
        self._sheet_rad_s = angular_accels_rad_s2(scenario) * scenario.period_s
        self.turns_rad_s = self._sheet_rad_s
        """The rate that a tick of each thruster adds, as far as is known."""
        self._is_seen = np.zeros(scenario.thruster_count, bool)
        self._is_inverted = False
        """The quaternions make more sense as Hill to body."""

    def learn(self) -> None:
        """Correct `turns_rad_s` by the whole log, in which every firing must have given thrust."""
        is_too_sparse = len(self._log.samples) < max(3, self._log.tick / 10)
        if is_too_sparse or not self._sheet_rad_s.any():
            return
        history, period_s = History(self._scenario, self._log), self._scenario.period_s
        noise = math.radians(self._scenario.sensors.attitude_sigma_deg) / period_s / 2
        sigma, spread = max(noise, 0.02 * self._slew_rad_s), np.abs(self._sheet_rad_s).max()

        def fit(attitudes: Rotation) -> tuple[Array, float]:
            rates = body_rates_rad_s(attitudes, period_s)
            ticks = np.arange(0.5, len(rates), dtype=np.float64)
            witness = Witness("attitudes", ticks, rates, sigma, history.mean_thrust, integrals=1)
            return witness.corrected(history.in_force, self._sheet_rad_s, spread)

        (direct, cost), (inverted, its_cost) = fit(history.attitudes), fit(history.attitudes.inv())
        self._is_inverted = its_cost < cost
        self.turns_rad_s = inverted if self._is_inverted else direct
        self._is_seen = history.in_force.max(axis=0) > 0

    def rate_rad_s(self) -> Array:
        """Return the mean body rate of the last quiet ticks, relative to the Hill frame."""
        recent = self._log.samples[-self.quiet_ticks - 1 :]
        if len(recent) < 2:
            return np.zeros(3)
        duration_s = (recent[-1].tick - recent[0].tick) * self._scenario.period_s
        attitudes = attitudes_of(recent).inv() if self._is_inverted else attitudes_of(recent)
        rate: Array = body_rates_rad_s(attitudes, duration_s).sum(axis=0)
        return rate

    def share_of_slew(self) -> float:
        return float(np.linalg.norm(self.rate_rad_s())) / self._slew_rad_s

    def against(self, rate_rad_s: Array) -> Array:
        """Return the amounts that cancel a rate, sparing the thrusters that would do little."""
        thrift = np.full(len(self.turns_rad_s), 0.02 * np.abs(self.turns_rad_s).max())
        seen_rad_s = np.where(self._is_seen, self.turns_rad_s.T, 0.0)
        amounts, _ = nnls(np.vstack([seen_rad_s, thrift]), [*-rate_rad_s, 0.0])
        return np.asarray(amounts, np.float64)

    def allowance(self, thruster: int) -> float:
        """Return the amount that a thruster may fire unopposed; infinite if it has no torque."""
        known, sheet = np.linalg.norm([self.turns_rad_s, self._sheet_rad_s], axis=2)
        turn_rad_s = float(max(known[thruster], sheet[thruster]))
        if self._is_seen.any() and not self._is_seen[thruster]:  # it may be any of the others
            turn_rad_s = max(turn_rad_s, known.max())
        return _SWING * self._slew_rad_s / turn_rad_s if turn_rad_s else math.inf

    def most_opposed(self, thrusters: list[int]) -> int:
        """Return the thruster that should do most against the present rate."""
        return thrusters[int((self._sheet_rad_s[thrusters] @ self.rate_rad_s()).argmin())]


def angular_accels_rad_s2(scenario: Scenario) -> Array:
    """Return what the data sheet says each thruster does to the body rate; zeros unless rigid."""
    torques = body.wrenches(scenario.vehicle)[:, 3:]
    accels: Array = torques @ np.linalg.inv(body.inertia_kg_m2(scenario.vehicle))
    return accels
