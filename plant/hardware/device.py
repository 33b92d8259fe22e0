"""A device as the bridge sees it: identified, armed, heard, commanded and disarmed."""

import math
import secrets
import time
from dataclasses import asdict

from interfaces.errors import RigError
from interfaces.kernels.records import Quaternion, Vector
from interfaces.protocol import frames
from interfaces.protocol.messages import Command, Sample
from interfaces.scenario import FlightSetup
from plant.hardware import translation
from plant.hardware.ports import parse_port
from plant.hardware.transports import connect
from plant.hardware.wire import Wire

HANDSHAKE_WALL_S = 5.0
"""Long enough for a board that resets when its port is opened."""
SILENCE_WALL_S = 30.0
_RETRY_WALL_S = 0.05
_DISARM_TRIES = 20
_STALL_WALL_S = 0.25
_QUIET_TICKS = 3


class _Stopwatch:
    """Times a silence, leaving out the stalls of this host, which are not the device's fault."""

    def __init__(self) -> None:
        self._total_s, self._read_at = 0.0, time.monotonic()

    def read_s(self) -> float:
        before, self._read_at = self._read_at, time.monotonic()
        self._total_s += min(self._read_at - before, _STALL_WALL_S)
        return self._total_s


class Device:
    """Speaks frames to a device, and plant-link messages to its caller. Starts disarmed."""

    def __init__(self, port: str, baud: int, setup: FlightSetup) -> None:
        self._address = address = parse_port(port)
        self.wire = Wire(lambda: connect(address, baud), "bridge")
        self.pace_s = 0.0
        self.tick = frames.NO_TICK
        """The tick of the newest sample."""
        self._setup = setup
        self._session = frames.DISARMED
        self._attitude: Quaternion = (1.0, 0.0, 0.0, 0.0)
        self._closed_latches: tuple[int, ...] = ()
        self._asked_at = self._heard_at = -math.inf
        self._quiet = _Stopwatch()
        self._measured = {"outages": 0.0, "zero_throttles": 0.0}

    @property
    def counters(self) -> dict[str, float]:
        return {**asdict(self.wire.statistics), **self._measured}

    def identify(self) -> None:
        """Shake hands, arming nothing. Raises RigError if the device is silent or differs."""
        silence = _Stopwatch()
        while silence.read_s() < HANDSHAKE_WALL_S:
            self._ask(frames.Hello())
            self.wire.wait(_RETRY_WALL_S)
            for frame in self.wire.receive():
                if isinstance(frame.body, frames.Identity):
                    self._meet(frame.body, frame.version)
                    return
                if isinstance(frame.body, frames.Hello):
                    self.wire.refuse("the line echoes the bridge's own frames")
        raise self._silence(f"no answer in {HANDSHAKE_WALL_S:g} s")

    def arm(self, position_m: Vector, velocity_m_s: Vector) -> None:
        """Begin a session at tick 0. `receive` arms the device once it has answered again."""
        self._session = 1 + secrets.randbelow(2**32 - 1)
        self._state = (position_m, velocity_m_s)
        self._heard_at, self._quiet = time.monotonic(), _Stopwatch()

    def receive(self) -> list[Sample]:
        """Return the new samples, without waiting. While there are none, repeat the handshake."""
        samples = []
        for _, session, body, version in self.wire.receive():
            if isinstance(body, frames.Identity):
                self._rearm(session, body, version)
            elif isinstance(body, frames.Sample) and session == self._session:
                samples += self._take(body, version)
        quiet_s = self._quiet.read_s()
        has_sampled = self.tick != frames.NO_TICK
        if quiet_s > (SILENCE_WALL_S if has_sampled else HANDSHAKE_WALL_S) + 2 * self.pace_s:
            raise self._silence(f"no sample for {quiet_s:.0f} s")
        if not has_sampled or quiet_s > _QUIET_TICKS * self.pace_s:
            self._ask(frames.Hello())
        return samples

    def send(self, command: Command) -> None:
        self._attitude, self._closed_latches = command.attitude, command.closed_latches
        self.wire.send(self._session, translation.command_frame(command))

    def zero_throttle(self) -> None:
        zeros = (0.0,) * len(self._setup.vehicle.thrusters_n)
        self.send(Command(zeros, self._attitude, 0.0, self._closed_latches, tick=frames.NO_TICK))
        self._measured["zero_throttles"] += 1

    def close(self) -> None:
        """Zero the throttle and disarm, repeating both until the device confirms; free the port."""
        try:
            for _ in range(_DISARM_TRIES):
                if self._session == frames.DISARMED:
                    break
                self.zero_throttle()
                self.wire.send(self._session, frames.Disarm())
                time.sleep(_RETRY_WALL_S)
                for _, session, body, _ in self.wire.receive():
                    if isinstance(body, frames.Identity) and session == frames.DISARMED:
                        self._session = frames.DISARMED
        finally:
            self.wire.close()

    def _ask(self, question: frames.Body) -> None:
        if time.monotonic() - self._asked_at >= _RETRY_WALL_S:
            self._asked_at = time.monotonic()
            self.wire.send(self._session, question)

    def _meet(self, identity: frames.Identity, version: int) -> None:
        self.wire.version = version
        if cause := translation.shortfall(identity, version, self._setup):
            self.wire.send_refusal(f"the device {cause}")
            raise RigError(f"{self._address}: the device {cause}; it was not armed")
        self._identity, self.pace_s = identity, identity.pace_s

    def _rearm(self, session: int, identity: frames.Identity, version: int) -> None:
        """Arm a device that is not in our session: it is new, or it lost power with the line."""
        if session == self._session:
            return
        has_sampled = self.tick != frames.NO_TICK
        if has_sampled and session != frames.DISARMED:
            self._session = frames.DISARMED  # no longer ours to disarm
            raise RigError(f"{self._address}: another bridge has armed the device")
        self._meet(identity, version)
        elapsed_ticks = round((time.monotonic() - self._heard_at) / self.pace_s)
        tick = self.tick + max(elapsed_ticks, 1) if has_sampled else 0
        self.wire.send(self._session, frames.Arm(tick, *self._state))

    def _take(self, body: frames.Sample, version: int) -> list[Sample]:
        """Return the sample as a message, or nothing if it is stale or breaks the link's bounds."""
        if body.tick <= self.tick:
            return []
        if version != self.wire.version:
            self.wire.refuse(f"a version {version} SAMPLE follows an IDENTITY of another version")
            return []
        try:
            sample = translation.sample_message(body, self._identity)
        except ValueError as error:
            self.wire.refuse(str(error))
            return []
        if sample.tick - self.tick > _QUIET_TICKS + 1:
            self._measured["outages"] += 1
        if sample.echo_tick != frames.NO_TICK:
            self._measured["measured_delay_s"] = echoed_delay_s(sample, self._setup.flight.rate_hz)
        if sample.nav_valid:
            self._state = (sample.position_m, sample.velocity_m_s or self._state[1])
        self.tick, self._heard_at, self._quiet = sample.tick, time.monotonic(), _Stopwatch()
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
