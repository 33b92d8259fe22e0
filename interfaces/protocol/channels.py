"""The telemetry channels, declared once.

The flight code, the recorder, the console and the manual all derive from this module. Names are
saved in recordings: add, never rename.
"""

import zlib
from typing import NamedTuple

from interfaces.counts import PER_THRUSTER, PER_WHEEL, Counts
from interfaces.protocol.dictionary import (
    NOISES,
    EventCode,
    Health,
    Mode,
    Sensor,
    SensorStanding,
    WheelHealth,
    Willingness,
)
from interfaces.protocol.reasons import Diagnosis, ReadingVerdict
from interfaces.protocol.sample import LEADING_READINGS, TRAILING_READINGS


class Channel(NamedTuple):
    name: str
    width: int
    """Numbers per tick; or PER_THRUSTER, or PER_WHEEL."""
    meaning: str


STAMP_CHANNELS = (
    Channel("tick", 1, "Tick of the cycle: a whole number of periods since the start."),
    Channel("sampled", 1, "1 if a sample arrived in time; if 0, the readings are ignored."),
)
"""What a sample has beside its readings."""

FLIGHT_CHANNELS = (
    *STAMP_CHANNELS,
    *(Channel(each.channel, each.width, each.meaning) for each in LEADING_READINGS),
    Channel("command", PER_THRUSTER, "Throttles commanded at this tick."),
    Channel("attitude_command", 4, "Attitude commanded at this tick."),
    Channel("position_m", 3, "Estimated position."),
    Channel("velocity_m_s", 3, "Estimated velocity."),
    Channel("reference_position_m", 3, "Reference position at this tick."),
    Channel("reference_velocity_m_s", 3, "Reference velocity at this tick."),
    Channel("reference_clock_s", 1, "Time along the active reference; it stops in a hold."),
    Channel("residual", PER_THRUSTER, "Thrust less its command: sensed, or else from the motion."),
    Channel("health", PER_THRUSTER, "Health code of each thruster."),
    Channel("mode", 1, "Mode code."),
    Channel("spinning", 1, "1 while pointing is given up for the spin."),
    Channel("authority_m_s2", 1, "Acceleration still available in every direction."),
    Channel("delay_s", 1, "Actuation delay in use."),
    Channel("rate_rad_s", 3, "Estimated body rate; zero unless rigid."),
    Channel("uncommanded_force_n", 3, "The force being countered, body frame."),
    Channel("uncommanded_torque_n_m", 3, "The torque being countered."),
    Channel("latches", 1, "Latch valves commanded closed: bit 0 is valve 1."),
    Channel("cycle_s", 1, "Wall time from the sample's arrival to the command's departure."),
    Channel("sensor_standing", 5, "Of the fix, attitude, gyro, accelerometer and tank."),
    Channel(
        "noise",
        7,
        "As measured, in SI: position, velocity, attitude, gyro, accelerometer, tank, thrust.",
    ),
    Channel("willingness", 1, "Whether flight will go on towards contact, as a code."),
    Channel("innovation_ratio", len(NOISES), "Of the last reading: as in `noise`, then the pose."),
    Channel("reading_verdict", len(NOISES), "On this tick's reading of each, as a code."),
    Channel("diagnosis", 1, "The decision on the window of the motion that is shown, as a code."),
    Channel("diagnosis_window_s", 1, "The half-width of that window; 0 if none was weighed."),
    Channel("suspects", 2, "The two thrusters that explain it best; 0 for none."),
    Channel("suspect_throttle", 1, "The error in the first one's throttle that would do so."),
    Channel("hypothesis_costs", 3, "In nats: of no fault, and of each of those two thrusters."),
    Channel("target_attitude", 4, "Estimated attitude of a `[target]`; NaN until it is known."),
    Channel("target_rate_rad_s", 3, "Its estimated inertial rate, in its own axes; likewise."),
    Channel("pose_standing", 1, "Of the sensor of its attitude, as in `sensor_standing`."),
    Channel("pose_noise", 1, "That sensor's noise as measured, in radians."),
    Channel("wheel_command_n_m", PER_WHEEL, "Motor torques commanded at this tick."),
    Channel("wheel_n_m_s", PER_WHEEL, "Estimated momentum of each wheel."),
    Channel("wheel_ratio", PER_WHEEL, "Reading less what a sound wheel would have, in sigmas."),
    Channel("wheel_health", PER_WHEEL, "Health code of each wheel."),
    *(Channel(each.channel, each.width, each.meaning) for each in TRAILING_READINGS),
)
TRUTH_CHANNELS = (
    Channel("tick", 1, "Tick."),
    Channel("position_m", 3, "True position, Hill frame."),
    Channel("velocity_m_s", 3, "True velocity, Hill frame."),
    Channel("attitude", 4, "True attitude."),
    Channel("thrust", PER_THRUSTER, "True throttles from this tick; if on/off, the mean over it."),
    Channel("propellant_commanded_kg", 1, "Burnt on command, up to the end of this tick."),
    Channel("propellant_uncommanded_kg", 1, "Burnt by thrusters out of control, likewise."),
    Channel("rate_rad_s", 3, "True body rate relative to inertial space, in body axes."),
    Channel("valve_cycles", 1, "Commanded openings of on/off valves, up to the end of this tick."),
    Channel("target_attitude", 4, "True attitude of a `[target]`; NaN without one."),
    Channel("target_rate_rad_s", 3, "Its true inertial rate, in its own axes; likewise."),
    Channel("wheel_n_m_s", PER_WHEEL, "True momentum of each wheel."),
)

_CHANNEL_SHAPES = [(each.name, each.width) for each in (*FLIGHT_CHANNELS, *TRUTH_CHANNELS)]
_CODES = [
    (code.name, code.value)
    for kind in (
        Mode,
        Willingness,
        Health,
        WheelHealth,
        Sensor,
        SensorStanding,
        EventCode,
        Diagnosis,
        ReadingVerdict,
    )
    for code in kind
]
CHECKSUM = zlib.crc32(repr((_CHANNEL_SHAPES, _CODES)).encode())
"""Of the channels and codes. Flight and ground compare it, so that neither misreads the other."""


def other_release(peer: str, checksum: int | None) -> str:
    """Say why a peer whose dictionary has another checksum is refused."""
    return (
        f"the {peer} process is of another release (its dictionary is {checksum or 'not given'}, "
        f"not {CHECKSUM}); run fsw, plant and ground from one release"
    )


Layout = dict[str, int | slice]


def layout(channels: tuple[Channel, ...], counts: Counts) -> tuple[Layout, int]:
    """Return each channel's columns in a telemetry row, and the row's width."""
    columns: Layout = {}
    start = 0
    for channel in channels:
        width = counts.width(channel.width)
        columns[channel.name] = start if channel.width == 1 else slice(start, start + width)
        start += width
    return columns, start
