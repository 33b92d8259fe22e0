"""What fault detection hands to the later stages, beside its belief; and what it is told back."""

from enum import IntEnum

from interfaces.kernels.records import Floats6, Record


class Permit(IntEnum):
    """What guidance can spare for test firings."""

    FORBIDDEN = -1  # not even an urgent one, as contact is at hand
    NONE = 0  # only an urgent one
    RETEST = 1  # of a thruster that is out of use anyway
    AUDIT = 2  # of one that control is using, if no harm could come of it
    AMPLE = 3  # of any, as a whole thruster is to spare in every direction


class Health(Record):
    is_faulted: bool  # some thruster fires unasked, or lately seemed to
    is_in_doubt: bool  # a plain disturbance is being looked into, or a thruster test fired
    is_degraded: bool  # some thruster is out of use, or weak
    is_inferred: bool  # a rogue is being followed by the motion alone
    uncommanded: Floats6  # the wrench to counter
    threat_m_s2: float
    threat_rad_s2: float
    """The most that it has lately accelerated the vehicle."""
    withdrawn_tick: int  # when a blame was last taken back
