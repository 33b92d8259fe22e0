"""Modes, events and other codes, declared once.

The flight code, the recorder, the console and the manual all derive from this module and
from `interfaces.protocol.commands`. Numbers and names are saved in recordings: add, never renumber.
"""

import math
from enum import IntEnum
from typing import NamedTuple


class Mode(IntEnum):
    STANDBY = 0
    CAPTURE = 1
    NOMINAL = 2
    DEGRADED = 3
    SPIN = 4
    HOLD = 5
    RETREAT = 6
    SAFE = 7
    ABORT = 8


MODE_MEANINGS = {
    Mode.STANDBY: "No navigation fix yet; thrusters off.",
    Mode.CAPTURE: "Closing an initial offset. Tracking error is not judged yet.",
    Mode.NOMINAL: "Tracking the reference with every actuator, on gentle gains.",
    Mode.DEGRADED: "Tracking with an actuator out of use or weak, camera on the target.",
    Mode.SPIN: "Tracking while spinning, because the authority left does not surround zero.",
    Mode.HOLD: "Stopping, or stopped, on the reference path: by command, or to wait on approach.",
    Mode.RETREAT: "Leaving on a safe drift, until a new reference or its cause proves false.",
    Mode.SAFE: "Started in flight with no reference; keeping station until one arrives.",
    Mode.ABORT: "Backing out along the corridor. A retreat follows.",
}

_TRACKING = frozenset({Mode.NOMINAL, Mode.DEGRADED, Mode.SPIN})
_LEAVING = frozenset({Mode.RETREAT, Mode.ABORT})
LEGAL_TRANSITIONS = {
    Mode.STANDBY: frozenset(Mode) - {Mode.STANDBY},
    Mode.CAPTURE: _TRACKING | _LEAVING | {Mode.HOLD},
    **{mode: (_TRACKING | _LEAVING | {Mode.HOLD}) - {mode} for mode in _TRACKING},
    Mode.HOLD: _TRACKING | _LEAVING | {Mode.CAPTURE},
    Mode.RETREAT: _TRACKING | {Mode.CAPTURE, Mode.HOLD},
    Mode.SAFE: _TRACKING | _LEAVING | {Mode.CAPTURE, Mode.HOLD},
    Mode.ABORT: _TRACKING | {Mode.CAPTURE, Mode.HOLD, Mode.RETREAT},
}


class Willingness(IntEnum):
    """Whether flight will go on towards contact."""

    NONE = 0
    GO = 1
    COMMITTED = 2
    UNSETTLED = 3
    OFF_THE_PATH = 4
    FAULT_SUSPECTED = 5
    ABORTED = 6
    NO_NAVIGATION = 7
    SENSORS_DISAGREE = 8
    COASTING = 9
    JOINING = 10


WILLINGNESS_MEANINGS = {
    Willingness.NONE: "Not on the final approach.",
    Willingness.GO: "Willing to go on.",
    Willingness.COMMITTED: "Too near to stop; it goes on whatever happens.",
    Willingness.UNSETTLED: "Waiting to settle within the contact limits.",
    Willingness.OFF_THE_PATH: "Waiting to be back on the reference.",
    Willingness.FAULT_SUSPECTED: "Waiting for a fault to be named, or ruled out.",
    Willingness.ABORTED: "The approach has been given up.",
    Willingness.NO_NAVIGATION: "Waiting for the fixes, or a sensor of attitude, to come back.",
    Willingness.SENSORS_DISAGREE: "Waiting for a sensor that has stepped to come back.",
    Willingness.COASTING: "Coasting to contact with every latch valve closed.",
    Willingness.JOINING: "Moving round the target to its docking axis, and matching its turn.",
}


class Health(IntEnum):
    """What the flight software believes of a thruster."""

    HEALTHY = 0
    SENSOR_FAULT = 1
    ROGUE = 2
    STUCK_ON = 3
    DEAD = 4
    DEGRADED = 5
    ISOLATED_BY_GROUND = 6
    CLOSED_OFF = 7


