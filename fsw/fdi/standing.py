"""All that is known of one thruster, and how its standing changes. The manual draws the table."""

from enum import IntEnum
from typing import Annotated

import numpy as np

from fsw.model.transitions import as_table
from fsw.tuning import WINDOW_LEVELS
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record

NOBODY = -1


class Standing(IntEnum):
    TRUSTED = 0
    ON_TRIAL = 1
    """A test firing is under way."""
    ISOLATED = 2
    ON_RETEST = 3
    """Isolated, and a test firing is under way."""
    GROUNDED = 4
    """Out of use by ground's order."""


class Finding(IntEnum):
    TEST_BEGINS = 0
    TEST_ENDS = 1
    PROOF = 2
    ACQUITTAL = 3
    ISOLATE = 4
    RESTORE = 5
    """The last two are ground's commands."""


_S, _F = Standing, Finding
TRANSITIONS = {
    _S.TRUSTED: {_F.TEST_BEGINS: _S.ON_TRIAL, _F.PROOF: _S.ISOLATED},
    _S.ON_TRIAL: {_F.TEST_ENDS: _S.TRUSTED, _F.PROOF: _S.ISOLATED, _F.ACQUITTAL: _S.TRUSTED},
    _S.ISOLATED: {_F.TEST_BEGINS: _S.ON_RETEST, _F.ACQUITTAL: _S.TRUSTED},
    _S.ON_RETEST: {_F.TEST_ENDS: _S.ISOLATED, _F.ACQUITTAL: _S.TRUSTED},
    _S.GROUNDED: {},
}
FROM_ANY = {_F.ISOLATE: _S.GROUNDED, _F.RESTORE: _S.TRUSTED}
_NEXT = as_table({standing: FROM_ANY | moves for standing, moves in TRANSITIONS.items()})


class Claim(IntEnum):
    """What has become of a force sensor's disagreeing with the command."""

    NONE = 0
    OPEN = 1
    LASTING = 2
    CONFIRMED = 3
    REFUTED = 4
    """The last two are the motion's verdicts. A refuted sensor is set aside."""


class Trials(Record):
    """What a thruster's test firings have shown since it was last judged."""

    count: int
    log_odds: float
    """That it is at fault."""
    missed: int
    shares: float
    """The tests that spoke against it, and the sum of the shares of their steps that it gave."""
    was_ruled_out: bool
    """It has been far from fitting a window that another thruster fitted."""


class Thruster(Record):
    standing: int
    fault: int
    """The `Health` code that names it, whatever its latch valve and its sensor do."""
    claim: int
    is_denied: bool
    denial: float
    """The motion lacks what its sensor claims, which is too new for any blame; the log-odds."""
    switched_on_ticks: int
    """For how long its pressure switch has been on unasked."""

    cost: float
    error: float
    """Of the hypothesis that it caused the present window's residual, by this error of throttle."""
    trials: Trials
    tested_until: int
    excused: Annotated[Array, np.float64, (2,)]
    """The least and the greatest such error for which it has been tested, and found sound."""

    isolated_tick: int
    peak: float
    """The most that it has fired unasked."""
    fired: Annotated[Array, np.float32, (WINDOW_LEVELS,)]
    """In each level's last window."""
    followed_from: int
    lowest: float
    highest: float
    """What it has fired from that tick on, which tells a rogue from a stuck valve."""
    is_quiet: bool
    """It was last seen to fire nothing."""
    convictions: int
    """The times that it has been found at fault, retests included."""
    wait_tick: int
    retest_tick: int
    """When it may next be tested; and the same, once it has been silent for long enough."""


@kernel
def move(thruster: Thruster, finding: Finding) -> None:
    thruster.standing = _NEXT[thruster.standing, finding.value]


@kernel
def has_open_claim(thruster: Thruster) -> bool:
    return thruster.claim == Claim.OPEN or thruster.claim == Claim.LASTING


@kernel
def excuse(thruster: Thruster, error: float) -> None:
    """Take a residual of this size along a thruster for no reason to audit it again."""
    thruster.excused[0] = min(thruster.excused[0], error)
    thruster.excused[1] = max(thruster.excused[1], error)
