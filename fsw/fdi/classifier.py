"""Names a thruster's fault from what it has delivered since it became suspect.

The verdict is revised as evidence comes in: a bang-bang rogue is stuck on until it first switches.
It informs the operator; the control law uses the measured thrust whatever the name.
"""

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.protocol.dictionary import Health

_DEAD_GAIN = 0.02


class ClassifierState(Record):
    fires_unasked: IntPerThruster
    readings: IntPerThruster
    lowest: FloatPerThruster
    highest: FloatPerThruster
    asked: FloatPerThruster
    delivered: FloatPerThruster
    """Sums of the expected and of the measured throttle."""


@kernel
def reset(state: ClassifierState, index: int) -> None:
    state.fires_unasked[index] = state.readings[index] = 0
    state.asked[index] = state.delivered[index] = 0.0


@kernel
def observe(
    state: ClassifierState, index: int, expected: float, residual: float, persists: bool
) -> None:
    measured, is_first = expected + residual, state.readings[index] == 0
    state.lowest[index] = measured if is_first else min(state.lowest[index], measured)
    state.highest[index] = measured if is_first else max(state.highest[index], measured)
    state.readings[index] += 1
    state.asked[index] += expected
    state.delivered[index] += measured
    if persists and state.delivered[index] > state.asked[index]:
        state.fires_unasked[index] = 1


@kernel
def verdict(state: ClassifierState, index: int, noise_band: float) -> Health:
    """Classify an isolated thruster, whose single readings are good to `noise_band`."""
    if state.fires_unasked[index]:
        is_steady = state.highest[index] - state.lowest[index] <= 2.0 * noise_band
        return Health.STUCK_ON if is_steady else Health.ROGUE
    noise = 0.5 * noise_band * state.readings[index] ** 0.5
    is_dead = state.delivered[index] <= _DEAD_GAIN * state.asked[index] + noise
    return Health.DEAD if is_dead else Health.DEGRADED