ISOLATED = frozenset({Health.ROGUE, Health.STUCK_ON, Health.DEAD, Health.ISOLATED_BY_GROUND})
"""Blamed, and out of use. A thruster is CLOSED_OFF when it merely shares a closed latch valve."""


class WheelHealth(IntEnum):
    """What the flight software believes of a wheel. Any but a healthy one is switched off."""

    HEALTHY = 0
    SENSOR_FAULT = 1
    RUNAWAY = 2
    DEAD = 3
    SEIZED = 4
    FRICTION = 5
    ISOLATED_BY_GROUND = 6


WHEEL_HEALTH_MEANINGS = {
    WheelHealth.HEALTHY: "follows its commands",
    WheelHealth.SENSOR_FAULT: "has a failed tachometer",
    WheelHealth.RUNAWAY: "is a runaway",
    WheelHealth.DEAD: "is dead",
    WheelHealth.SEIZED: "has seized",
    WheelHealth.FRICTION: "has too much friction",
    WheelHealth.ISOLATED_BY_GROUND: "is isolated by ground",
}


class Sensor(IntEnum):
    """The sensors that each have a standing. A thrust sensor's is part of its thruster's health."""

    FIX = 0
    ATTITUDE = 1
    GYRO = 2
    ACCELEROMETER = 3
    TANK = 4
    POSE = 5


SENSOR_NAMES = {
    Sensor.FIX: "navigation fix",
    Sensor.ATTITUDE: "attitude sensor",
    Sensor.GYRO: "gyro",
    Sensor.ACCELEROMETER: "accelerometer",
    Sensor.TANK: "tank gauge",
    Sensor.POSE: "pose sensor",
}


class SensorStanding(IntEnum):
    ABSENT = 0
    TRUSTED = 1
    DOUBTED = 2
    BIASED = 3
    LOST = 4
    FROZEN = 5
    WILD = 6


STANDING_MEANINGS = {
    SensorStanding.ABSENT: "is not fitted",
    SensorStanding.TRUSTED: "agrees with the other sensors and the thrust",
    SensorStanding.DOUBTED: "gave no usable reading last time",
    SensorStanding.BIASED: "reads with an offset, which is allowed for",
    SensorStanding.LOST: "is lost, and set aside",
    SensorStanding.FROZEN: "is frozen, and set aside",
    SensorStanding.WILD: "disagrees with the other sensors and the thrust, and is set aside",
}


class Mismatch(IntEnum):
    """How the bench differs from the scenario that describes it."""

    ON_OFF_VALVES = 0
    SENSOR_LAG = 1
    SWITCHES = 2
    ECHOED_THRUST = 3
    POSITION_NOISE = 4
    VELOCITY_NOISE = 5
    ATTITUDE_NOISE = 6
    RATE_NOISE = 7
    ACCEL_NOISE = 8
    TANK_NOISE = 9
    THRUST_NOISE = 10
    FLEX = 11
    LONG_DELAY = 12
    FIX_LATENCY = 13
    POSE_NOISE = 14
    CAMERA_NOISE = 15
    WHEEL_NOISE = 16


class Noise(NamedTuple):
    """One of the figures in the `noise` channel, or last, `pose_noise`."""

    sensor: Sensor | None
    """None for the thrust sensors."""
    key: str
    """Under [sensors]; empty if a scenario cannot declare it."""
    unit: str
    mismatch: Mismatch
    per_si: float = 1.0


