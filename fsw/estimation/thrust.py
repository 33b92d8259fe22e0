"""The thrust that is believed to have acted over the last step, and how far to trust it."""

from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.actuation import ActuationState
from fsw.model import wrenches
from fsw.model.belief import Belief
from fsw.model.wrenches import Wrench
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Record


class ThrustState(Record):
    asked: FloatPerThruster
    """What each thruster gave if it obeyed."""
    claimed: FloatPerThruster
    """What it is believed to have given beyond that."""
    settled: FloatPerThruster
    """The sum of the two, averaged over the time that the filter takes to learn its error."""
    doubt: float
    """Throttle, summed over the thrusters, that may have been given otherwise than asked."""


class Uncertainty(NamedTuple):
    """Sizes of an acceleration, or of an angular one."""

    fresh: float
    """The data sheet's error in the thrust that has changed lately. It will persist."""
    passing: float
    """An error of this step alone."""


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
    belief: Belief,
    mass_kg: float,
    delay_s: float,
) -> Thrust:
    # Learning an error faster than its correction can arrive would close a loop round the delay.
    memory_s = delay_s + config.period_s + config.fix_interval_s + config.thrust_lag_s
    settling = config.period_s / memory_s
    wrench, early, state.doubt = wrenches.NONE, wrenches.NONE, 0.0
    fresh_n = passing_n = fresh_rad_s2 = passing_rad_s2 = 0.0
    for index in range(config.thruster_count):
        gain, claimed = belief.gain[index], belief.claimed[index]
        asked = gain * actuation.mean[index]
        given = claimed if belief.isolated[index] else asked + claimed
        state.asked[index], state.claimed[index] = asked, given - asked
        fresh = given - state.settled[index]
        state.settled[index] += fresh * settling if abs(fresh) > 1e-12 else fresh

        passing = tuning.THRUST_RIPPLE * abs(given) + actuation.unseen[index]
        state.doubt += actuation.unseen[index]
        if (
            actuation.is_checkable and belief.is_sensed[index]
        ):  # a change may have come at any time in the step
            sensed = (
                claimed if belief.isolated[index] else gain * actuation.readable[index] + claimed
            )
            band = noise_band(config, actuation, index)
            passing += max(abs(actuation.reading[index] - sensed) - band, 0.0)
        if claimed != 0.0:  # the sensor is noisy, and may be lying
            passing += belief.claim_sigma[index] + (
                0.0 if belief.is_confirmed[index] else abs(claimed)
            )

        if given != 0.0:
            effect = wrenches.row(config.wrench, index)
            wrench = wrenches.add_scaled(wrench, effect, given * belief.scale[index])
        if actuation.earliness[index] != 0.0:
            effect = wrenches.row(belief.wrench, index)
            early = wrenches.add_scaled(early, effect, actuation.earliness[index])
        force_n, turn_rad_s2 = config.force_n[index], config.turn_rad_s2[index]
        fresh_n, passing_n = fresh_n + abs(fresh) * force_n, passing_n + passing * force_n
        fresh_rad_s2 += abs(fresh) * turn_rad_s2
        passing_rad_s2 += passing * turn_rad_s2
    linear = Uncertainty(tuning.THRUST_ERROR * fresh_n / mass_kg, passing_n / mass_kg)
    angular = Uncertainty(tuning.TORQUE_ERROR * fresh_rad_s2, passing_rad_s2)
    return Thrust(wrench, early, linear, angular, memory_s)


@kernel
def noise_band(config: FlightConfig, actuation: ActuationState, index: int) -> float:
    """Return the largest residual that one healthy reading can plausibly show."""
    systematic: float = config.thrust_bias + actuation.unsettled[index]
    return config.counter_sigmas * config.thrust_sigma + systematic
