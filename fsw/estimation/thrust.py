"""The wrench that is believed to have acted over the last step, and how far to trust it."""

from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.actuation import ActuationState
from fsw.estimation.kalman import ProcessNoise
from fsw.estimation.sensors import force
from fsw.estimation.sensors.force import ForceSensors
from fsw.model import thrusters, wrenches
from fsw.model.actuators import ActuatorModel
from fsw.model.thrusters import Flow
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.elementary import exp
from interfaces.kernels.records import FloatPerThruster, Floats6, Record
from interfaces.vectors import norm, store

_NIL = 1e-12


class ThrustState(Record):
    asked: FloatPerThruster
    """What each thruster gave if it obeyed."""
    claimed: FloatPerThruster
    """What it is believed to have given beyond that."""
    settled: FloatPerThruster
    """The sum of the two, averaged over the time that the filter takes to learn its error."""
    last_claim: FloatPerThruster
    """The claim of the step before."""
    busy: FloatPerThruster
    """The share of ticks in that time in which an on/off valve has opened."""
    unseen: float
    """Throttle, summed over the thrusters, that may have been given otherwise than asked."""
    late: Floats6
    """The accelerations that would be missing, were the lag longer than declared by one sigma."""
    held_back: FloatPerThruster
    """Throttle × ticks that this further lag would have yet to give."""
    claim_level: FloatPerThruster
    """The claims about on/off valves, which their thrust follows only with its lag."""


class Uncertainty(NamedTuple):
    """Sizes of an acceleration, or of an angular one."""

    fresh: float
    """The data sheet's error in the thrust that has changed lately. It will persist."""
    passing: float
    """An error of this step alone."""
    sudden: float
    """An error that may have begun in this step, whole, and will persist."""


class Thrust(NamedTuple):
    wrench: Wrench
    early: Wrench
    """Times the step squared, it adds to the displacement: a pulse is not spread over its tick."""
    linear: Uncertainty
    angular: Uncertainty
    memory_s: float
    """The time over which the filter learns an error of the data sheet."""


@kernel
def believed(
    config: FlightConfig,
    state: ThrustState,
    actuation: ActuationState,
    sensors: ForceSensors,
    actuators: ActuatorModel,
    mass_kg: float,
    delay_s: float,
    supply: float,
) -> Thrust:
    """Sum the thrusters. `supply` is 1, or 0 with an empty tank, or a half if that is uncertain."""
    # Learning an error faster than its correction can arrive would close a loop round the delay.
    memory_s = delay_s + config.period_s + config.fix_interval_s + config.thrust_lag_s
    settling = config.period_s / memory_s
    wrench, early, late, state.unseen = wrenches.NONE, wrenches.NONE, wrenches.NONE, 0.0
    fresh_n = passing_n = sudden_n = fresh_rad_s2 = passing_rad_s2 = sudden_rad_s2 = 0.0
    for index in range(config.thruster_count):
        if _is_at_rest(config, state, actuation, sensors, actuators, index):
            continue
        asked = actuators.gain[index] * actuation.mean[index]
        claimed = _claim(config, state, actuators, index)
        given = claimed if actuators.isolated[index] else asked + claimed
        given = given if supply > 0.0 else 0.0
        state.asked[index], state.claimed[index] = asked, given - asked
        fresh = given - state.settled[index]
        state.settled[index] += fresh * settling if abs(fresh) > _NIL else fresh

        unseen = actuation.unseen[index] + (abs(given) if supply < 1.0 else 0.0)
        state.unseen += unseen * config.size_ratio[index]
        passing = tuning.THRUST_RIPPLE * abs(given) + unseen / tuning.BOUND_SIGMAS
        passing += _sensor_error(config, actuation, sensors, actuators, index)
        if actuators.shortest_ticks > 0.0:  # the error of a lone pulse ends with it
            passing += tuning.THRUST_ERROR * abs(fresh) * (1.0 - state.busy[index])
            fresh *= state.busy[index]
            opening = 1.0 if given > tuning.FAINTEST_THROTTLE else 0.0
            busy = state.busy[index] + (opening - state.busy[index]) * settling
            state.busy[index] = busy if busy > _NIL else 0.0
        sudden = _unproven_step(state, actuators, index, claimed)
        force_n, turn_rad_s2 = config.force_n[index], config.turn_rad_s2[index]
        fresh_n, passing_n = fresh_n + abs(fresh) * force_n, passing_n + passing * force_n
        fresh_rad_s2 += abs(fresh) * turn_rad_s2
        passing_rad_s2 += passing * turn_rad_s2
        sudden_n, sudden_rad_s2 = sudden_n + sudden * force_n, sudden_rad_s2 + sudden * turn_rad_s2

        if given != 0.0:
            full = wrenches.row(config.wrench, index)
            wrench = wrenches.add_scaled(wrench, full, given * actuators.scale[index])
            if actuation.earliness[index] != 0.0:
                full = wrenches.row(actuators.wrench, index)
                early = wrenches.add_scaled(early, full, actuation.earliness[index])
        if given != 0.0 or state.held_back[index] != 0.0:
            missing = _held_back(config, state, actuation, actuators, index, given)
            late = wrenches.add_scaled(late, wrenches.row(config.effect, index), missing)
    store(state.late, late)
    passing_m_s2 = passing_n / mass_kg + norm(late[:3])
    linear = Uncertainty(tuning.THRUST_ERROR * fresh_n / mass_kg, passing_m_s2, sudden_n / mass_kg)
    passing_rad_s2 += norm(late[3:])
    angular = Uncertainty(tuning.TORQUE_ERROR * fresh_rad_s2, passing_rad_s2, sudden_rad_s2)
    return Thrust(wrench, early, linear, angular, memory_s)