NOISES = (
    Noise(Sensor.FIX, "position_sigma_m", "m", Mismatch.POSITION_NOISE),
    Noise(Sensor.FIX, "velocity_sigma_m_s", "m/s", Mismatch.VELOCITY_NOISE),
    Noise(Sensor.ATTITUDE, "attitude_sigma_deg", "deg", Mismatch.ATTITUDE_NOISE, math.degrees(1)),
    Noise(Sensor.GYRO, "rate_sigma_deg_s", "deg/s", Mismatch.RATE_NOISE, math.degrees(1)),
    Noise(Sensor.ACCELEROMETER, "accel_sigma_m_s2", "m/s²", Mismatch.ACCEL_NOISE),
    Noise(Sensor.TANK, "", "kg", Mismatch.TANK_NOISE),
    Noise(None, "thrust_sigma", "of full thrust", Mismatch.THRUST_NOISE),
    Noise(Sensor.POSE, "pose_sigma_deg", "deg", Mismatch.POSE_NOISE, math.degrees(1)),
)


MISMATCH_ADVICE = {
    Mismatch.ON_OFF_VALVES: "short pulses give no thrust, as with on/off valves; "
    "set vehicle.min_on_time_s",
    Mismatch.SENSOR_LAG: "the thrust sensors lag the thrust; set sensors.thrust_lag_s",
    Mismatch.SWITCHES: "the thrust sensors read only 0 or 1, like pressure switches; "
    'set sensors.thrust_kind = "switch"',
    Mismatch.ECHOED_THRUST: "the thrust sensors echo the command and miss real thrust; "
    'set sensors.thrust_kind = "none"',
    **{
        mismatch: (
            f"the {'thrust sensor' if sensor is None else SENSOR_NAMES[sensor]}'s noise is about "
            f"{{amount:.2g}} {unit}; " + (f"set sensors.{key}" if key else "it is averaged")
        )
        for sensor, key, unit, mismatch, _ in NOISES
    },
    Mismatch.CAMERA_NOISE: "the camera's noise is about {amount:.2g} m at this range; "
    "set sensors.camera.range_sigma and bearing_sigma_deg",
    Mismatch.WHEEL_NOISE: "a wheel's tachometer has about {amount:.2g} N·m·s of noise; "
    "set sensors.wheel_sigma_n_m_s",
    Mismatch.FLEX: "the gyros ring at {amount:.2g} Hz; set vehicle.flex",
    Mismatch.LONG_DELAY: "a delay of {amount:.3g} s is beyond the history that was sized for it; "
    "set plant.delay_s, or build with a longer --max-delay",
    Mismatch.FIX_LATENCY: "the fixes are about {amount:.2g} s old, which is older than they say; "
    "set sensors.nav_latency_s",
}


class Stage(IntEnum):
    ESTIMATION = 0
    FAULT_DETECTION = 1
    ALLOCATION = 2


class RetreatCause(IntEnum):
    NONE = 0
    GROUND_COMMAND = 1
    KEEP_OUT_THREATENED = 2
    PROPELLANT_LOW = 3
    AUTHORITY_LOST = 4
    FAR_OFF_THE_PATH = 5
    NO_NAVIGATION = 6
    MUST_SPIN = 7
    UNSETTLED = 8
    SECOND_FAULT = 9
    SENSORS_DISAGREE = 10
    LIVE_ROGUE = 11
    TARGET_TOO_FAST = 12


class Opening(IntEnum):
    """Why a latch valve was opened."""

    COMMANDED = 0
    TRIAL = 1
    DID_NOT_HOLD = 2
    NEEDED = 3


OPENING_REASONS = {
    Opening.COMMANDED: "by command",
    Opening.TRIAL: "for a trial, to see whether the thruster that it closed off has stopped",
    Opening.DID_NOT_HOLD: "because it did not stop the thrust",
    Opening.NEEDED: "because flight does better with its thrusters",
}


