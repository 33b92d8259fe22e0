"""The state at the moment this cycle's command will take effect.

The estimate is carried across the delay under the commands still on their way, each rotated by
the attitude the vehicle will have then. The rogue thrust in that window has not been measured
yet: it is taken to stay as it is now, or, for the paper's law, to repeat the last window.
"""

import math

from fsw.config import FlightConfig
from fsw.estimation import history
from fsw.estimation.belief import Belief
from fsw.estimation.estimate import Estimate
from fsw.estimation.history import Issued
from fsw.model import dynamics
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Quaternion, Records, Vector
from interfaces.kernels.vectors import add, add_scaled, quaternion, scale, subtract, vector


@kernel
def predict(
    config: FlightConfig,
    estimate: Estimate,
    belief: Belief,
    issued: Records[Issued],
    replays_rogue: bool,
) -> tuple[Vector, Vector, Quaternion]:
    """Return position, velocity and attitude one delay from now."""
    tick, _, nav, actuation, delay = estimate
    position, velocity = vector(nav.position_m), vector(nav.velocity_m_s)
    attitude, per_kg = quaternion(actuation.attitude), 1.0 / actuation.mass_kg
    lagging = history.usable_force(config, actuation.expected, belief.isolated)
    whole_step = dynamics.transition(config.mean_motion_rad_s, config.period_s)
    first = tick - delay.whole_ticks

    # A delay that is not a whole number of ticks starts with the tail of the command in force.
    for earlier in range(first - 1 if delay.remainder_s > 0.0 else first, tick):
        command, step = history.at(issued, earlier), whole_step
        if earlier < first:
            step = dynamics.transition(config.mean_motion_rad_s, delay.remainder_s)
        force = vector(command.force_body_n)
        if config.thrust_lag_s > 0.0:
            gap, lags = subtract(lagging, force), step[1] / config.thrust_lag_s
            lagging = add_scaled(force, gap, math.exp(-lags))
            force = add_scaled(force, gap, -math.expm1(-lags) / lags)
        force = add(force, vector(command.rogue_body_n if replays_rogue else belief.rogue_body_n))

        before, target = attitude, quaternion(command.attitude)
        attitude = quaternions.toward(before, target, config.slew_cos, config.slew_sin)
        accel = quaternions.to_hill(quaternions.halfway(before, attitude), scale(force, per_kg))
        position, velocity = dynamics.propagate(step, position, velocity, accel)
    return position, velocity, attitude
