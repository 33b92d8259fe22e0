"""Between the frames of a device and what they stand for: a set-up, and plant-link messages."""

import math

import msgspec
import numpy as np

from interfaces.errors import InputError
from interfaces.protocol import frames
from interfaces.protocol.dictionary import mask_of, numbers_in
from interfaces.protocol.frames import Sensor
from interfaces.protocol.messages import Command, Sample
from interfaces.scenario import FlightSetup

_PACE_RANGE_S = (1e-4, 1e4)
_NO_VELOCITY = (math.nan, math.nan, math.nan)
_SENSORS = {
    Sensor.THRUST: 'thrust sensors (or set sensors.thrust_kind = "none")',
    Sensor.GYROS: "gyros (vehicle.inertia_kg_m2)",
    Sensor.ACCELEROMETER: "an accelerometer (sensors.accel_sigma_m_s2)",
    Sensor.POSE: "the target's attitude ([target])",
}
_SAMPLES: tuple[tuple[type[frames.Sample], str], ...] = (
    (frames.PoseSample, "target_attitude"),
    (frames.CovarianceSample, "position_covariance_m2"),
    (frames.Sample, "position_m"),
)
"""Each kind of frame, and the field that calls for it."""


def device_for(setup: FlightSetup, pace_s: float) -> tuple[frames.Identity, int]:
    """Return the identity of a device built to a set-up, and the oldest version it can speak."""
    vehicle, sensors = setup.vehicle, _sensors_of(setup)
    (thrusters, wheels), latches = vehicle.counts, len(vehicle.latch_valves)
    identity = frames.Identity(thrusters, setup.flight.rate_hz, pace_s, sensors, latches, wheels)
    if wheels:
        return identity, 3
    return identity, 2 if _beyond_version_1(setup) or Sensor.THRUST not in sensors else 1


def shortfall(identity: frames.Identity, version: int, setup: FlightSetup) -> str | None:
    """Say why a device cannot fly a set-up, in words that follow "the device"; None if it can."""
    (count, wheels), latches = setup.vehicle.counts, len(setup.vehicle.latch_valves)
    if identity.thrusters != count:
        return f"has {identity.thrusters} thrusters; the scenario has {count}"
    if not math.isclose(identity.rate_hz, setup.flight.rate_hz, rel_tol=1e-6):
        return f"runs at {identity.rate_hz:g} Hz; flight.rate_hz is {setup.flight.rate_hz:g}"
    if not _PACE_RANGE_S[0] <= identity.pace_s <= _PACE_RANGE_S[1]:
        return f"gives {identity.pace_s:g} s as the wall time of a tick"
    if wheels and version < 3:
        return f"speaks version {version} frames, and it takes version 3 to carry [vehicle.wheels]"
    if wheels and identity.wheels != wheels:
        return f"has {identity.wheels} wheels; vehicle.wheels.axes has {wheels}"
    if version == 1 and (needs := _beyond_version_1(setup)):
        return f"speaks version 1 frames, and it takes version 2 to carry {', '.join(needs)}"
    if lacking := [_SENSORS[each] for each in _sensors_of(setup) if not each & identity.sensors]:
        return f"lacks {', '.join(lacking)}"
    if latches and identity.latch_valves != latches:
        return f"has {identity.latch_valves} latch valves; vehicle.latch_valves has {latches}"
    return None


def _sensors_of(setup: FlightSetup) -> Sensor:
    is_fitted = {
        Sensor.THRUST: setup.sensors.thrust_kind != "none",
        Sensor.GYROS: setup.vehicle.is_rigid,
        Sensor.ACCELEROMETER: setup.sensors.accel_sigma_m_s2 is not None,
        Sensor.POSE: setup.target is not None,
    }
    return Sensor(sum(sensor for sensor in is_fitted if is_fitted[sensor]))


