"""A device as the bridge sees it: identified, armed, heard, commanded and disarmed."""

import math
import secrets
import time
from dataclasses import asdict

import msgspec

from interfaces.errors import RigError
from interfaces.kernels.records import Quaternion, Vector
from interfaces.protocol import frames
from interfaces.protocol.messages import Command, Sample
from plant.hardware.ports import parse_port
from plant.hardware.transports import connect
from plant.hardware.wire import Wire

HANDSHAKE_WALL_S = 5.0
"""Long enough for a board that resets when its port is opened."""
SILENCE_WALL_S = 30.0
_RETRY_WALL_S = 0.05
_DISARM_WALL_S = 1.0
_QUIET_TICKS = 3
_PACE_RANGE_S = (1e-4, 1e4)


class Device:
    """Speaks frames to a device, and plant-link messages to its caller. Starts disarmed."""

    def __init__(self, port: str, baud: int, thruster_count: int, rate_hz: float) -> None:
        self._address = address = parse_port(port)
        self.wire = Wire(lambda: connect(address, baud))
        self.pace_s = 0.0
        self.tick = frames.NO_TICK
        """The tick of the newest sample."""
        self._thruster_count, self._rate_hz = thruster_count, rate_hz
        self._session = frames.DISARMED
        self._attitude: Quaternion = (1.0, 0.0, 0.0, 0.0)
        self._asked_at = self._heard_at = -math.inf
        self._measured = {"outages": 0.0, "zero_throttles": 0.0}

    @property
    def counters(self) -> dict[str, float]:
        return {**asdict(self.wire.statistics), **self._measured}

    def identify(self) -> None:
        """Shake hands, arming nothing. Raises RigError if the device is silent or differs."""
        deadline = time.monotonic() + HANDSHAKE_WALL_S
        while time.monotonic() < deadline:
            self._ask(frames.Hello())
            self.wire.wait(_RETRY_WALL_S)
            for frame in self.wire.receive():
                if isinstance(frame.body, frames.Identity):
                    self._check(frame.body)
                    return
                if isinstance(frame.body, frames.Hello):
                    self.wire.refuse("the line echoes the bridge's own frames")
        raise self._silence(f"no answer in {HANDSHAKE_WALL_S:g} s")

    def arm(self, position_m: Vector, velocity_m_s: Vector) -> None:
        """Begin a session at tick 0. `receive` arms the device once it has answered again."""
        self._session = 1 + secrets.randbelow(2**32 - 1)
        self._state = (position_m, velocity_m_s)
        self._heard_at = time.monotonic()

    def receive(self) -> list[Sample]:
        """Return the new samples, without waiting. While there are none, repeat the handshake."""
        samples = []
        for _, session, body in self.wire.receive():
            if isinstance(body, frames.Identity):
                self._rearm(session, body)
            elif isinstance(body, frames.Sample) and session == self._session:
                samples += self._take(body)
        quiet_s = time.monotonic() - self._heard_at
        has_sampled = self.tick != frames.NO_TICK
        if quiet_s > (SILENCE_WALL_S if has_sampled else HANDSHAKE_WALL_S) + 2 * self.pace_s:
            raise self._silence(f"no sample for {quiet_s:.0f} s")
        if not has_sampled or quiet_s > _QUIET_TICKS * self.pace_s:
            self._ask(frames.Hello())
        return samples

    def send(self, command: Command) -> None:
        self._attitude = command.attitude
        body = frames.Command(command.tick, command.life_s, command.attitude, command.throttle)
        self.wire.send(self._session, body)

    def zero_throttle(self) -> None:
        zeros = (0.0,) * self._thruster_count
        self.wire.send(self._session, frames.Command(frames.NO_TICK, 0.0, self._attitude, zeros))
        self._measured["zero_throttles"] += 1

    def close(self) -> None:
        """Zero the throttle and disarm, repeating both until the device confirms; free the port."""
        deadline = time.monotonic() + _DISARM_WALL_S
        try:
            while self._session != frames.DISARMED and time.monotonic() < deadline:
                self.zero_throttle()
                self.wire.send(self._session, frames.Disarm())
                time.sleep(_RETRY_WALL_S)
                for _, session, body in self.wire.receive():
                    if isinstance(body, frames.Identity) and session == frames.DISARMED:
                        self._session = frames.DISARMED
        finally:
            self.wire.close()

    def _ask(self, question: frames.Body) -> None:
        if time.monotonic() - self._asked_at >= _RETRY_WALL_S:
            self._asked_at = time.monotonic()
            self.wire.send(self._session, question)

    def _check(self, identity: frames.Identity) -> None:
        if identity.thrusters != self._thruster_count:
            cause = f"has {identity.thrusters} thrusters; the scenario has {self._thruster_count}"
        elif not math.isclose(identity.rate_hz, self._rate_hz, rel_tol=1e-6):
            cause = f"runs at {identity.rate_hz:g} Hz; flight.rate_hz is {self._rate_hz:g}"
        elif not _PACE_RANGE_S[0] <= identity.pace_s <= _PACE_RANGE_S[1]:
            cause = f"gives {identity.pace_s:g} s as the wall time of a tick"
        else:
            self.pace_s = identity.pace_s
            return
        raise RigError(f"{self._address}: the device {cause}; it was not armed")

    def _rearm(self, session: int, identity: frames.Identity) -> None:
        """Arm a device that is not in our session: it is new, or it lost power with the line."""
        if session == self._session:
            return
        has_sampled = self.tick != frames.NO_TICK
        if has_sampled and session != frames.DISARMED:
            self._session = frames.DISARMED  # no longer ours to disarm
            raise RigError(f"{self._address}: another bridge has armed the device")
        self._check(identity)
        elapsed_ticks = round((time.monotonic() - self._heard_at) / self.pace_s)
        tick = self.tick + max(elapsed_ticks, 1) if has_sampled else 0
        self.wire.send(self._session, frames.Arm(tick, *self._state))

    def _take(self, body: frames.Sample) -> list[Sample]:
        """Return the sample as a message, or nothing if it is stale or breaks the link's bounds."""
        if body.tick <= self.tick:
            return []
        if len(body.thrust) != self._thruster_count:
            self.wire.refuse(f"a sample has {len(body.thrust)} thrust values")
            return []
        fields = {"nav_valid": bool(body.nav_valid), "pace_s": self.pace_s}
        try:
            sample = msgspec.convert(msgspec.structs.asdict(body) | fields, Sample)
        except msgspec.ValidationError as error:
            self.wire.refuse(str(error))
            return []
        if sample.tick - self.tick > _QUIET_TICKS + 1:
            self._measured["outages"] += 1
        if sample.echo_tick != frames.NO_TICK:
            self._measured["measured_delay_s"] = echoed_delay_s(sample, self._rate_hz)
        if sample.nav_valid:
            self._state = (sample.position_m, sample.velocity_m_s)
        self.tick, self._heard_at = sample.tick, time.monotonic()
        return [sample]

    def _silence(self, symptom: str) -> RigError:
        statistics = self.wire.statistics
        if self.wire.failure or self.wire.refusal:
            cause = self.wire.failure or self.wire.refusal
        elif statistics.bytes_received and not statistics.frames_received:
            cause = "bytes arrive but no intact frame; check the baud rate, COBS and CRC-32"
        elif statistics.write_timeouts:
            cause = "the port takes no more bytes"
        else:
            cause = "the device is silent; check its power, cable and firmware"
        return RigError(f"{self._address}: {symptom}: {cause}")


def echoed_delay_s(sample: Sample, rate_hz: float) -> float:
    """Return the mission time from the tick of the command in force to its taking effect."""
    return (sample.tick - sample.echo_tick) / rate_hz - sample.echo_age_s
