"""What becomes of a ground command, or of any call to the flight library.

C programs see these numbers: add, never renumber.
"""

from enum import IntEnum

from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record
from interfaces.limits import MAX_DURATION_S, MAX_KNOTS
from interfaces.protocol.commands import PARAMETERS
from interfaces.vectors import store


class Status(IntEnum):
    """What became of a call. A call that is refused changes nothing."""

    OK = 0
    BAD_POINTER = 1
    TABLE_DAMAGED = 2
    TABLE_OF_OTHER_VERSION = 3
    LAW_NOT_LINKED = 4
    MEMORY_TOO_SMALL = 5
    NOT_INITIALISED = 6
    BAD_TICK = 7
    BAD_SAMPLE = 8
    DELAY_TOO_LONG = 9
    NO_EVENT = 10
    NO_SUCH_ORDER = 11
    NO_REFERENCE = 12
    ALREADY_HOLDING = 13
    NOT_HOLDING = 14
    CANNOT_HOVER = 15
    ALREADY_RETREATING = 16
    NO_SUCH_THRUSTER = 17
    ALREADY_ISOLATED = 18
    ALREADY_IN_USE = 19
    CLOSED_OFF = 20
    NO_SUCH_LATCH = 21
    ALREADY_CLOSED = 22
    ALREADY_OPEN = 23
    NO_SUCH_PARAMETER = 24
    OUT_OF_RANGE = 25
    BAD_KNOT_COUNT = 26
    KNOT_NOT_FINITE = 27
    BAD_KNOT_TIMES = 28
    BREAKS_DYNAMICS = 29
    MISSES_THE_PRESENT = 30
    ENTERS_KEEP_OUT = 31
    TOO_DEMANDING = 32
    NOT_CONTINUOUS = 33
    INTERNAL_ERROR = 34
    TOO_NEAR_TO_STOP = 35
    LEAVES_CORRIDOR = 36
    BAD_CONTACT = 37
    LEAVES_NO_WAY_OUT = 38
    COASTING = 39
    TICK_DOUBTED = 40
    NO_SUCH_WHEEL = 41
    WHEEL_ALREADY_OFF = 42
    WHEEL_ALREADY_ON = 43


TEXTS = {
    Status.OK: "done",
    Status.BAD_POINTER: "a pointer is null, or not aligned to 8 bytes",
    Status.TABLE_DAMAGED: "the table is damaged or cut short, or is no table",
    Status.TABLE_OF_OTHER_VERSION: "the table is of another version; build it again",
    Status.LAW_NOT_LINKED: "the table names a control law that this library does not hold",
    Status.MEMORY_TOO_SMALL: "the memory is too small for this table or reference",
    Status.NOT_INITIALISED: "the memory has not been initialised by this version of the library",
    Status.BAD_TICK: "the tick must be a whole number, and later than the last",
    Status.BAD_SAMPLE: "the sample holds a number that no sensor gives, and was taken as missing",
    Status.DELAY_TOO_LONG: "the delay is beyond the history that was sized for it; "
    "build with a longer --max-delay",
    Status.NO_EVENT: "no event is waiting",
    Status.NO_SUCH_ORDER: "no such order",
    Status.NO_REFERENCE: "no reference is being followed; upload one",
    Status.ALREADY_HOLDING: "already holding",
    Status.NOT_HOLDING: "not holding",
    Status.CANNOT_HOVER: "hovering here takes %.2g m/s², more than is available",
    Status.ALREADY_RETREATING: "already retreating",
    Status.NO_SUCH_THRUSTER: "the vehicle has %g thrusters",
    Status.ALREADY_ISOLATED: "thruster %g is already isolated",
    Status.ALREADY_IN_USE: "thruster %g is already in use",
    Status.CLOSED_OFF: "thruster %g is closed off; open its latch valve",
    Status.NO_SUCH_LATCH: "the vehicle has %g latch valves",
    Status.ALREADY_CLOSED: "latch valve %g is already closed",
    Status.ALREADY_OPEN: "latch valve %g is already open",
    Status.NO_SUCH_PARAMETER: f"no such parameter; there are {', '.join(PARAMETERS)}",
    Status.OUT_OF_RANGE: "the parameter must lie between %g and %g",
    Status.BAD_KNOT_COUNT: f"a reference has 2 to {MAX_KNOTS} whole knots",
    Status.KNOT_NOT_FINITE: "the reference holds a number that is not finite",
    Status.BAD_KNOT_TIMES: f"reference times must rise from 0 to at most {MAX_DURATION_S:.0f} s",
    Status.BREAKS_DYNAMICS: "the reference breaks the dynamics by %.3g m and %.3g m/s",
    Status.MISSES_THE_PRESENT: "the reference does not cover the present, %.1f s",
    Status.ENTERS_KEEP_OUT: "the reference enters the %g m keep-out: %.1f m at %.0f s",
    Status.TOO_DEMANDING: "the reference needs %.3g m/s², and the authority left is %.3g m/s²",
    Status.NOT_CONTINUOUS: "the reference is not continuous with the flight: "
    "%.3g m and %.3g m/s away",
    Status.INTERNAL_ERROR: "the flight code has raised an exception, which is a defect",
    Status.TOO_NEAR_TO_STOP: "the vehicle is too near to stop before contact",
    Status.LEAVES_CORRIDOR: "the reference is %.3g m outside the corridor, "
    "in the keep-out, at %.0f s",
    Status.BAD_CONTACT: "the reference reaches the target at %.0f s; it may do so only at its end, "
    "on the axis and at %.3g m/s",
    Status.LEAVES_NO_WAY_OUT: "the thrusters left could neither hold the corridor nor back out "
    "along it; abort first",
    Status.COASTING: "every latch valve is shut for the coast to contact",
    Status.TICK_DOUBTED: "the tick leaps far ahead, and is doubted until a second confirms it",
    Status.NO_SUCH_WHEEL: "the vehicle has %g wheels",
    Status.WHEEL_ALREADY_OFF: "wheel %g is already off",
    Status.WHEEL_ALREADY_ON: "wheel %g is already in use",
}
"""Formats for an answer's figures, which Python's % and C's printf both take."""


class Answer(Record):
    """Why an order or a reference was refused."""

    figures: Floats3
    """The numbers in the text of the status."""


@kernel
def refuse(answer: Answer, status: Status, *figures: float) -> int:
    store(answer.figures, figures)
    return status.value
