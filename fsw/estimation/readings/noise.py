"""A sensor's noise, as measured. The data sheet is only the first guess.

The measure is the change y from one innovation to the next, in which an offset or a steady force
cancels. For noise of variance R, and a prediction of variance P, y²/2 averages R + P on each axis.
P is only a bound, so R is moved no further than the averages demand.

Each y is clipped, so that an outlier or a step counts for little. Noise far above R is known by its
filling more than one direction for several readings, which no thruster can do. Only that ends a
sensor's being ideal.
"""

import math

from fsw import events, tuning
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import cross, dot, norm, store, vector

_MEDIAN_ASIDE, _MEDIAN_SQUARE = 0.325, 0.455
"""Over R, in pure noise: of the smaller of two y across the larger, and of y²/2 on one axis."""


class Noise(Record):
    declared: float
    measured: float
    variance: float
    """Variances: the data sheet's, R, and the one to filter and to set thresholds by."""
    least: float
    """The variance at which the sensor counts as ideal."""
    weight: float
    mean_square: float
    mean_doubt: float
    """The readings' worth behind the averages of y²/2 and of P, and those."""
    lately: float
    """y²/2 over R + P, in the last few readings."""
    worth_lately: float
    """R over R + P in the same readings, which is what `lately` falls to if P is far too large."""
    last_change: Floats3
    loud_readings: int
    quietest: float
    """How many readings in a row have been far above R, and the least of them."""
    shaken_readings: int
    """Counts down from a sign of new noise, such as two of those in a row. It may seem to pause."""
    lively_readings: int
    """How many in a row have shown any noise, up to the number that proves it."""
    reported: float
    evidence: float
    """What the operator was last told, and how long and how far R has been well above that."""
    share_above: float
    """Of the latest readings, those well above it. A dead thruster's pulses all lie in one line."""


@kernel
def start(noise: Noise, sigma: float, least_sigma: float) -> None:
    noise.least = least_sigma**2
    noise.declared = noise.measured = noise.mean_square = noise.reported = sigma**2
    noise.weight = tuning.NOISE_FIRST_READINGS
    noise.lately = 1.0 if is_ideal(noise) else tuning.NOISE_HAS_RISEN
    noise.variance = noise.measured * noise.lately


@kernel
def is_ideal(noise: Noise) -> bool:
    return noise.measured <= noise.least


@kernel
def is_lively(noise: Noise) -> bool:
    """Tell whether the sensor has shown noise, and so would never repeat itself."""
    return noise.lively_readings >= tuning.NOISE_LIVELY_READINGS


@kernel
def sigma(noise: Noise) -> float:
    return 0.0 if is_ideal(noise) else math.sqrt(noise.measured)


