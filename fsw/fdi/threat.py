"""How hard the vehicle has lately been pushed unasked, which sets how stiff the gains may be.

Any push counts until the answer to it has run its course. Only one that has lasted three ticks is
remembered for longer, so that a pair of outliers does not leave the gains chasing noise.
"""

from interfaces.compiled import kernel
from interfaces.kernels.records import Record


class Threat(Record):
    last: float
    before_last: float
    lasting: float
    size: float


@kernel
def follow(threat: Threat, now: float, brief_ticks: float, memory_ticks: float) -> float:
    """Take in this tick's acceleration, and return the size of the threat."""
    has_lasted = min(now, threat.last, threat.before_last)
    threat.last, threat.before_last = now, threat.last
    threat.lasting = max(threat.lasting * (1.0 - 1.0 / memory_ticks), has_lasted, 1e-30)
    fading = 1.0 - 1.0 / min(brief_ticks, memory_ticks)
    threat.size = max(threat.size * fading, threat.lasting, now)
    return threat.size
