"""Measures by how much the fixes are older than they say.

Each change of the believed thrust shows in the fixes' velocity that much too late. For a candidate
latency δ, let w = z − V(t − δ), where V is the velocity that the believed thrust has given, and
any more that an accelerometer has felt. A bias and a steady disturbance drop out of the second
difference of w, so under the right δ that is noise. Its negative log-likelihood is summed for each
candidate, capped so that no one reading decides.

The declared latency stands until a candidate leads it decisively. Differences within the noise are
not enough, since over hours they can favour a wrong candidate: faint thrust answers the fixes' own
noise, and a candidate between two ticks smooths the accelerometer's. Until the others have been
ruled out, the filter and fault detection allow for them all.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation import history
from fsw.estimation.history import Issued
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Floats3, Record, Records, Vector
from interfaces.limits import MAX_LATENCY_ERROR_S
from interfaces.protocol.dictionary import EventCode, Mismatch
from interfaces.vectors import (
    add,
    add_scaled,
    dot,
    norm,
    row,
    scale,
    store,
    subtract,
    unit,
    vector,
)

_STEP_S = tuning.LATENCY_STEP_S
_COUNT = round(MAX_LATENCY_ERROR_S / _STEP_S) + 1
_PerCandidate = Annotated[Array, np.float64, (_COUNT + 1, 3)]


class Sighting(NamedTuple):
    tick: int
    age_s: float
    """As the fix states it."""
    velocity_m_s: Vector
    gained_m_s: Vector
    """Its velocity; and V now."""
    variance: float
    felt_variance: float
    """Of the fix's noise; and of the accelerometer's in V, over one span."""


class Latency(Record):
    error_s: float
    """What is added to the age that each fix states."""
    least_s: float
    most_s: float
    """The candidates that have not been ruled out."""
    is_settled: bool
    """The declared latency is right, and nothing more is measured."""
    reported_s: float
    missing_m_s: Floats3
    """The velocity gained between those two ages, which a fix may lack."""
    skew_m_s: Floats3
    skew_change_m_s: Floats3
    """One sigma of the believed thrust's part in that, and its change in this cycle."""

    count: int
    time_s: float
    span_s: float
    """The sightings so far, the time of the last, and the time between the last two."""
    value: _PerCandidate
    slope: _PerCandidate
    bend: _PerCandidate
    """w, and its first and second differences. The last row is of z itself."""
    cost: Annotated[Array, np.float64, (_COUNT,)]
    telling_lead: Annotated[Array, np.float64, (_COUNT,)]
    """Over the declared latency, in the sightings in which the two differ by more than noise."""


@kernel
def start(state: Latency) -> None:
    state.most_s = MAX_LATENCY_ERROR_S


@kernel
def spread_s(state: Latency) -> float:
    return state.most_s - state.least_s


@kernel
def matters(state: Latency, noise_variance: float) -> bool:
    """Tell whether the thrust is enough for the candidates left to differ by more than noise."""
    return dot(vector(state.skew_m_s), vector(state.skew_m_s)) > noise_variance


@kernel
def explained_m_s(state: Latency, innovation: Vector) -> float:
    """Return how much of a velocity's innovation the candidates left could account for."""
    lacking = -dot(innovation, unit(vector(state.missing_m_s)))
    if state.error_s > 0.0:  # the fix may now be taken for older than it is, too
        lacking = abs(lacking)
    return min(max(lacking, 0.0), norm(vector(state.missing_m_s)))


@kernel
def weigh_thrust(
    config: FlightConfig, state: Latency, issued: Records[Issued], tick: int, age_s: float
) -> None:
    """Work out how far off a velocity may be, were all the candidates left equally likely."""
    stated_s = age_s - state.error_s
    skew, felt = history.gained(
        config, issued, tick, stated_s + state.least_s, stated_s + state.most_s
    )
    store(state.missing_m_s, add(skew, felt))
    skew = scale(skew, 1.0 / math.sqrt(3.0))
    store(state.skew_change_m_s, subtract(skew, vector(state.skew_m_s)))
    store(state.skew_m_s, skew)


