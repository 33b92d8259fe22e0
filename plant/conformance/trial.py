"""Flies the script on a subject, and keeps the log."""

import math
import time

from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Quaternion, Vector
from interfaces.protocol.messages import Command, NoSample, Sample
from interfaces.scenario import Scenario
from interfaces.vectors import norm, scale
from plant.conformance.findings import Nonconformance
from plant.conformance.history import Log, Step, attitudes_of
from plant.conformance.script import SILENCE, TURN, Script
from plant.conformance.subjects import Subject

# No symmetry of the start can hide a swapped or reversed axis.
_START_M, _START_M_S = (60.0, 180.0, 0.0), (0.05, -0.02, 0.0)


def _start(scenario: Scenario) -> tuple[Vector, Vector]:
    """A camera starts well within its range, and slowly enough to keep the target in view."""
    if (camera := scenario.sensors.camera) is None:
        return _START_M, _START_M_S
    nearest_m, farthest_m = camera.range_m
    share = min(nearest_m + (farthest_m - nearest_m) / 4, nearest_m + norm(_START_M)) / norm(
        _START_M
    )
    return scale(_START_M, share), scale(_START_M_S, share / 4)


class Trial:
    def __init__(self, scenario: Scenario, throttle: float) -> None:
        self.scenario = scenario
        self.log = Log()
        self.script = Script(scenario, throttle, self.log)
        self.attitude: Quaternion = (1.0, 0.0, 0.0, 0.0)
        """The one commanded: the first reported, and later that turned."""
        self._has_turned = False

    def fly(self, subject: Subject) -> None:
        """A paced subject's samples are answered no faster than they are made.

        A stall at either end then lengthens one step, and skips none.
        """
        subject.start(*_start(self.scenario))
        steps = self.script.steps()
        answered_at = -math.inf
        while True:
            messages = subject.next_samples()
            for message in messages:
                self._record(message)
                if self.log.is_paced:
                    is_early = time.monotonic() - answered_at < self.log.samples[0].pace_s / 2
                    if is_early or message is not messages[-1]:
                        continue
                    answered_at = time.monotonic()
                if (step := next(steps, None)) is None:
                    return
                if step.part != SILENCE:
                    self.log.steps[message.tick] = step
                    subject.send(self._command(step))

    def _record(self, message: Sample | NoSample) -> None:
        self.log.tick = message.tick
        if isinstance(message, Sample):
            self._check_is_whole(message)
            if not self.log.samples:
                self.attitude = message.attitude
            self.log.samples.append(message)
            self.log.arrivals_s.append(time.monotonic())

    def _check_is_whole(self, sample: Sample) -> None:
        sensors, count = self.scenario.sensors, self.scenario.thruster_count
        if sensors.thrust_kind != "none" and len(sample.thrust or ()) != count:
            text = f"thrust has {len(sample.thrust or ())} values for {count} thrusters"
            raise Nonconformance(
                "messages", f'{text}; without thrust sensors, set sensors.thrust_kind = "none"'
            )
        if self.scenario.vehicle.is_rigid and sample.rate_rad_s is None:
            raise Nonconformance("messages", "a rigid vehicle's sample needs rate_rad_s")
        wheels, given = self.scenario.counts.wheels, len(sample.wheel_n_m_s or ())
        if wheels and given != wheels:
            raise Nonconformance("messages", f"wheel_n_m_s has {given} values for {wheels} wheels")
        if sensors.accel_sigma_m_s2 is not None and sample.accel_m_s2 is None:
            text = "sensors.accel_sigma_m_s2 is set, so a sample needs accel_m_s2"
            raise Nonconformance("messages", text)
        if abs((length := math.hypot(*sample.attitude)) - 1) > 1e-3:
            raise Nonconformance("attitude", f"the quaternion has length {length:.3g}, not 1")

    def _command(self, step: Step) -> Command:
        if step.part == TURN and self.log.samples and not self._has_turned:
            turn = Rotation.from_euler("z", self.script.turn_deg, degrees=True)
            x, y, z, w = (attitudes_of(self.log.samples[:1])[0] * turn).as_quat().tolist()
            self.attitude, self._has_turned = (w, x, y, z), True
        throttle, life_s = tuple(step.throttle.tolist()), self.script.life_s
        command = Command(throttle, self.attitude, life_s, step.closed_latches, tick=self.log.tick)
        command.wheel_torque_n_m = step.wheel_n_m or (0.0,) * self.scenario.counts.wheels
        command.wheels_off = step.wheels_off
        return command
