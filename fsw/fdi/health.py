"""What fault detection hands on beside the actuator model, and what it is told back."""

from enum import IntEnum

from interfaces.kernels.records import Floats6, Record


class Permit(IntEnum):
    """What guidance can spare for test firings."""

    FORBIDDEN = -1
    """Not even an urgent one, as contact is at hand."""
    NONE = 0
    """Only an urgent one."""
    RETEST = 1
    """Of a thruster that is out of use anyway."""
    AUDIT = 2
    """Of one that control is using, if no harm could come of it."""
    AMPLE = 3
    """Of any, as a whole thruster is to spare in every direction."""


class Health(Record):
    is_faulted: bool
    """Some thruster or wheel acts unasked, or lately seemed to."""
    is_investigating: bool
    """A plain disturbance is being looked into, or a thruster test fired."""
    held_s: float
    """The length of the test that holds a thruster, if one is under way."""
    is_degraded: bool
    """Some thruster or wheel is out of use, or weak."""
    is_inferred: bool
    """A rogue is being followed by the motion alone."""
    uncommanded: Floats6
    """The wrench to counter."""
    threat_m_s2: float
    threat_rad_s2: float
    """The most that it has lately accelerated the vehicle."""
    withdrawn_tick: int
    """When a finding was last taken back."""
