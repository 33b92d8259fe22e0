"""All that is known of one thruster, and how its standing changes. docs/method.md draws this."""

from enum import IntEnum
from typing import Annotated

import numpy as np

from fsw.model.transitions import as_table
from fsw.tuning import WINDOW_LEVELS as LEVELS
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record

NOBODY = -1


class Standing(IntEnum):
    TRUSTED = 0
    SUSPECT = 1  # its sensor or the motion points to it: countered, not yet blamed
    ON_TRIAL = 2  # a test firing is under way
    CLEARED = 3  # it has answered one, during this disturbance
    BLAMED = 4  # out of use
    ON_APPEAL = 5  # blamed, and a test firing is under way
    GROUNDED = 6  # out of use by ground's order


class Finding(IntEnum):
    FITS = 0
    CALM = 1
    TEST = 2
    ANSWERS = 3
    NO_VERDICT = 4
    PROOF = 5
    RECURS = 6
    OTHER_CAUSE = 7
    ISOLATE = 8  # ground's commands
    RESTORE = 9


_S, _F = Standing, Finding
TRANSITIONS = {
    _S.TRUSTED: {_F.FITS: _S.SUSPECT},
    _S.SUSPECT: {_F.CALM: _S.TRUSTED, _F.TEST: _S.ON_TRIAL, _F.PROOF: _S.BLAMED},
    _S.ON_TRIAL: {_F.ANSWERS: _S.CLEARED, _F.NO_VERDICT: _S.SUSPECT, _F.PROOF: _S.BLAMED},
    _S.CLEARED: {_F.CALM: _S.TRUSTED, _F.RECURS: _S.SUSPECT, _F.PROOF: _S.BLAMED},
    _S.BLAMED: {_F.TEST: _S.ON_APPEAL},
    _S.ON_APPEAL: {_F.ANSWERS: _S.TRUSTED, _F.NO_VERDICT: _S.BLAMED},
    _S.GROUNDED: {_F.OTHER_CAUSE: _S.GROUNDED},
}
FROM_ANY = {_F.OTHER_CAUSE: _S.TRUSTED, _F.ISOLATE: _S.GROUNDED, _F.RESTORE: _S.TRUSTED}
_NEXT = as_table({standing: FROM_ANY | moves for standing, moves in TRANSITIONS.items()})


class Claim(IntEnum):
    """What has become of a thrust sensor's disagreeing with the command."""

    NONE = 0
    OPEN = 1
    LASTING = 2
    CONFIRMED = 3  # by the motion
    REFUTED = 4  # by the motion, so the sensor is set aside


class Thruster(Record):
    standing: int
    claim: int
    is_denied: bool  # the motion lacks what it claims, which is too new for any blame
    fault: int  # the `Health` code that names it, whatever its latch and its sensor do
    tested_until: int
    switched_on_ticks: int  # how long its pressure switch has been on unasked

    # As a suspect for the motion:
    misfit: float  # what it leaves unexplained of the present window
    amount: float  # at this throttle
    most: float  # the largest throttle at which it has fitted
    was_ruled_out: bool
    is_retried: bool
    excused: Annotated[Array, np.float64, (2,)]  # the range of throttle over which it has answered

    # Of its test firings:
    tries: int  # since the last verdict
    retries: int  # each steps further
    last_share: float
    agreements: int  # the tests in a row that found that share of their step
    canceller: int  # the thruster, from 1, to hold still in the next

    # Once blamed:
    blamed_tick: int
    peak: float  # the most that it has fired unasked
    fired: Annotated[Array, np.float64, (LEVELS,)]  # in each level's last window
    followed_from: int
    lowest: float  # what it has fired from that tick on, which tells a rogue from a stuck valve
    highest: float
    is_quiet: bool  # it was last seen to fire nothing
    appeals: int  # the times that it has been found at fault
    wait_tick: int  # when it may next be tested
    appeal_tick: int  # the same, once it has been silent for long enough


@kernel
def move(thruster: Thruster, finding: Finding) -> None:
    thruster.standing = _NEXT[thruster.standing, finding.value]


@kernel
def has_open_claim(thruster: Thruster) -> bool:
    return thruster.claim == Claim.OPEN or thruster.claim == Claim.LASTING


@kernel
def excuse(thruster: Thruster, throttle: float) -> None:
    """Take a residual of this size along a thruster for no reason to audit it again."""
    thruster.excused[0] = min(thruster.excused[0], throttle)
    thruster.excused[1] = max(thruster.excused[1], throttle)
    thruster.tries = thruster.retries = thruster.agreements = 0
