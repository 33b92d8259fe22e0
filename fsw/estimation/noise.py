"""A sensor's noise, as measured. The data sheet is only the first guess.

The statistic is the change y from one innovation to the next, in which an offset or a steady force
cancels. For noise of variance R and a prediction of variance P, y²/2 averages R + P on each axis. P
is only a bound, so R moves no further than that average demands.

Each y is clipped, so that an outlier or a step counts for little. Noise far above R is known by its
filling more than one direction for several readings, which no thruster can do. Only that ends a
sensor's being ideal.
"""

import math

from fsw import events, tuning
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.protocol.dictionary import EventCode, Mismatch
from interfaces.vectors import cross, dot, norm, store, vector

_MEDIAN_ACROSS, _MEDIAN_SQUARE = 0.325, 0.455
"""Over R, in pure noise: of the smaller of two y across the larger, and of y²/2 on one axis."""
_LOUD = tuning.BOUND_SIGMAS**2


class Noise(Record):
    declared: float
    measured: float
    variance: float
    """Variances: the data sheet's, R, and the one to filter and to set thresholds by."""
    least: float
    """The variance at which the sensor counts as ideal."""
    weight: float
    mean_square: float
    mean_predicted: float
    """The readings' worth behind the averages of y²/2 and of P, and those."""
    latest: float
    latest_share: float
    """Over the last few readings, the shares of R + P that y²/2 and R are."""
    last_change: Floats3
    loud_readings: int
    quietest: float
    """How many readings in a row have been far above R, and the least y²/2 among them."""
    lively_readings: int
    """How many in a row have shown any noise, up to the number that proves it."""
    reported: float
    votes: int
    """What the operator was last told; and the readings well above that, less the others."""


@kernel
def start(noise: Noise, sigma: float, least_sigma: float) -> None:
    noise.least = least_sigma**2
    noise.declared = noise.measured = noise.mean_square = noise.reported = sigma**2
    noise.weight = tuning.NOISE_LATEST_READINGS
    noise.latest = 1.0 if is_ideal(noise) else tuning.NOISE_HAS_CHANGED
    noise.variance = noise.measured * noise.latest


@kernel
def restate(noise: Noise, declared: float) -> None:
    """Take a new declared variance. How far the readings exceed their declaration carries over."""
    declared = max(declared, 2.0 * noise.least)
    factor, noise.declared = declared / noise.declared, declared
    noise.measured, noise.variance = noise.measured * factor, noise.variance * factor
    noise.mean_square, noise.reported = noise.mean_square * factor, noise.reported * factor


@kernel
def is_ideal(noise: Noise) -> bool:
    return noise.measured <= noise.least


@kernel
def is_declared_ideal(noise: Noise) -> bool:
    return noise.declared <= noise.least


@kernel
def is_lively(noise: Noise) -> bool:
    """Tell whether the sensor has shown noise, and so would never repeat itself."""
    return noise.lively_readings >= tuning.NOISE_LATEST_READINGS


@kernel
def is_rising(noise: Noise) -> bool:
    """Tell whether the latest readings look like new noise rather than thrust."""
    return noise.loud_readings >= tuning.CONFIRMING_READINGS


@kernel
def is_in_flux(noise: Noise) -> bool:
    """Tell whether the noise may be rising faster than it has been measured."""
    return noise.loud_readings > 1 or noise.latest > tuning.NOISE_HAS_CHANGED


@kernel
def sigma(noise: Noise) -> float:
    return 0.0 if is_ideal(noise) else math.sqrt(noise.measured)


@kernel
def calm(noise: Noise) -> None:
    noise.loud_readings = 0


