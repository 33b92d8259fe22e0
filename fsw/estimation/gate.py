"""The innovation gate, which every reading passes.

The statistic is the innovation ratio |ν|/σ, where σ² is the variance of the noise and of the
prediction together. Outside the gate either the reading or the prediction is wrong. The readings
that follow tell which, so the gate follows the run of those that are outside it on the same side.
`_decide` is the whole table, and docs/estimation.md gives its rows.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.estimation import noise
from fsw.estimation.noise import Noise
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Quaternion, Record, Vector
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import ZERO, dot, norm, store, subtract, vector


class Reading(NamedTuple):
    innovation: Vector
    predicted_variance: float
    """On each axis."""
    mark: float
    """Made from the raw values, so that it repeats when they do."""
    interval_s: float
    """Since the reading before."""
    reach: float
    longest_reach: float
    """How far one thruster, unknown to the prediction, could put it off; and a main engine."""
    is_position: bool
    is_contradicted: bool
    """Another sensor bears the prediction out."""
    is_outvoted: bool
    """Another sensor measures that thrust directly, and has felt none."""
    is_at_rest: bool
    """The believed thrust has done nothing to change the reading."""
    may_step: bool
    """A step can be taken out of this sensor's readings."""


class Run(Record):
    """The latest readings that lie outside the gate on the same side."""

    count: int
    duration_s: float
    first_size: float
    is_possible: bool
    is_mild: bool
    is_sudden: bool
    """Of the first: thrust could explain it; so could the prediction's own error; it is a step."""
    is_steady: bool
    """The last is within one gate of the one before."""


class Gate(Record):
    noise: Noise
    verdict: int
    """On this cycle's reading."""
    ratio: float
    returns_elsewhere: bool
    """It is used, after one that was refused, but is outside the gate of the reported noise."""
    last_verdict: int
    mark: float
    last_innovation: Floats3
    last_variance: float
    """Of the last reading that was judged."""
    is_proven: bool
    """Some reading has agreed with an earlier one."""
    support_s: float
    """For how long the prediction has rested on this sensor's readings."""
    run: Run
    wary_readings: int
    """Counts down from a lone outlier."""


@kernel
def absent(is_given: bool) -> int:
    """Return the verdict that stands unless a valid reading is judged in this cycle."""
    return Verdict.INVALID.value if is_given else Verdict.MISSING.value


@kernel
def is_believed(verdict: int) -> bool:
    return verdict >= Verdict.UNCHANGED


@kernel
def is_used(verdict: int) -> bool:
    """Tell whether a filter has anything to learn from the reading."""
    return verdict >= Verdict.WITHIN_GATE


@kernel
def is_jump(verdict: int) -> bool:
    """Tell whether the reading is right because the prediction missed some thrust."""
    return Verdict.PLAIN_JUMP <= verdict <= Verdict.GROWING


@kernel
def is_reset(verdict: int) -> bool:
    """Tell whether the reading is right and the prediction simply wrong."""
    return verdict >= Verdict.OUTVOTES_FIRST


@kernel
def has_stepped(run: Run) -> bool:
    """Tell whether the run began with a step: one that was seen, or that nothing else explains."""
    return run.is_sudden or not run.is_mild


@kernel
def mark_of(values: Vector) -> float:
    return values[0] + math.pi * values[1] + math.e * values[2]


@kernel
def mark_of_attitude(values: Quaternion) -> float:
    return values[0] / 2.0 + mark_of(values[1:])


@kernel
def patience_s() -> float:
    """Return the longest that the filter holds out against a sensor."""
    return tuning.OUTLASTING * tuning.ESTABLISHED_S


@kernel
def width(gate: Gate, reading: Reading) -> float:
    """Return the longest innovation that agrees. The models' errors must not shut out the ideal."""
    return _width_at(gate, reading, gate.noise.variance)


