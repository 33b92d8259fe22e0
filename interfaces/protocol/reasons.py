"""Why flight software judged as it did. Recordings hold the numbers: add, never renumber."""

from enum import IntEnum


class ReadingVerdict(IntEnum):
    """What the innovation gate made of a reading. Those from UNCHANGED on are believed."""

    MISSING = 0
    INVALID = 1
    FROZEN = 2
    OUTLIER = 3
    STEPPED = 4
    UNCHANGED = 5
    WITHIN_GATE = 6
    PLAIN_JUMP = 7
    CONFIRMED_JUMP = 8
    GROWING = 9
    OUTVOTES_FIRST = 10
    PREDICTION_OFF = 11
    OUTLASTED = 12


VERDICT_MEANINGS = {
    ReadingVerdict.MISSING: "There is no new reading.",
    ReadingVerdict.INVALID: "No vehicle could give this reading.",
    ReadingVerdict.FROZEN: "It is the last reading again, and should have changed.",
    ReadingVerdict.OUTLIER: "It is outside the gate, and nothing bears it out yet.",
    ReadingVerdict.STEPPED: "The sensor has stepped; the step is taken out of its readings.",
    ReadingVerdict.UNCHANGED: "It is the last reading again, and still agrees.",
    ReadingVerdict.WITHIN_GATE: "It agrees with the prediction.",
    ReadingVerdict.PLAIN_JUMP: "It is far beyond the noise, and one thruster could explain it.",
    ReadingVerdict.CONFIRMED_JUMP: "It bears out the one before, and thrust could explain both.",
    ReadingVerdict.GROWING: "The innovation keeps growing, as after unknown thrust.",
    ReadingVerdict.OUTVOTES_FIRST: "It replaces a first reading that nothing had borne out.",
    ReadingVerdict.PREDICTION_OFF: "It replaces a prediction that has stayed slightly off.",
    ReadingVerdict.OUTLASTED: "It replaces the prediction, having disagreed for long enough.",
}


class Diagnosis(IntEnum):
    """The row of the decision table that a window of the motion came to."""

    WITHIN_NOISE = 0
    UNSETTLED = 1
    SENSOR_IN_QUESTION = 2
    NOT_REPEATED = 3
    ONLY_EXPLANATION = 4
    AMBIGUOUS = 5
    NEEDS_TEST = 6
    UNTESTABLE = 7
    PAIR = 8
    UNEXPLAINED = 9
    OUTSIDE = 10


DIAGNOSIS_MEANINGS = {
    Diagnosis.WITHIN_NOISE: "No fault is the best explanation.",
    Diagnosis.UNSETTLED: "A motion sensor is turning noisy, or its reading may be wild or late.",
    Diagnosis.SENSOR_IN_QUESTION: "A thrust sensor's claim may be the cause.",
    Diagnosis.NOT_REPEATED: "A thruster leads, for the first time.",
    Diagnosis.ONLY_EXPLANATION: "One thruster leads every rival decisively, and is isolated.",
    Diagnosis.AMBIGUOUS: "Thrusters are level, and longer windows may yet separate them.",
    Diagnosis.NEEDS_TEST: "Only a test firing can separate the leaders.",
    Diagnosis.UNTESTABLE: "The leader has lasted and cannot be test fired, and is isolated.",
    Diagnosis.PAIR: "No thruster fits alone, but two do; one of them is test fired.",
    Diagnosis.UNEXPLAINED: "No thruster fits, so far.",
    Diagnosis.OUTSIDE: "No thruster has fitted for long; it is an outside force.",
}