@kernel
def measure(noise: Noise, change: Vector, predicted: float, reach: float) -> None:
    """Take in y, with its P. No thrust could make a y longer than `reach`."""
    expected, last = noise.measured + predicted, vector(noise.last_change)
    store(noise.last_change, change)
    if is_ideal(noise) and dot(change, change) <= _LOUD * expected:
        calm(noise)
        return
    axes = _axes_in_use(change)
    square = dot(change, change) / (2.0 * axes)
    across = dot(cross(change, last), cross(change, last)) / (4.0 * dot(last, last) + 1e-300)
    is_across = across > max(
        tuning.AIM_TOLERANCE**2 * dot(change, change), tuning.NOISE_CLIP * expected
    )
    if square > _LOUD * expected and (is_across or norm(change) > reach):
        _note_loud(noise, square)
    else:
        calm(noise)
    if is_ideal(noise):
        return

    if not is_lively(noise):
        noise.lively_readings = noise.lively_readings + 1 if square > noise.measured / _LOUD else 0
    # A dead thruster's pulses all lie in one line, and are no reason to warn of noise.
    across *= min(dot(last, last) / (dot(change, change) + 1e-300), 1.0)
    typical = across / _MEDIAN_ACROSS if axes == 3 else square / _MEDIAN_SQUARE
    worth_telling = tuning.NOISE_WELL_OFF**2 * noise.reported
    is_above = min(typical, noise.measured) > worth_telling
    noise.votes = max(noise.votes + (1 if is_above else -1), 0)
    _average(noise, min(square / expected, tuning.NOISE_CLIP), predicted)


@kernel
def _axes_in_use(change: Vector) -> int:
    """A table, or a gauge, has fewer than three."""
    count = 0
    for value in change:
        if value != 0.0:
            count += 1
    return max(count, 1)


@kernel
def _note_loud(noise: Noise, square: float) -> None:
    noise.quietest = min(noise.quietest, square) if noise.loud_readings else square
    noise.loud_readings += 1
    if noise.loud_readings > tuning.CONFIRMING_READINGS:  # an outlier spoils only two
        noise.measured = noise.mean_square = 2.0 * noise.quietest
        noise.weight, noise.latest = tuning.NOISE_LATEST_READINGS, tuning.NOISE_CLIP
        noise.loud_readings, noise.mean_predicted = 0, 0.0


@kernel
def _average(noise: Noise, ratio: float, predicted: float) -> None:
    """Take in y²/2 over R + P. A reading counts for as much as R is of that."""
    expected = noise.measured + predicted
    share, changed = noise.measured / expected, tuning.NOISE_HAS_CHANGED
    noise.latest += (ratio - noise.latest) / tuning.NOISE_LATEST_READINGS
    noise.latest_share += (share - noise.latest_share) / tuning.NOISE_LATEST_READINGS
    has_fallen = noise.latest < noise.latest_share / changed and noise.variance > noise.declared
    if noise.latest > changed or has_fallen:
        noise.weight = tuning.NOISE_LATEST_READINGS
    if has_fallen:
        noise.votes = 0
    noise.weight = min(noise.weight + share, tuning.NOISE_READINGS)
    noise.mean_square += (ratio * expected - noise.mean_square) * share / noise.weight
    noise.mean_predicted += (predicted - noise.mean_predicted) * share / noise.weight

    fewest = noise.mean_square - math.sqrt(changed) * noise.mean_predicted
    measured = min(max(noise.measured, fewest), noise.mean_square)
    noise.measured = max(measured, noise.declared * tuning.NOISE_BEST**2, noise.least)
    # Thresholds take the data sheet's figure while the readings allow it, else the most they allow.
    spread = 1.0 + 2.0 / math.sqrt(noise.weight)
    is_as_declared = noise.declared / spread**2 < noise.measured < noise.declared * spread
    variance = noise.declared if is_as_declared else noise.measured * spread
    noise.variance = max(variance, noise.measured * noise.latest / math.sqrt(changed))


@kernel
def report(noise: Noise, mismatch: Mismatch, has_other_cause: bool, log: events.EventLog) -> None:
    """Tell the operator of noise that has stayed well above what was last said."""
    if has_other_cause:
        noise.votes = 0
    is_seen = tuning.NOISE_CLIP * noise.measured > noise.mean_predicted  # or P would hide it
    if noise.votes >= tuning.NOISE_VOTES and is_seen:
        noise.reported, noise.votes = noise.measured, 0
        events.report_amount(log, EventCode.DATA_SHEET_WRONG, mismatch.value, sigma(noise))