@kernel
def process_noise(
    error: Uncertainty, memory_s: float, unmodelled: float, drift: float, t: float
) -> ProcessNoise:
    """Return Q for a step of t. `drift` is the variance that the disturbance gains a second."""
    density = (error.fresh**2 + error.passing**2 + unmodelled**2) * max(memory_s, t)
    return ProcessNoise(density, (error.fresh**2 / memory_s + drift) * t + error.sudden**2)


@kernel
def widened(error: Uncertainty, passing: float) -> Uncertainty:
    """Add an error of this step alone."""
    return Uncertainty(error.fresh, error.passing + passing, error.sudden)


@kernel
def _is_at_rest(
    config: FlightConfig,
    state: ThrustState,
    actuation: ActuationState,
    sensors: ForceSensors,
    actuators: ActuatorModel,
    index: int,
) -> bool:
    """Tell whether a thruster adds nothing to any sum, as most do in most ticks."""
    activity = actuation.mean[index] + actuation.unseen[index] + actuation.readable[index]
    activity += abs(actuators.claimed[index]) + abs(state.claimed[index]) + state.asked[index]
    activity += abs(state.settled[index]) + abs(state.last_claim[index])
    activity += abs(state.held_back[index]) + state.busy[index] + abs(state.claim_level[index])
    is_read = (
        actuators.is_sensed[index]
        and abs(sensors.reading[index]) > config.counter_sigmas * sensors.sigma
    )
    return activity == 0.0 and not is_read


@kernel
def _claim(config: FlightConfig, state: ThrustState, actuators: ActuatorModel, index: int) -> float:
    claimed: float = actuators.claimed[index]
    if actuators.shortest_ticks == 0.0 or config.sensor_lag_s >= config.thrust_lag_s:
        return claimed
    lag_ticks = (config.thrust_lag_s - config.sensor_lag_s) / config.period_s
    flow = thrusters.hold(Flow(state.claim_level[index], 0.0, 0.0), claimed, 1.0, lag_ticks)
    state.claim_level[index] = flow.level
    return flow.impulse


@kernel
def _unproven_step(
    state: ThrustState, actuators: ActuatorModel, index: int, claimed: float
) -> float:
    """Return by how much a claim has just changed, unless the motion has passed judgement on it.

    If the sensor lies, that change is a lasting error from this step on. A filter that expects it
    learns it from the fixes, and control stops countering the lie well before it is refuted.
    """
    before: float = state.last_claim[index]
    if not actuators.is_sensed[index]:
        state.last_claim[index] = 0.0
        return 0.0
    state.last_claim[index] = claimed
    return 0.0 if actuators.is_confirmed[index] else abs(claimed - before)


@kernel
def _sensor_error(
    config: FlightConfig,
    actuation: ActuationState,
    sensors: ForceSensors,
    actuators: ActuatorModel,
    index: int,
) -> float:
    """A change in the reading may have come at any time in the step, and a claim is noisy."""
    claimed, error = actuators.claimed[index], 0.0
    if actuation.is_checkable and actuators.is_sensed[index]:
        expected = 0.0 if actuators.isolated[index] else force.expected(actuation, actuators, index)
        residual = sensors.reading[index] - expected - claimed
        error = force.beyond(config, actuation, index, residual)
        error = max(error - config.counter_sigmas * sensors.sigma, 0.0)
    if claimed != 0.0:
        error += sensors.level_sigma[index]
    return float(error)


@kernel
def _held_back(
    config: FlightConfig,
    state: ThrustState,
    actuation: ActuationState,
    actuators: ActuatorModel,
    index: int,
    given: float,
) -> float:
    """Return the throttle that a further lag would have taken from this step."""
    lag_ticks, before = tuning.LAG_ERROR_S / config.period_s, state.held_back[index]
    share, mean = lag_ticks * (1.0 - config.late_kept), actuation.mean[index]
    if actuators.shortest_ticks > 0.0 and mean > 0.0:  # a pulse may lie at the very end of the step
        before_end = 0.5 + actuation.earliness[index] / mean
        share = max(share, exp(-max(before_end, 0.0) / lag_ticks))
    after = before * config.late_kept + given * share
    state.held_back[index] = after if abs(after) > _NIL else 0.0
    return float(after - before)
