"""Stage 6: the control laws, each a module with a `feedback` function.

To add one, write its module, name it in `interfaces.scenario.Law`, and add its branch here.
"""

from fsw.config import LAWS
from fsw.laws import paper, standoff
from fsw.laws.situation import Situation
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Vector

DEFAULT = LAWS.index("standoff")
_PAPER = LAWS.index("paper")


@kernel
def replays_rogue(law: int) -> bool:
    """Tell whether the law's predictor replays past rogue thrust rather than holding the latest."""
    return law == _PAPER


@kernel
def feedback(law: int, situation: Situation, error_m: Vector, error_m_s: Vector) -> Vector:
    """Return the corrective acceleration for a predicted state less the reference, Hill frame."""
    if law == _PAPER:
        return paper.feedback(situation, error_m, error_m_s)
    return standoff.feedback(situation, error_m, error_m_s)