@kernel
def _width_at(gate: Gate, reading: Reading, noise_variance: float) -> float:
    sigmas = tuning.GATE_SIGMAS * math.sqrt(noise_variance + reading.predicted_variance)
    if not noise.is_declared_ideal(gate.noise):
        return sigmas
    return sigmas + reading.reach * (1.0 if reading.is_position else tuning.GAIN_TOLERANCE)


@part
def judge(gate: Gate, reading: Reading) -> None:
    """Set the verdict and the ratio, and measure the sensor's noise."""
    size = norm(reading.innovation)
    gate.ratio = size / math.sqrt(gate.noise.variance + reading.predicted_variance)
    may_repeat = noise.is_ideal(gate.noise) and reading.is_at_rest
    if reading.mark == gate.mark and (gate.last_verdict == Verdict.FROZEN or not may_repeat):
        verdict = _judge_repeat(gate, reading)
    else:
        is_within = size <= width(gate, reading) and not _persists(gate, reading)
        _measure_noise(gate, reading)
        if is_within:
            verdict = Verdict.WITHIN_GATE
        else:  # NaN too
            _extend_run(gate, reading)
            verdict = _decide(gate, reading)
        gate.mark, gate.last_variance = reading.mark, reading.predicted_variance
        store(gate.last_innovation, reading.innovation)
    gate.returns_elsewhere = (
        not is_believed(gate.last_verdict)
        and is_used(verdict.value)
        and size > _width_at(gate, reading, gate.noise.reported)
    )
    _act(gate, verdict, reading.interval_s)


@kernel
def _judge_repeat(gate: Gate, reading: Reading) -> Verdict:
    is_frozen = noise.is_lively(gate.noise) or gate.last_verdict == Verdict.FROZEN
    return Verdict.FROZEN if is_frozen or gate.ratio > tuning.GATE_SIGMAS else Verdict.UNCHANGED


@kernel
def _decide(gate: Gate, reading: Reading) -> Verdict:
    """Judge a reading that is outside the gate."""
    run, has_lasted = gate.run, gate.run.count >= tuning.CONFIRMING_READINGS
    if reading.is_outvoted and run.count <= tuning.CONFIRMING_READINGS:
        return Verdict.OUTLIER  # new noise soon gives a few readings on one side, but seldom more
    if not noise.is_rising(gate.noise):
        if reading.is_position and _is_growing(gate, reading):
            return Verdict.GROWING
        if not reading.is_position and _is_plain_jump(gate, reading):
            return Verdict.PLAIN_JUMP
        if not reading.is_position and _is_confirmed_jump(gate, reading):
            return Verdict.CONFIRMED_JUMP
    if not gate.is_proven and (reading.is_position or not run.is_possible):
        return Verdict.OUTVOTES_FIRST
    if has_lasted and reading.is_position and run.is_mild and reading.reach > 0.0:
        return Verdict.PREDICTION_OFF
    is_step = reading.may_step and has_stepped(run)
    if has_lasted and is_step and run.is_steady and gate.support_s >= tuning.ESTABLISHED_S:
        return Verdict.STEPPED
    if has_lasted and run.duration_s >= min(tuning.OUTLASTING * gate.support_s, patience_s()):
        return Verdict.OUTLASTED
    return Verdict.OUTLIER


@kernel
def _is_plain_jump(gate: Gate, reading: Reading) -> bool:
    """A stuck thruster cannot wait for a second reading."""
    size = norm(reading.innovation)
    is_plain = size > tuning.PLAIN_GATES * tuning.GATE_SIGMAS * math.sqrt(gate.noise.variance)
    is_one_thruster = size <= width(gate, reading) + (1.0 + tuning.GAIN_TOLERANCE) * reading.reach
    return is_plain and is_one_thruster and not (reading.is_contradicted or gate.wary_readings > 0)


@kernel
def _is_confirmed_jump(gate: Gate, reading: Reading) -> bool:
    run = gate.run
    most = width(gate, reading) + tuning.POSSIBLE_THRUSTERS * reading.longest_reach * run.count
    return run.count > 1 and run.is_possible and norm(reading.innovation) <= most