class Reason(IntEnum):
    """Why a sensor's or an actuator's standing changed. Each comes with one figure."""

    NONE = 0
    NO_READING = 1
    SAME_READING = 2
    OUTSIDE_GATE = 3
    READING_STEPPED = 4
    BIAS_MOVED = 5
    READING_AGREES = 6
    SENSED_EXCESS = 7
    SENSED_SHORTFALL = 8
    CLAIM_ENDED = 9
    CLAIM_REFUTED = 10
    SWITCH_REFUTED = 11
    SENSOR_AGREES = 12
    DATA_SHEET_CORRECTED = 13
    ONLY_EXPLANATION = 14
    UNTESTABLE = 15
    LEADING_SUSPECT = 16
    ONE_OF_A_PAIR = 17
    AUDIT = 18
    RETEST_DUE = 19
    TESTS_SO_FAR = 20
    MISSED_ITS_STEP = 21
    GAVE_ITS_STEP = 22
    TEST_UNCLEAR = 23
    TEST_CUT_SHORT = 24
    LEARNT_STRENGTH = 25
    FITS_NOTHING = 26
    THRUST_VARIES = 27
    FIRES_UNASKED = 28
    BEYOND_NOISE = 29
    TOO_CLOSE = 30
    WHEEL_DEPARTED = 31
    WHEEL_COASTS = 32
    BODY_TURNED = 33
    NO_RESPONSE = 34


REASON_TEXTS = {
    Reason.NONE: "",
    Reason.NO_READING: "it has given no valid reading for {figure:.3g} s",
    Reason.SAME_READING: "it has repeated one reading for {figure:.3g} s",
    Reason.OUTSIDE_GATE: "its readings have been outside the gate for {figure:.3g} s",
    Reason.READING_STEPPED: "its readings stepped by {figure:.3g} in SI units, and stayed there",
    Reason.BIAS_MOVED: "its estimated bias has moved by {figure:.3g} in SI units",
    Reason.READING_AGREES: "its innovation ratio is {figure:.2g}",
    Reason.SENSED_EXCESS: "its sensor reads more than was commanded, with log-odds {figure:.0f}",
    Reason.SENSED_SHORTFALL: "its sensor reads {figure:.0%} of what was commanded",
    Reason.CLAIM_ENDED: "its sensor reads no thrust now, and the motion never showed any",
    Reason.CLAIM_REFUTED: "the motion lacks the thrust that it reads, with log-odds {figure:.0f}",
    Reason.SWITCH_REFUTED: "it has been on unasked for {figure:.3g} s, and the motion is calm",
    Reason.SENSOR_AGREES: "its sensor agrees with the command again, at rest and at work",
    Reason.DATA_SHEET_CORRECTED: "the error of the data sheet explains what was seen",
    Reason.ONLY_EXPLANATION: "it leads every other hypothesis by log-odds {figure:.0f}",
    Reason.UNTESTABLE: "it cannot be test fired, and has long fitted at throttle {figure:.2g}",
    Reason.LEADING_SUSPECT: "it would explain the motion by an error of {figure:+.2g} in throttle",
    Reason.ONE_OF_A_PAIR: "with thruster {figure:.0f}, it would explain the motion",
    Reason.AUDIT: "the fight against a rogue could hide an error of {figure:+.2g} in its throttle",
    Reason.RETEST_DUE: "it is isolated, and its retest is due",
    Reason.TESTS_SO_FAR: "the tests so far give log-odds {figure:.0f} that it is at fault",
    Reason.MISSED_ITS_STEP: "it missed its step; the log-odds of a fault are {figure:.0f}",
    Reason.GAVE_ITS_STEP: "it gave its step; the log-odds of a fault are {figure:.0f}",
    Reason.TEST_UNCLEAR: "something else changed too; the log-odds of a fault stay {figure:.0f}",
    Reason.TEST_CUT_SHORT: "the test was cut short",
    Reason.LEARNT_STRENGTH: "its strength has been learnt from the motion as {figure:.0%}",
    Reason.FITS_NOTHING: "no thruster has fitted the motion for {figure:.3g} s",
    Reason.THRUST_VARIES: "its unasked throttle has varied by {figure:.2g}",
    Reason.FIRES_UNASKED: "it fires unasked, at throttle {figure:.2g}",
    Reason.BEYOND_NOISE: "the log-odds against noise and the data sheet are {figure:.0f}",
    Reason.TOO_CLOSE: "they are only log-odds {figure:.1f} apart",
    Reason.WHEEL_DEPARTED: "its momentum has left its commands' at {figure:+.2g} N·m",
    Reason.WHEEL_COASTS: "switched off, it is slowed by {figure:.2g} N·m",
    Reason.NO_RESPONSE: "it coasts whatever it is asked, with log-odds {figure:.0f}",
    Reason.BODY_TURNED: "the body answered its test, with log-odds {figure:.0f}",
}
