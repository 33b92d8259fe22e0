"""An option, and the one function that ranks it. What is not yet known of it is taken at best."""

from enum import IntEnum

from fsw import tuning
from fsw.config import FlightConfig
from fsw.decision import spin_axis
from fsw.decision.authority import Authority, Survey
from fsw.decision.remains import Stock
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record
from interfaces.vectors import norm, vector


class Outlook(IntEnum):
    TUMBLE = 0
    ADRIFT = 1  # not even a spin holds the route
    RUNS_DRY = 2
    SHORT = 3  # less thrust than the route asks for
    SWINGS = 4  # a spin, with a force that cannot be cancelled
    SPIN = 5
    TRACK = 6


class Option(Record):
    """One way to set the latch valves."""

    closed: int
    fought_n: float
    unasked_kg_s: float
    """The force of the rogues that it leaves open, and what they burn."""
    flow_kg_s: float
    """The same with the fight against them, once the work has begun."""
    shut_n: float
    """The force of the sound thrusters that it shuts off."""
    rogue_n: Floats3
    net_n: Floats3
    """The force of those rogues, and what the fight leaves of it."""
    is_begun: bool
    may_be_propped: bool
    """It has several rogues, all stuck, and it has yet to be tried whether they prop each other."""
    authority: Authority
    survey: Survey
    search: spin_axis.Search


@kernel
def rank(config: FlightConfig, stock: Stock, option: Option) -> tuple[int, float, float, float]:
    """Order by outlook, then by room, then by the least waste, and last by the most thrusters."""
    found = outlook(stock, option)
    margin = 1.0 if option.closed == stock.closed else tuning.WORTH_MOVING
    if config.tank_kg > 0.0 and margin * option.flow_kg_s * stock.time_s > max(stock.spare_kg, 0.0):
        found = min(found, Outlook.RUNS_DRY.value)
    return found, _room_n(stock, option, found, margin), -option.unasked_kg_s, -option.shut_n


@kernel
def outlook(stock: Stock, option: Option) -> int:
    """Return what the thrusters allow, while the propellant lasts."""
    left = option.authority
    if not option.is_begun:
        return Outlook.TRACK.value
    if left.is_tumbling:
        return Outlook.TUMBLE.value
    if not is_short(stock, left):
        return Outlook.TRACK.value
    if spin_axis.is_done(option.search) and left.is_lost:
        return Outlook.ADRIFT.value
    if spin_axis.is_done(option.search) and left.accel_m_s2 < stock.needed_m_s2:
        return Outlook.SHORT.value
    return (Outlook.SWINGS if norm(vector(left.swing_body_n)) > 0.0 else Outlook.SPIN).value


@kernel
def is_short(stock: Stock, left: Authority) -> bool:
    return left.pointing_n == 0.0 or left.pointing_n < stock.needed_m_s2 * stock.mass_kg


@kernel
def _room_n(stock: Stock, option: Option, found: int, margin: float) -> float:
    """Return the force that an option can count on, up to as much as is of any use.

    A fight takes more than the data sheet says. A spin has nothing to spare in some direction, so
    no sound thruster is given up for it while there is a route to hold.
    """
    if found != Outlook.TRACK:
        return -option.shut_n if found >= Outlook.SHORT and not stock.is_leaving else 0.0
    ample_n = tuning.AMPLE_NEEDS * stock.needed_m_s2 * stock.mass_kg
    ample_n += tuning.AMPLE_ROGUES * stock.rogues_n
    room_n = option.authority.pointing_n / margin - tuning.FIGHT_ERROR * option.fought_n
    return min(room_n, ample_n) if option.is_begun else ample_n
