"""Throttles for on/off valves: a pulse is either long enough to give thrust, or not commanded."""

from interfaces.compiled import kernel
from interfaces.kernels.records import Array, FloatPerThruster, Record


class Modulator(Record):
    unfinished: FloatPerThruster
    """Ticks for which a valve must stay open yet, where the shortest pulse spans ticks."""


@kernel
def modulate(
    state: Modulator, shortest_ticks: float, due: float, index: int, throttle: Array
) -> None:
    """Round a throttle, in place, to a pulse of at least `shortest_ticks`.

    The throttles are those that would pay what is owed over one tick, or over the shortest pulse if
    that is longer. So a pulse starts once the share `due` of it is owed.
    """
    wanted = throttle[index]
    if state.unfinished[index] > 0.0:
        wanted = max(wanted, min(state.unfinished[index], 1.0))
    elif wanted < due * min(shortest_ticks, 1.0 - 1e-9):
        wanted = 0.0
    elif shortest_ticks >= 1.0 - 1e-9:
        wanted, state.unfinished[index] = 1.0, shortest_ticks
    else:
        wanted = max(wanted, shortest_ticks)
    throttle[index] = wanted
    state.unfinished[index] = max(state.unfinished[index] - 1.0, 0.0)
