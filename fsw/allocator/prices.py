"""What each thruster's force costs, beside the others'."""

from fsw import allocator, tuning
from fsw.config import FlightConfig
from interfaces.compiled import kernel


@kernel
def set_prices(config: FlightConfig, state: allocator.Allocator, is_pulsed: bool) -> None:
    """Count propellant, in a solver that has just been set up.

    A main engine is a little dearer, so that it wins no ties. With on/off valves it is the last
    resort, as its shortest pulse is a jolt.
    """
    for slot in range(state.thruster_count):
        index = state.thruster[slot]
        price = config.flow_kg_s[index] / config.force_n[index] * config.exhaust_speed_m_s
        if config.size_ratio[index] > 1.0:
            price *= tuning.PULSED_ENGINE_PRICE if is_pulsed else tuning.ENGINE_PRICE
        state.lp.cost[slot] *= price if abs(price - 1.0) > 1e-9 else 1.0
