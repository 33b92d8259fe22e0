"""Flies the trial and puts its samples through every check."""

from contextlib import closing

from interfaces.scenario import Scenario
from plant.conformance import motion, timing
from plant.conformance.findings import Finding, Nonconformance
from plant.conformance.subjects import Subject
from plant.conformance.trial import Trial

_CHECKS = (
    timing.check_ticks,
    timing.check_delay,
    timing.check_echo,
    timing.check_expiry,
    motion.check_sensors,
    motion.check_position,
    motion.check_thrust,
    motion.check_drift,
    motion.check_attitude,
)


def check_conformance(scenario: Scenario, subject: Subject, throttle: float) -> list[Finding]:
    """Check a subject against the scenario's vehicle, firing at `throttle`, and close it."""
    findings = []
    try:
        with closing(subject):
            trial = Trial(scenario, throttle)
            trial.fly(subject)
        for check in _CHECKS:
            findings.append(check(trial))
    except Nonconformance as stop:
        findings.append(stop.finding)
    return findings
