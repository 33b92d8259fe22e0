"""The simulated vehicle as a subject of the trial, with mistakes put in on either side of it."""

import numpy as np
from msgspec.structs import replace

from interfaces.scenario_file import load_scenario
from plant.conformance.check import check_conformance
from plant.models import make_simulator


class SimulatedSubject:
    """`reports` changes fields of each sample, and `obeys` of each command."""

    def __init__(self, scenario, reports=None, obeys=None):
        self.scenario, self.reports, self.obeys = scenario, reports, obeys
        self.peak_deg_s = 0.0
        self.commands = {}

    def start(self, position_m, velocity_m_s):
        self.simulator = make_simulator(self.scenario, position_m, velocity_m_s)

    def next_samples(self):
        sample = self.simulator.sense()
        return [replace(sample, **self.reports(sample, self)) if self.reports else sample]

    def send(self, command):
        self.commands[command.tick] = command
        self.simulator.accept(replace(command, **self.obeys(command)) if self.obeys else command)
        self.simulator.advance()
        self.peak_deg_s = max(self.peak_deg_s, self.rate_deg_s)

    @property
    def rate_deg_s(self):
        return np.degrees(np.linalg.norm(self.simulator.rate_rad_s))

    def refuse(self, reason):
        pass

    def close(self):
        pass


def conform(name, declared=(), undeclared=(), reports=None, obeys=None, throttle=0.5):
    """Check a shipped vehicle, built with both lists of settings and described with the first."""
    declared = ["faults=[]", *declared]
    subject = SimulatedSubject(load_scenario(name, [*declared, *undeclared]), reports, obeys)
    return check_conformance(load_scenario(name, declared), subject, throttle), subject


def failures(findings):
    return [f"{each.topic}: {each.text}" for each in findings if each.status == "fail"]


def finding(findings, topic):
    (found,) = [each for each in findings if each.topic == topic]
    return found