@kernel
def learn(
    config: FlightConfig,
    state: Latency,
    issued: Records[Issued],
    seen: Sighting,
    log: events.EventLog,
) -> None:
    time_s = seen.tick * config.period_s - seen.age_s
    span_s = time_s - state.time_s
    if state.count > 0 and span_s < tuning.LATENCY_SPAN_S - 1e-6:
        return
    stretch = span_s / state.span_s if state.count > 1 else 0.0
    _difference(state, _COUNT, seen.velocity_m_s, stretch)
    value = subtract(seen.velocity_m_s, seen.gained_m_s)
    value, widest = add(value, _known(config, issued, seen.tick, 0.0, seen.age_s)), 0.0
    for at in range(_COUNT):
        _difference(state, at, value, stretch)
        widest = max(widest, norm(subtract(row(state.bend, at), row(state.bend, 0))))
        from_s = seen.age_s + at * _STEP_S
        value = add(value, _known(config, issued, seen.tick, from_s, from_s + _STEP_S))
    state.count, state.time_s, state.span_s = state.count + 1, time_s, span_s
    # The accelerometer's noise makes the candidates differ too, but in no way that tells.
    blur_m_s = 2.0 * tuning.GATE_SIGMAS * math.sqrt(seen.felt_variance)
    if state.count > 2 and widest > blur_m_s:
        variance = (seen.variance + seen.felt_variance) * (1.0 + (1.0 + stretch) ** 2 + stretch**2)
        thrust_m_s = max(widest, norm(row(state.bend, _COUNT)))
        telling_m_s = blur_m_s if widest**2 > variance else math.inf
        _add_costs(state, variance + (tuning.THRUST_ERROR * thrust_m_s) ** 2, telling_m_s)
        _decide(state, seen.age_s, log)


@kernel
def _difference(state: Latency, at: int, value: Vector, stretch: float) -> None:
    slope = subtract(value, row(state.value, at))
    store(state.bend[at], add_scaled(slope, row(state.slope, at), -stretch))
    store(state.slope[at], slope)
    store(state.value[at], value)


@kernel
def _add_costs(state: Latency, variance: float, telling_m_s: float) -> None:
    """If no candidate fits, something else is wrong, and may have given one its lead by chance."""
    least, declared = tuning.DECISIVE_LOG_ODDS, row(state.bend, 0)
    for at in range(_COUNT):
        cost = _cost(row(state.bend, at), variance)
        state.cost[at] += cost
        if norm(subtract(row(state.bend, at), declared)) > telling_m_s:
            state.telling_lead[at] += _cost(declared, variance) - cost
        least = min(least, cost)
    if least == tuning.DECISIVE_LOG_ODDS:
        for at in range(_COUNT):
            state.cost[at] = max(state.cost[at], state.cost[round(state.error_s / _STEP_S)])


@kernel
def _cost(bend: Vector, variance: float) -> float:
    return min(dot(bend, bend) / (2.0 * variance), tuning.DECISIVE_LOG_ODDS)


@kernel
def _known(
    config: FlightConfig, issued: Records[Issued], tick: int, least_s: float, most_s: float
) -> Vector:
    """Return what V gained between two ages."""
    believed, felt = history.gained(config, issued, tick, least_s, most_s)
    return add(believed, felt) if config.has_accelerometer else believed


@kernel
def _decide(state: Latency, stated_s: float, log: events.EventLog) -> None:
    best, chosen = 0, round(state.error_s / _STEP_S)
    for at in range(_COUNT):
        if state.cost[at] < state.cost[best]:
            best = at
    needed = tuning.ALARM_LOG_ODDS if chosen == 0 else tuning.DECISIVE_LOG_ODDS
    is_told = chosen > 0 or state.telling_lead[best] > 0.0
    if state.cost[chosen] - state.cost[best] > needed and is_told:
        chosen, state.error_s = best, best * _STEP_S
    first, last = chosen, chosen
    for at in range(_COUNT):
        if state.cost[at] < state.cost[best] + tuning.ALARM_LOG_ODDS:
            first, last = min(first, at), max(last, at)
    state.is_settled = last == 0
    between_s = _STEP_S / 2.0 if chosen > 0 else 0.0  # the truth may lie between two candidates
    state.least_s = max(first * _STEP_S - between_s, 0.0)
    state.most_s = last * _STEP_S + between_s
    is_near = state.least_s - _STEP_S <= state.reported_s <= state.most_s + _STEP_S
    if chosen > 0 and not (is_near and state.reported_s > 0.0):
        state.reported_s = state.error_s
        total_s = stated_s + state.error_s
        events.report_amount(log, EventCode.DATA_SHEET_WRONG, Mismatch.FIX_LATENCY.value, total_s)
