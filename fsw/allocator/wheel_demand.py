"""What control asks of the wheels, and the torque that their momentum leaves them room for."""

from fsw.allocator.wheels import WheelSolver
from fsw.config import FlightConfig
from interfaces.compiled import kernel
from interfaces.kernels.records import FloatPerWheel, Floats3, Record


class WheelDemand(Record):
    """What control has to say to the wheels."""

    momentum_n_m_s: FloatPerWheel
    """When this cycle's command takes effect."""
    balancing_n_m_s: Floats3
    """The momentum with which the vehicle's turn would cancel the steady outside torque."""
    trim_n_m: Floats3
    """What the wheels' finer law adds to the torque that is demanded."""
    must_be_empty: bool
    """An approach is near or under way; or a spin, in which ω × h would use up the thrusters."""
    is_fighting: bool
    """A thruster may be firing unasked. Its torque would last, so storing it gains nothing."""
    owed_n_m: Floats3
    """Torque × ticks that the wheels have yet to give, against pulses too sharp for them."""


@kernel
def set_limits(
    config: FlightConfig,
    state: WheelSolver,
    demand: WheelDemand,
    index: int,
    limit: float,
    share: float,
) -> None:
    """Keep a wheel within a load, and within a share of its torque."""
    sheet = config.wheels
    load = demand.momentum_n_m_s[index] / sheet.max_n_m_s[index]
    ticks = ticks_to_fill(config, index)
    reach = share * (1.0 - sheet.friction_n_m[index] / sheet.max_n_m[index])
    state.lowest[index] = max(min((-limit - load) * ticks, 0.0), -reach)
    state.highest[index] = min(max((limit - load) * ticks, 0.0), reach)


@kernel
def ticks_to_fill(config: FlightConfig, index: int) -> float:
    sheet = config.wheels
    return float(sheet.max_n_m_s[index] / (sheet.max_n_m[index] * config.period_s))
