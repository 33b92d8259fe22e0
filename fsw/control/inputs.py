"""What control works from: the results of the earlier stages, and the errors to correct."""

from typing import NamedTuple

from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.model.actuators import ActuatorModel
from interfaces.kernels.records import Vector


class ControlInputs(NamedTuple):
    estimate: Estimate
    actuators: ActuatorModel
    health: Health
    authority: Authority


class Errors(NamedTuple):
    """The predicted motion less the goal: translation in the Hill frame, rotation in body axes."""

    position_m: Vector
    velocity_m_s: Vector
    attitude_rad: Vector
    rate_rad_s: Vector
