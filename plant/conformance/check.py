"""Flies the trial and puts its samples through every check."""

from contextlib import closing

from interfaces.scenario import Scenario
from plant.conformance.checks import motion, pose, thrust_sensors, timing, turning, valves, wheels
from plant.conformance.checks.evidence import Evidence
from plant.conformance.findings import Finding, Nonconformance
from plant.conformance.subjects import Subject
from plant.conformance.trial import Trial

# A cause comes before what it would upset.
_CHECKS = (
    timing.check_echo,
    timing.check_expiry,
    thrust_sensors.check_readings,
    thrust_sensors.check_lag,
    timing.check_fixes,
    pose.check_pose,
    motion.check_position,
    motion.check_thrust,
    motion.check_drift,
    motion.check_accelerometer,
    turning.check_attitude,
    turning.check_gyros,
    turning.check_torque,
    wheels.check_wheels,
    turning.check_rest,
    valves.check_pulses,
    valves.check_latches,
    valves.check_echoed_thrust,
)


def check_conformance(scenario: Scenario, subject: Subject, throttle: float) -> list[Finding]:
    """Check a subject against the scenario's vehicle, firing at `throttle`, and close it."""
    findings = []
    try:
        trial = Trial(scenario, throttle)
        with closing(subject):
            try:
                trial.fly(subject)
            except Nonconformance as stop:
                subject.refuse(stop.finding.text)
                raise
        findings.append(timing.check_ticks(trial))
        findings.append(timing.check_delay(trial))
        turning.require_a_quiet_start(trial)
        evidence = Evidence(trial)
        for check in _CHECKS:
            if finding := check(evidence):
                findings.append(finding)
    except Nonconformance as stop:
        findings.append(stop.finding)
    return findings