@kernel
def measure(noise: Noise, change: Vector, doubt: float, reach: float) -> None:
    """Take in y, with its P. No thrust could make a y longer than `reach`."""
    noise.shaken_readings = max(noise.shaken_readings - 1, 0)
    if is_ideal(noise) and dot(change, change) <= tuning.NOISE_LOUD * (noise.measured + doubt):
        noise.loud_readings = 0
        store(noise.last_change, change)
        return
    axes = max((change[0] != 0.0) + (change[1] != 0.0) + (change[2] != 0.0), 1)  # a table has fewer
    square = dot(change, change) / (2.0 * axes)
    last = vector(noise.last_change)
    across = dot(cross(change, last), cross(change, last)) / (4.0 * dot(last, last) + 1e-300)
    if square > tuning.NOISE_LOUD * (noise.measured + doubt):
        is_across = across > tuning.NOISE_ACROSS**2 * dot(change, change)
        telling = across * is_across if norm(change) <= reach else square
        _note_loud(noise, square, telling > tuning.NOISE_CLIP * (noise.measured + doubt))
    else:
        noise.loud_readings = 0
    store(noise.last_change, change)
    if is_ideal(noise):
        return

    if not is_lively(noise):
        has_noise = square > noise.measured / tuning.NOISE_LOUD
        noise.lively_readings = noise.lively_readings + 1 if has_noise else 0
    aside = across * min(dot(last, last) / (dot(change, change) + 1e-300), 1.0)
    typical = aside / _MEDIAN_ASIDE if axes == 3 else square / _MEDIAN_SQUARE
    is_above = typical > tuning.NOISE_WELL_OFF**2 * noise.reported
    noise.share_above += (is_above - noise.share_above) * 2.0 / tuning.NOISE_REPORT_READINGS
    expected = noise.measured + doubt
    ratio = min(square / expected, tuning.NOISE_CLIP)
    noise.lately += (ratio - noise.lately) / tuning.NOISE_LATEST_READINGS
    worth = noise.measured / expected
    noise.worth_lately += (worth - noise.worth_lately) / tuning.NOISE_LATEST_READINGS
    is_quiet = noise.lately < noise.worth_lately / tuning.NOISE_HAS_RISEN
    has_fallen = is_quiet and noise.variance > noise.declared
    if noise.lately > tuning.NOISE_HAS_RISEN or has_fallen:
        noise.weight = tuning.NOISE_FIRST_READINGS
    if has_fallen:  # and may have fallen far
        noise.mean_square /= tuning.NOISE_SCATTER if ratio < 1.0 / tuning.NOISE_LOUD else 1.0
        noise.evidence = 0.0
    noise.weight = min(noise.weight + worth, tuning.NOISE_READINGS)
    noise.mean_square += (ratio * expected - noise.mean_square) * worth / noise.weight
    noise.mean_doubt += (doubt - noise.mean_doubt) * worth / noise.weight

    measured = min(
        max(noise.measured, noise.mean_square - tuning.NOISE_SCATTER * noise.mean_doubt),
        noise.mean_square,
    )
    noise.measured = max(measured, noise.declared * tuning.NOISE_BEST**2, noise.least)
    # Thresholds take the data sheet's figure while the readings allow it, else the most they allow.
    spread = 1.0 + tuning.NOISE_ERROR / math.sqrt(noise.weight)
    is_as_declared = noise.declared / spread**2 < noise.measured < noise.declared * spread
    variance = (
        noise.declared if is_as_declared else noise.measured * min(spread, tuning.NOISE_SCATTER)
    )
    noise.variance = max(variance, noise.measured * noise.lately / tuning.NOISE_SCATTER)


@kernel
def _note_loud(noise: Noise, square: float, is_no_thrust: bool) -> None:
    noise.quietest = min(noise.quietest, square) if noise.loud_readings else square
    noise.loud_readings = (noise.loud_readings + 1) * is_no_thrust
    if noise.loud_readings > 1:
        shake(noise)
    if noise.loud_readings >= tuning.NOISE_LOUD_READINGS:
        noise.measured = noise.mean_square = 2.0 * noise.quietest
        noise.weight, noise.lately = tuning.NOISE_FIRST_READINGS, tuning.NOISE_CLIP
        noise.loud_readings, noise.mean_doubt = 0, 0.0


@kernel
def shake(noise: Noise) -> None:
    noise.shaken_readings = tuning.NOISE_LOUD_READINGS


@kernel
def is_in_flux(noise: Noise) -> bool:
    """Tell whether the noise is rising faster than it has been measured."""
    return noise.loud_readings > 1 or noise.lately > tuning.NOISE_HAS_RISEN


@kernel
def report(noise: Noise, mismatch: int, log: events.EventLog) -> None:
    """After a reading, tell the operator of noise that has stayed well above what was last said."""
    excess = noise.measured / (tuning.NOISE_WELL_OFF**2 * noise.reported)
    noise.evidence = noise.evidence + min(excess, tuning.NOISE_CLIP) if excess > 1.0 else 0.0
    worth = noise.measured / (noise.measured + noise.mean_doubt)
    is_steady = noise.lately * tuning.NOISE_SCATTER > worth and noise.share_above > 0.5
    is_seen = worth > 1.0 / (1.0 + tuning.NOISE_CLIP)  # or the filter's doubt would hide it
    if noise.evidence >= tuning.NOISE_REPORT_READINGS and is_steady and is_seen:
        noise.reported, noise.evidence = noise.measured, 0.0
        events.report_amount(log, EventCode.DATA_SHEET_WRONG, mismatch, sigma(noise))
