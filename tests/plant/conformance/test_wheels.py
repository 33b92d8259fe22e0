"""`conform` on vehicles with wheels, sound and miswired."""

import re

import pytest

from tests.plant.conformance.simulated import conform, failures, finding

NO_FAULT = ["wheel_faults=[]"]


@pytest.mark.parametrize(
    "declared",
    [[], ["vehicle.wheels.initial_n_m_s=0.5"], ["vehicle.thruster_positions_m=none"]],
)
def test_sound_wheels_pass(declared):
    findings, _ = conform("wheels", [*NO_FAULT, *declared])
    assert failures(findings) == []
    assert finding(findings, "wheels").status == "pass"


def read_as(change):
    return {"reports": lambda sample, _: {"wheel_n_m_s": tuple(change(sample.wheel_n_m_s))}}


def negated(values):
    return tuple(-value for value in values)


@pytest.mark.parametrize(
    ("mistake", "text"),
    [
        (read_as(negated), "wheel 1 reads -.* its sign is reversed"),
        (read_as(lambda h: [600 * each for each in h]), "not a speed"),
        (read_as(lambda h: (h[1], h[0], *h[2:])), "command 1 shows on tachometer 2"),
        (read_as(lambda h: h[:3]), "wheel_n_m_s has 3 values for 4 wheels"),
        ({"obeys": lambda _: {"wheels_off": ()}}, "although wheels_off names it"),
        (
            read_as(negated)
            | {"obeys": lambda c: {"wheel_torque_n_m": negated(c.wheel_torque_n_m)}},
            "wheel 1 turns the body its own way",
        ),
        ({"undeclared": ["vehicle.wheels.axes.2=[1,0,0]"]}, "wheel 3 gives .* vehicle.wheels.axes"),
    ],
)
def test_a_mistake_is_named(mistake, text):
    findings, _ = conform("wheels", NO_FAULT, **mistake)
    assert re.search(text, " ".join(failures(findings)))
