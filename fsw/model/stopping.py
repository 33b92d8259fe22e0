"""How far the vehicle goes before it can be brought to rest."""

from fsw import tuning
from fsw.config import FlightConfig
from interfaces.compiled import kernel


@kernel
def distance_m(speed_m_s: float, reaction_s: float, accel_m_s2: float) -> float:
    """Return the way made while reacting and then braking, with a margin."""
    return tuning.STOPPING_MARGIN * speed_m_s * (reaction_s + speed_m_s / (2.0 * accel_m_s2))


@kernel
def reaction_s(config: FlightConfig, delay_s: float) -> float:
    """Return the time from when there is cause to brake until the thrusters do."""
    return delay_s + tuning.REACTION_TICKS * config.period_s
