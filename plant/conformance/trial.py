"""The trial: coast, fire each thruster in turn, turn the body, fire again and fall silent.

It is cut into phases of equal length. A sample belongs to the phase of the command it echoes, so
the checks need not know the delay.
"""

import math
import time

import numpy as np
from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Array, Quaternion
from interfaces.protocol.messages import Command, Sample
from interfaces.scenario import Scenario
from plant.conformance.findings import Nonconformance
from plant.conformance.subjects import Subject

COAST = 0
"""Phases 1 to N fire the thruster of that number."""
DELAY_ALLOWANCE_S = 2.0
# No symmetry of the start can hide a swapped or reversed axis.
_START_M, _START_M_S = (60.0, 180.0, 0.0), (0.05, -0.02, 0.0)
_MIN_PHASE_TICKS = 8
_MAX_PHASE_S = 60.0
_SIGNAL_TO_NOISE = 40.0


class Trial:
    """The commands of the trial, and the samples that answered them."""

    def __init__(self, scenario: Scenario, throttle: float) -> None:
        self.scenario, self.throttle = scenario, throttle
        vehicle, rate_hz = scenario.vehicle, scenario.flight.rate_hz
        self.accels_body_m_s2 = throttle * np.array(vehicle.thrusters_n) / vehicle.mass_kg
        weakest_m_s2 = np.linalg.norm(self.accels_body_m_s2, axis=1).min()
        above_noise_s = _SIGNAL_TO_NOISE * scenario.sensors.velocity_sigma_m_s / weakest_m_s2
        steady_s = min(max(above_noise_s, 1.0), _MAX_PHASE_S)
        self.lag_ticks = math.ceil(4 * vehicle.thrust_lag_s * rate_hz)
        self.phase_ticks = max(math.ceil(steady_s * rate_hz), _MIN_PHASE_TICKS) + self.lag_ticks
        self.turn_phase = scenario.thruster_count + 1
        self.turn_deg = min(vehicle.max_slew_deg_s * self.phase_ticks / rate_hz / 2, 20.0)
        self.life_s = max(scenario.flight.command_life_s, 2 / rate_hz)
        self.silent_from = (self.turn_phase + 2) * self.phase_ticks
        aftermath_s = scenario.plant.delay_s + DELAY_ALLOWANCE_S + self.life_s
        self.last_tick = self.silent_from + math.ceil(aftermath_s * rate_hz) + self.lag_ticks
        self.samples: list[Sample] = []
        self.arrivals_s: list[float] = []

    def fly(self, subject: Subject) -> None:
        subject.start(_START_M, _START_M_S)
        tick = -1
        while tick < self.last_tick:
            message = subject.next_sample()
            tick = message.tick
            if isinstance(message, Sample):
                self._record(message)
            if self.samples and (tick < self.silent_from or not self.is_paced):
                subject.send(self.command(tick))

    def _record(self, sample: Sample) -> None:
        length = math.hypot(*sample.attitude)
        if abs(length - 1) > 1e-3:
            raise Nonconformance("attitude", f"the quaternion has length {length:.3g}, not 1")
        self.samples.append(sample)
        self.arrivals_s.append(time.monotonic())

    @property
    def is_paced(self) -> bool:
        return self.samples[0].pace_s > 0

    def command(self, tick: int) -> Command:
        phase, attitude = tick // self.phase_ticks, self.samples[0].attitude
        if phase >= self.turn_phase:
            turned = rotation(attitude) * Rotation.from_euler("z", self.turn_deg, degrees=True)
            x, y, z, w = turned.as_quat().tolist()
            attitude = (w, x, y, z)
        firing = 1 if phase == self.turn_phase + 1 else phase
        numbers = range(1, self.scenario.thruster_count + 1)
        throttles = tuple(self.throttle * (number == firing) for number in numbers)
        return Command(throttles, attitude, self.life_s, tick=tick)

    def steady(self, phase: int) -> list[Sample]:
        """Return the samples with a fix from a phase, once its thrust has built up."""
        start = phase * self.phase_ticks
        ticks = range(start + self.lag_ticks, start + self.phase_ticks)
        samples = [each for each in self.samples if each.nav_valid and each.echo_tick in ticks]
        if len(samples) < 2:
            text = f"too few samples with a fix echo the commands {ticks[0]} to {ticks[-1]}"
            raise Nonconformance("timing", text)
        return samples

    def acceleration(self, phase: int) -> tuple[Array, float]:
        """Return the mean acceleration of a phase, and the deviation noise gives each axis."""
        first, *_, last = self.steady(phase)
        duration_s = (last.tick - first.tick) * self.scenario.period_s
        noise_m_s = math.sqrt(2) * self.scenario.sensors.velocity_sigma_m_s
        gained_m_s = np.subtract(last.velocity_m_s, first.velocity_m_s)
        return gained_m_s / duration_s, noise_m_s / duration_s

    def thrust(self, phase: int) -> Array:
        """Return the mean reading of each thrust sensor in a phase."""
        readings: Array = np.mean([sample.thrust for sample in self.steady(phase)], axis=0)
        return readings


def rotation(attitude: Quaternion) -> Rotation:
    w, x, y, z = attitude
    return Rotation.from_quat([x, y, z, w])
