"""For telemetry: the one window of each cycle that says most about what was decided."""

from fsw.fdi.findings import Inputs
from fsw.fdi.motion.hypotheses import Ranking
from fsw.fdi.standing import NOBODY
from interfaces.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.protocol.reasons import Diagnosis


class Shown(Record):
    diagnosis: int
    window_s: float
    leader: int
    rival: int
    """From 1; zero for none."""
    error: float
    no_fault: float
    leader_cost: float
    rival_cost: float


@kernel
def offer(inputs: Inputs, shown: Shown, found: Diagnosis, level: int, ranking: Ranking) -> None:
    """Keep the first window that leads to an action, or else the one where no fault costs most."""
    is_harder = ranking.no_fault >= shown.no_fault
    if _is_action(shown.diagnosis) or not (is_harder or _is_action(found.value)):
        return
    shown.diagnosis, shown.window_s = found.value, (1 << level) * inputs.config.period_s
    shown.leader = ranking.leader + 1
    shown.rival = ranking.rival + 1
    shown.no_fault = ranking.no_fault
    has_leader, has_rival = ranking.leader != NOBODY, ranking.rival != NOBODY
    shown.error = inputs.found.thrusters[ranking.leader].error if has_leader else 0.0
    shown.leader_cost = ranking.leader_cost if has_leader else 0.0
    shown.rival_cost = ranking.rival_cost if has_rival else 0.0


@kernel
def _is_action(found: int) -> bool:
    is_waiting = found == Diagnosis.AMBIGUOUS or found == Diagnosis.UNEXPLAINED
    return found > Diagnosis.NOT_REPEATED and not is_waiting