def _beyond_version_1(setup: FlightSetup) -> list[str]:
    needs = [_SENSORS[each] for each in _sensors_of(setup) if each != Sensor.THRUST]
    if setup.sensors.nav_latency_s:
        needs.append("the age of a fix (sensors.nav_latency_s)")
    if setup.vehicle.latch_valves:
        needs.append("latch commands (vehicle.latch_valves)")
    return needs


def sample_frame(sample: Sample) -> frames.Sample:
    """Raises InputError if the sample does not fit in a frame."""
    kind, extra = next(each for each in _SAMPLES if getattr(sample, each[1]) is not None)
    most = frames.room_for_thrusters(kind, 3 if sample.wheel_n_m_s else 2)
    if len(sample.thrust or ()) > most:
        extra = "wheel_n_m_s" if sample.wheel_n_m_s else extra
        raise InputError(
            f"plant.model: a device's frame has no room for {extra} beside more "
            f"than {most} thrust sensors; fly this model without the emulator"
        )
    fields = {name: getattr(sample, name) for name in kind.__struct_fields__}
    fields["thrust"] = sample.thrust or ()
    fields["velocity_m_s"] = sample.velocity_m_s or _NO_VELOCITY
    fields["wheel_n_m_s"] = _padded(sample.wheel_n_m_s or ())
    return kind(**{name: value for name, value in fields.items() if value is not None})


def sample_message(body: frames.Sample, sender: frames.Identity) -> Sample:
    """Raises ValueError, with the cause, if it breaks the bounds of the plant link."""
    due = sender.thrusters if sender.sensors & Sensor.THRUST else 0
    if len(body.thrust) != due:
        raise ValueError(f"a sample has {len(body.thrust)} thrust values, not {due}")
    fields = msgspec.structs.asdict(body) | {
        "nav_valid": bool(body.nav_valid),
        "pace_s": sender.pace_s,
        "velocity_m_s": None if all(map(math.isnan, body.velocity_m_s)) else body.velocity_m_s,
        "thrust": body.thrust or None,
        "rate_rad_s": body.rate_rad_s if sender.sensors & Sensor.GYROS else None,
        "accel_m_s2": body.accel_m_s2 if sender.sensors & Sensor.ACCELEROMETER else None,
        "wheel_n_m_s": body.wheel_n_m_s[: sender.wheels] or None,
    }
    if isinstance(body, frames.PoseSample) and not any(body.position_covariance_m2):
        del fields["position_covariance_m2"]
    return msgspec.convert(fields, Sample)


def command_frame(command: Command) -> frames.Command:
    # Rounded up to 32 bits, since a pulse a hair under the minimum on-time gives no thrust.
    nearest = np.array(command.throttle, np.float32)
    is_short = nearest < np.array(command.throttle)
    throttle = tuple(np.where(is_short, np.nextafter(nearest, np.float32(1)), nearest).tolist())
    latches, wheels_off = mask_of(command.closed_latches), mask_of(command.wheels_off)
    torques = _padded(command.wheel_torque_n_m)
    return frames.Command(
        command.tick, command.life_s, command.attitude, throttle, latches, torques, wheels_off
    )


def _padded(per_wheel: tuple[float, ...]) -> tuple[float, ...]:
    return (*per_wheel, *frames.NO_WHEELS[len(per_wheel) :])


def command_message(body: frames.Command, receiver: frames.Identity) -> Command:
    """Raises ValueError, with the cause, if it does not suit the device or the plant link."""
    if len(body.throttle) != receiver.thrusters:
        raise ValueError(f"a command has {len(body.throttle)} throttles, not {receiver.thrusters}")
    if body.closed_latches >> receiver.latch_valves:
        raise ValueError(f"a command closes a latch valve beyond the {receiver.latch_valves} here")
    fields = msgspec.structs.asdict(body) | {
        "closed_latches": numbers_in(body.closed_latches),
        "wheel_torque_n_m": body.wheel_torque_n_m[: receiver.wheels],
        "wheels_off": numbers_in(body.wheels_off),
    }
    return msgspec.convert(fields, Command)