class EventCode(IntEnum):
    MODE_CHANGED = 0
    THRUSTER_ISOLATED = 1
    FAULT_CLASSIFIED = 2
    SENSOR_FAULT = 3
    THRUSTER_RESTORED = 4
    SPIN_STARTED = 5
    SPIN_STOPPED = 6
    RETREAT_STARTED = 7
    DELAY_MEASURED = 8
    NAVIGATION_LOST = 9
    NAVIGATION_REGAINED = 10
    NAVIGATION_RESET = 11
    MISSION_COMPLETE = 12
    MISSION_ABANDONED = 13
    COMMAND_ACCEPTED = 14
    COMMAND_REJECTED = 15
    WARM_START = 16
    COLD_START = 17
    MESSAGE_REFUSED = 18
    CHECKPOINT_FAILED = 19
    RECORDING_RESUMED = 20
    FAULT_INJECTED = 21
    DISTURBANCE_NOTICED = 22
    FAULT_AMBIGUOUS = 23
    TEST_FIRING = 24
    THRUSTER_WEAK = 25
    DATA_SHEET_WRONG = 26
    LATCH_CLOSED = 27
    LATCH_OPENED = 28
    LATCH_FAILED = 29
    TUMBLING = 30
    LAW_FAILED = 31
    SENSOR_FAILED = 32
    SENSOR_RESTORED = 33
    DISTURBANCE_UNNAMED = 34
    STAGE_RESTARTED = 35
    RETREAT_CALLED_OFF = 36
    APPROACH_STOPPED = 37
    APPROACH_RESUMED = 38
    CONTACT = 39
    COAST_STARTED = 40
    COAST_ENDED = 41
    TEST_ENDED = 42
    TARGET_JOINED = 43
    SEARCH_STARTED = 44
    WHEEL_ISOLATED = 45
    WHEEL_CLASSIFIED = 46
    WHEEL_RESTORED = 47
    WHEEL_TESTED = 48
    WHEELS_SATURATED = 49


class EventType(NamedTuple):
    severity: str
    template: str
    """May name {thruster}, {value} and {detail}."""
    value_names: type[IntEnum] | None = None


