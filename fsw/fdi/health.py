"""What fault detection hands to the later stages, beside its belief about each thruster."""

from interfaces.kernels.records import Floats6, Record


class Health(Record):
    is_faulted: bool  # some thruster fires unasked, or lately seemed to
    is_degraded: bool  # some thruster is out of use, or weak
    is_inferred: bool  # a rogue is being followed by the motion alone
    uncommanded: Floats6  # the wrench to counter
    threat_m_s2: float
    threat_rad_s2: float
    """The most that it has lately accelerated the vehicle."""
    withdrawn_tick: int  # when a blame was last taken back
