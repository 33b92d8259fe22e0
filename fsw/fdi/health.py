"""What fault detection hands to the later stages."""

from typing import NamedTuple

from fsw.allocator import Allocator
from fsw.estimation.belief import Belief
from fsw.fdi.authority import AuthorityState


class Health(NamedTuple):
    is_faulted: bool
    """Some thruster is isolated or suspect."""
    has_changed: bool
    """The thrusters in use are not those of the last cycle."""
    belief: Belief
    authority: AuthorityState
    thrusters: Allocator
    """Those in use, to ask what they can give."""