EVENTS = {
    EventCode.MODE_CHANGED: EventType("info", "mode is now {value}", Mode),
    EventCode.THRUSTER_ISOLATED: EventType("alarm", "thruster {thruster} isolated"),
    EventCode.FAULT_CLASSIFIED: EventType("warning", "thruster {thruster} is {value}", Health),
    EventCode.SENSOR_FAULT: EventType(
        "warning", "thrust sensor {thruster} disagrees with the motion and is now ignored"
    ),
    EventCode.THRUSTER_RESTORED: EventType("info", "thruster {thruster} restored"),
    EventCode.SPIN_STARTED: EventType("alarm", "pointing given up; spinning at {value:.3g} deg/s"),
    EventCode.SPIN_STOPPED: EventType("info", "spin stopped; pointing at the target again"),
    EventCode.RETREAT_STARTED: EventType("alarm", "retreating: {value}", RetreatCause),
    EventCode.DELAY_MEASURED: EventType("info", "actuation delay measured as {value:.3g} s"),
    EventCode.NAVIGATION_LOST: EventType("warning", "no navigation fix; coasting"),
    EventCode.NAVIGATION_REGAINED: EventType("info", "navigation back after {value:.3g} s"),
    EventCode.NAVIGATION_RESET: EventType(
        "warning", "fixes disagreed with the filter by {value:.3g} m; filter restarted from them"
    ),
    EventCode.MISSION_COMPLETE: EventType("info", "flight ended on its route"),
    EventCode.MISSION_ABANDONED: EventType("alarm", "flight ended before the end of the route"),
    EventCode.COMMAND_ACCEPTED: EventType("info", "command accepted: {detail}"),
    EventCode.COMMAND_REJECTED: EventType("warning", "command rejected: {detail}"),
    EventCode.WARM_START: EventType("warning", "flight process restarted from its checkpoint"),
    EventCode.COLD_START: EventType("alarm", "flight process restarted cold: {detail}"),
    EventCode.MESSAGE_REFUSED: EventType("warning", "message refused: {detail}"),
    EventCode.CHECKPOINT_FAILED: EventType("warning", "checkpoint not saved: {detail}"),
    EventCode.RECORDING_RESUMED: EventType("warning", "ground restarted; recording resumed"),
    EventCode.FAULT_INJECTED: EventType("info", "simulator: {detail}"),
    EventCode.DISTURBANCE_NOTICED: EventType("warning", "the motion shows thrust not commanded"),
    EventCode.FAULT_AMBIGUOUS: EventType(
        "warning", "thrusters {thruster} and {value:.0f} explain the motion equally well"
    ),
    EventCode.TEST_FIRING: EventType("info", "test firing of thruster {thruster}"),
    EventCode.THRUSTER_WEAK: EventType(
        "warning", "thruster {thruster} gives {value:.0%} of its thrust, and stays in use"
    ),
    EventCode.DATA_SHEET_WRONG: EventType("warning", "the data sheet looks wrong: {detail}"),
    EventCode.LATCH_CLOSED: EventType("warning", "latch valve {value:.0f} closed"),
    EventCode.LATCH_OPENED: EventType("info", "latch valve {value:.0f} opened {detail}"),
    EventCode.LATCH_FAILED: EventType(
        "alarm", "latch valve {value:.0f} did not stop thruster {thruster}; fighting it"
    ),
    EventCode.TUMBLING: EventType("alarm", "the actuators left cannot hold the attitude"),
    EventCode.LAW_FAILED: EventType("alarm", "control law failed, built-in law in use: {detail}"),
    EventCode.SENSOR_FAILED: EventType("warning", "the {detail}", Sensor),
    EventCode.SENSOR_RESTORED: EventType(
        "info", "the {detail} agrees again, and is in use", Sensor
    ),
    EventCode.DISTURBANCE_UNNAMED: EventType(
        "warning", "a lasting force or torque fits no thruster; it is countered"
    ),
    EventCode.STAGE_RESTARTED: EventType("alarm", "{value} was not finite, and restarted", Stage),
    EventCode.RETREAT_CALLED_OFF: EventType(
        "warning", "the retreat rested on what has proved false; back to the route"
    ),
    EventCode.APPROACH_STOPPED: EventType("warning", "approach stopped: {value}", Willingness),
    EventCode.APPROACH_RESUMED: EventType("info", "settled within the limits; ready to go on"),
    EventCode.CONTACT: EventType("info", "contact, by the navigation estimate"),
    EventCode.COAST_STARTED: EventType(
        "info", "every latch valve closed; coasting the last {value:.2f} m"
    ),
    EventCode.COAST_ENDED: EventType("warning", "coast given up; latch valves opened again"),
    EventCode.TEST_ENDED: EventType("info", "test of thruster {thruster} ended"),
    EventCode.TARGET_JOINED: EventType(
        "info", "on the docking axis, and turning with the target at {value:.2f} deg/s"
    ),
    EventCode.SEARCH_STARTED: EventType("warning", "searching for the target"),
    EventCode.WHEEL_ISOLATED: EventType("alarm", "wheel {value:.0f} {detail}; switched off"),
    EventCode.WHEEL_CLASSIFIED: EventType("warning", "wheel {value:.0f} {detail}"),
    EventCode.WHEEL_RESTORED: EventType("info", "wheel {value:.0f} restored"),
    EventCode.WHEEL_TESTED: EventType("info", "test of wheel {value:.0f} and its tachometer"),
    EventCode.WHEELS_SATURATED: EventType("warning", "the wheels are full, and take no more"),
}


def numbers_in(mask: float) -> tuple[int, ...]:
    """Return the latch valves or wheels, from 1, whose bits are set."""
    bits = int(mask)
    return tuple(bit + 1 for bit in range(bits.bit_length()) if bits >> bit & 1)


def mask_of(numbers: tuple[int, ...]) -> int:
    return sum(1 << (number - 1) for number in set(numbers)) if numbers else 0
