"""A sensor of position or attitude that steps away from the others, and stays there.

No reading can tell whether it was right before the step or is right after it, so time settles
nothing. A large step is taken out of the readings, and the estimate goes on from where it was. One
just outside the gate is followed, and so in the end is one that an outage or a burst of noise hid.
Either way its size stays in dispute until the sensor steps back.
"""

from fsw import tuning
from fsw.estimation import gate
from fsw.estimation.gate import Gate
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import ZERO, add, dot, norm, store, subtract, vector


class Dispute(Record):
    offset: Floats3
    """The sum of the steps that are taken out of the readings."""
    followed: Floats3
    """The sum of those that the estimate has followed."""
    first: Floats3
    """The step away from a first reading that stood alone. It is no dispute, but can end one."""
    age_s: float


@kernel
def size(state: Dispute) -> float:
    """Return how far off the estimate is, if the other side of the dispute is right."""
    return max(offset_size(state), norm(vector(state.followed)))


@kernel
def offset_size(state: Dispute) -> float:
    return norm(vector(state.offset))


@kernel
def is_lasting(state: Dispute) -> bool:
    """A step that is taken out can be waited out for a while. To follow one moves the vehicle."""
    return state.age_s > gate.patience_s() or vector(state.followed) != ZERO


@kernel
def without_offset(state: Dispute, innovation: Vector) -> Vector:
    """Take the offset out of an innovation, unless the sensor has stepped back."""
    corrected = subtract(innovation, vector(state.offset))
    if dot(innovation, innovation) < dot(corrected, corrected):
        store(state.offset, ZERO)
        return innovation
    return corrected


@kernel
def follow(
    state: Dispute, judged: Gate, innovation: Vector, interval_s: float, is_reckoning_sure: bool
) -> None:
    """Take note of the reading that the gate has just judged.

    Dead reckoning is sure if no thrust can have gone unnoticed while readings were refused.
    """
    was_step = gate.is_reset(judged.verdict) and gate.has_stepped(judged.run)
    is_open = vector(state.offset) != ZERO or vector(state.followed) != ZERO
    state.age_s = state.age_s + interval_s if is_open else 0.0
    if judged.verdict == Verdict.OUTVOTES_FIRST:
        store(state.first, add(vector(state.first), innovation))
    elif judged.verdict == Verdict.STEPPED:
        store(state.offset, add(vector(state.offset), innovation))
    elif was_step or (judged.returns_elsewhere and is_reckoning_sure):
        note_followed(state, innovation)


@kernel
def note_followed(state: Dispute, step: Vector) -> None:
    """Take note of a step that the estimate follows."""
    followed = add(vector(state.followed), step)
    from_first = norm(add(followed, vector(state.first)))
    is_back = min(norm(followed), from_first) < tuning.STEPPED_BACK * norm(step)
    store(state.followed, ZERO if is_back else followed)
