"""What the earlier stages have made of this tick."""

from typing import NamedTuple

from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.model.actuators import ActuatorModel


class Facts(NamedTuple):
    estimate: Estimate
    actuators: ActuatorModel
    health: Health
    authority: Authority
