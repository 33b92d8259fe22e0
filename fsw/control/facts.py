"""What the earlier stages have made of this tick."""

from typing import NamedTuple

from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.model.belief import Belief


class Facts(NamedTuple):
    estimate: Estimate
    belief: Belief
    health: Health
    authority: Authority
