"""The state at the moment this cycle's command will take effect.

Position and attitude are carried across the delay together, under the commands still on their way.
The rogue thrust in that window has not been measured yet: it is taken to stay as it is now, or, for
the paper's law, to repeat the last window.
"""

from fsw.config import FlightConfig
from fsw.control import wheels
from fsw.estimation import history
from fsw.estimation.actuation import ActuationState
from fsw.estimation.estimate import Estimate, Motion
from fsw.estimation.history import Issued
from fsw.fdi.health import Health
from fsw.model import dynamics, rigid_body, thrusters, wrenches
from fsw.model.actuators import ActuatorModel
from fsw.model.thrusters import Flow
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Records
from interfaces.vectors import add, add_scaled, quaternion, scale, transform, vector


@kernel
def predict(
    config: FlightConfig,
    issued: Records[Issued],
    estimate: Estimate,
    actuation: ActuationState,
    actuators: ActuatorModel,
    health: Health,
    replays_rogue: bool,
    spun: wheels.WheelControl,
) -> Motion:
    """Return the motion one delay from now, as if the impulse that is owed had been given too."""
    position, velocity = vector(estimate.position_m), vector(estimate.velocity_m_s)
    attitude, rate = quaternion(estimate.attitude), vector(estimate.rate_rad_s)
    delay, per_kg, uncommanded = (
        estimate.delay,
        1.0 / estimate.mass_kg,
        wrenches.load(health.uncommanded),
    )
    lagging = wrenches.NONE
    if config.thrust_lag_s > 0.0:
        lagging = wrenches.total(actuators.wrench, config.thruster_count, actuation.level)
    whole_step = dynamics.short_step(config, config.period_s)
    first = estimate.tick - delay.whole_ticks

    # A delay that is not a whole number of ticks starts with the tail of the command in force.
    for earlier in range(first - 1 if delay.remainder_s > 0.0 else first, estimate.tick):
        command, step = history.at(issued, earlier), whole_step
        wrench = wrenches.load(command.wrench)
        if earlier < first:
            step = dynamics.short_step(config, delay.remainder_s)
            if actuators.shortest_ticks > 0.0:
                wrench = _end_of_pulses(
                    config, actuators, command, delay.remainder_s / config.period_s
                )
        if config.thrust_lag_s > 0.0:
            # The lag is linear, so it closes the same share of every thruster's gap.
            left = thrusters.hold(
                Flow(1.0, 0.0, 0.0), 0.0, 1.0, config.thrust_lag_s / step.duration_s
            )
            gap = wrenches.add_scaled(lagging, wrench, -1.0)
            lagging = wrenches.add_scaled(wrench, gap, left.level)
            wrench = wrenches.add_scaled(wrench, gap, left.impulse)
        wrench = wrenches.add_scaled(wrench, uncommanded, 1.0)
        if 0 < actuators.coming_tick <= earlier:
            wrench = wrenches.add_scaled(wrench, wrenches.load(actuators.coming), 1.0)
        if replays_rogue:
            wrench = wrenches.add_scaled(wrench, wrenches.load(command.rogue), 1.0)
            wrench = wrenches.add_scaled(wrench, wrenches.load(actuators.rogue), -1.0)

        if config.wheels.count:
            off, t = actuators.wheels.off, step.duration_s
            wrench = wrench[:3] + add(
                wrench[3:], wheels.advance(config, spun, command, off, rate, t)
            )

        before = attitude
        if config.is_rigid:
            attitude, rate = rigid_body.propagate(config, before, rate, wrench[3:], step.duration_s)
        else:
            target = history.attitude_of(command, before)
            attitude = quaternions.toward(before, target, config.slew_cos, config.slew_sin)
        accel = quaternions.to_hill_halfway(before, attitude, scale(wrench[:3], per_kg))
        position, velocity = dynamics.propagate(step, position, velocity, accel)

    if actuators.shortest_ticks > 0.0:
        owed = wrenches.scale(wrenches.load(estimate.owed), config.period_s)
        velocity = add_scaled(velocity, quaternions.to_hill(attitude, owed[:3]), per_kg)
        rate = add_scaled(rate, transform(config.inverse_inertia, owed[3:]), 1.0)
    return Motion(position, velocity, attitude, rate)


@kernel
def _end_of_pulses(
    config: FlightConfig, actuators: ActuatorModel, command: Issued, share: float
) -> Wrench:
    """Return the mean wrench of on/off valves over the last share of a command's tick."""
    wrench = wrenches.NONE
    for index in range(config.thruster_count):
        end = thrusters.obey(
            Flow(0.0, 0.0, 0.0), command.throttle[index], True, 1.0 - share, share, 0.0
        )
        wrench = wrenches.add_scaled(
            wrench, wrenches.row(actuators.wrench, index), end.impulse / share
        )
    return wrench