@kernel
def _is_growing(gate: Gate, reading: Reading) -> bool:
    """A position cannot step, but a wrong rate makes its innovation grow."""
    has_grown = norm(reading.innovation) > gate.run.first_size + width(gate, reading)
    return has_grown and gate.run.count >= tuning.CONFIRMING_READINGS and reading.reach > 0.0


@kernel
def _goes_on(gate: Gate, reading: Reading) -> bool:
    """Tell whether an innovation lies the same way as the last, and is not much shorter."""
    last = vector(gate.last_innovation)
    longer = max(norm(reading.innovation), norm(last))
    return dot(reading.innovation, last) > tuning.SAME_SIDE * longer * norm(last)


@kernel
def _persists(gate: Gate, reading: Reading) -> bool:
    """A gate that has merely widened, as the prediction aged, does not end a run."""
    if gate.run.count < tuning.CONFIRMING_READINGS or (gate.run.is_mild and reading.is_position):
        return False
    noise_gate = tuning.GATE_SIGMAS * math.sqrt(gate.noise.variance)
    return _goes_on(gate, reading) and norm(reading.innovation) > noise_gate


@kernel
def _extend_run(gate: Gate, reading: Reading) -> None:
    run, size, limit = gate.run, norm(reading.innovation), width(gate, reading)
    change = norm(subtract(reading.innovation, vector(gate.last_innovation)))
    run.is_steady = change < limit
    if run.count > 0 and _goes_on(gate, reading):
        run.count, run.duration_s = run.count + 1, run.duration_s + reading.interval_s
        return
    run.count, run.duration_s, run.first_size = 1, 0.0, size
    run.is_possible = size <= limit + tuning.POSSIBLE_THRUSTERS * reading.longest_reach
    had_agreed = gate.is_proven and Verdict.UNCHANGED <= gate.last_verdict <= Verdict.WITHIN_GATE
    # An outlier that passed a wide gate leads the prediction astray, and the next reading says so.
    is_reaction = had_agreed and size < 2.0 * norm(vector(gate.last_innovation))
    run.is_sudden = reading.may_step and had_agreed and change > size / 2.0 and not is_reaction
    may_be_thrust = not reading.is_contradicted and (run.is_possible or not run.is_sudden)
    run.is_mild = size <= tuning.MILD_GATES * limit or is_reaction or may_be_thrust


@kernel
def _measure_noise(gate: Gate, reading: Reading) -> None:
    """Unless the last reading was taken in, most of the prediction's error is in both."""
    shared = 0.0 if is_used(gate.last_verdict) else gate.last_variance
    change = subtract(reading.innovation, vector(gate.last_innovation))
    size = norm(reading.innovation)
    if gate.ratio < tuning.GATE_SIGMAS / 2.0 or (
        noise.is_ideal(gate.noise) and size < tuning.AIM_TOLERANCE * reading.reach
    ):
        noise.calm(gate.noise)  # the change is an outlier's end, or an error of the models
    most = tuning.POSSIBLE_THRUSTERS * reading.reach
    noise.measure(gate.noise, change, max(reading.predicted_variance - shared, 0.0), most)


@kernel
def _act(gate: Gate, verdict: Verdict, interval_s: float) -> None:
    if verdict == Verdict.WITHIN_GATE:
        if gate.run.count == 1:
            note_outlier(gate)
        gate.wary_readings = max(gate.wary_readings - 1, 0)
    if verdict == Verdict.STEPPED:  # the step is taken out of the readings to come
        store(gate.last_innovation, ZERO)
    if verdict == Verdict.STEPPED or is_used(verdict.value):
        gate.run.count = 0
    if is_reset(verdict.value):
        gate.support_s = 0.0
    elif is_believed(verdict.value):
        gate.is_proven, gate.support_s = True, gate.support_s + interval_s
    gate.verdict = gate.last_verdict = verdict.value


@kernel
def note_outlier(gate: Gate) -> None:
    gate.wary_readings = tuning.WARY_READINGS
