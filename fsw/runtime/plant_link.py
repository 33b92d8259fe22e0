"""The flight's end of the plant link: what a sample must hold, and how a plant hears of a bad one.

A plant may stop on a `refusal`, so one is sent only to a plant that could not fly on anyway.
Any other learns the cause from the `refused` key of the next command.
"""

import math
import time
from collections import Counter, deque

from fsw.flight import Flight
from interfaces.errors import RigError
from interfaces.protocol.codec import FROM_PLANT, Decoder, FromPlant, MalformedError, VersionError
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import End, Hello, NoSample, Refusal, Sample, Welcome
from interfaces.scenario import FlightSetup
from interfaces.transport.links import Addresses, Link

_REPORTED_CAUSES = 10
_STUCK_WALL_S = 2.0
"""How long a plant may repeat a message that no command answers before it is sent a refusal."""
_SILENCE_WALL_S = 30.0
_FIRST_SAMPLE_S = 30.0
"""Mission time for which a plant's every sample may be refused, from the start."""
_STARTING_WALL_S = 10.0
_END_WALL_S = 2.0
_LISTS = (("thrust", "vehicle.thrusters_n"), ("wheel_n_m_s", "vehicle.wheels.axes"))
"""A sample's lists, in the order of `Counts`, each with the key that sets its length."""


class PlantLink:
    def __init__(self, flight: Flight, addresses: Addresses, counters: Counter[str]) -> None:
        self._flight, self._counters = flight, counters
        self._needs = _sensors_needed(flight.setup)
        unused = {"thrust", "rate_rad_s", "accel_m_s2", "wheel_n_m_s"} - self._needs.keys()
        decoder = Decoder[FromPlant](FROM_PLANT.link, FromPlant, FROM_PLANT.max_bytes, unused)
        self.link = Link(addresses.plant, decoder, listen=True, role="fsw", keys=addresses.keys)
        self._untold: deque[tuple[str, bytes, float]] = deque(maxlen=_REPORTED_CAUSES)
        """Causes that wait for a command to carry them: with their sender, and since when."""
        self._reported = 0
        self._welcomed, self._welcomed_s = b"", -math.inf
        self._has_had_sample = False
        self._heard_s, self._refusals_when_heard = time.monotonic(), 0

    def receive(self, timeout_s: float) -> Sample | NoSample | None:
        """Return the next tick's news, having dealt with anything else."""
        try:
            message = self.link.receive(timeout_s)
        except MalformedError as error:
            message = self._stand_in_for(error)
        if type(message) is Sample or type(message) is NoSample:
            self._heard_s, self._refusals_when_heard = time.monotonic(), self.link.refusals.count
            return message
        if type(message) is Hello:
            self._greet(message)
        elif type(message) is Refusal:
            self.link.refusals.hear(message.reason)
        return None

    def usable(self, sample: Sample) -> Sample | None:
        """Check what the codec cannot know: that a sample has this vehicle's sensors.

        A sensor of the motion or of the wheels that has been there, and then is not, is lost.
        """
        for key, advice in self._needs.items():
            if getattr(sample, key) is None and (key == "thrust" or not self._has_had_sample):
                self._refuse(MalformedError(f"sample: has no `{key}`; send it, or {advice}"))
                return None
        for (key, listed), count in zip(_LISTS, self._flight.counts):  # noqa: B905 (slow)
            if (values := getattr(sample, key)) is None:
                continue
            if key not in self._needs:
                setattr(sample, key, None)
            elif len(values) != count:
                cause = f"sample: `{key}` has {len(values)} values, but {listed} has {count}"
                self._refuse(MalformedError(f"{cause}; send one each, or {self._needs[key]}"))
                return None
        self._has_had_sample = True
        return sample

    def send_command(self) -> None:
        command = self._flight.exchange.get_command()
        if self._untold:
            causes = [cause for cause, sender, _ in self._untold if sender == self.link.peer]
            self._untold.clear()
            if causes:
                command.refused = "; ".join(causes)[:2000]
        self.link.send(command)

    def check_is_served(self, now_s: float, pace_s: float) -> None:
        """Raise RigError, and tell the plant, if it has gone silent or has never made sense."""
        flight, refusals, silence_s = self._flight, self.link.refusals, now_s - self._heard_s
        has_waited = flight.tick * flight.period_s >= _FIRST_SAMPLE_S
        if flight.tick >= 0 and silence_s > max(_SILENCE_WALL_S, 5 * pace_s):
            refused = refusals.since(self._refusals_when_heard)
            what = "no usable sample" if refused else "no sample"
            reason = f"the plant has sent {what} for {silence_s:.0f} s{refused}"
        elif has_waited and not self._has_had_sample and refusals.count > flight.tick / 2:
            reason = f"the plant has never sent a usable sample{refusals.since(0)}"
        else:
            return
        self.link.send(Refusal(reason))
        raise RigError(reason)

    def end(self) -> None:
        """Tell the plant that the flight is over, until it agrees."""
        deadline_s = time.monotonic() + _END_WALL_S
        while time.monotonic() < deadline_s:
            self.link.send(End(tick=self._flight.tick))
            try:
                if isinstance(self.link.receive(0.1), End):
                    return
            except MalformedError as error:
                self.link.refusals.note(str(error), self.link.sender)

    def _stand_in_for(self, error: MalformedError) -> NoSample | None:
        """Refuse a message. If it is the sample awaited, its tick is flown: the plant may wait."""
        self._refuse(error)
        flight = self._flight
        has_begun = flight.tick >= 0 or (error.kind == "sample" and flight.reference is not None)
        if not has_begun or error.kind == "hello" or error.tick != flight.tick + 1:
            return None
        self.link.peer = self.link.sender
        return NoSample(tick=flight.tick + 1)

    def _refuse(self, error: MalformedError) -> None:
        self._counters["samples_malformed"] += 1
        link, now_s = self.link, time.monotonic()
        if isinstance(error, VersionError):  # the link has sent a refusal
            is_news = self._counters["samples_malformed"] == 1
        elif is_news := link.refusals.note(str(error), link.sender):
            self._untold.append((str(error), link.sender, now_s))
        if is_news and self._reported < _REPORTED_CAUSES:
            self._reported += 1
            self._flight.report(EventCode.MESSAGE_REFUSED, str(error))
        for untold in list(self._untold):
            cause, sender, since_s = untold
            is_stuck = error.kind == "hello" or now_s > since_s + _STUCK_WALL_S
            if is_stuck and (cause, sender) == (str(error), link.sender):
                self._untold.remove(untold)
                link.send_to(sender, Refusal(cause))

    def _greet(self, hello: Hello) -> None:
        """Let a plant start once its set-up agrees and there is a reference to start from."""
        flight, rate_hz = self._flight, self._flight.setup.flight.rate_hz
        if hello.thrusters != flight.counts.thrusters or abs(hello.rate_hz / rate_hz - 1) > 1e-6:
            self._turn_away(
                f"the plant has {hello.thrusters} thrusters at {hello.rate_hz:g} Hz; "
                f"the flight software has {flight.counts.thrusters} at {rate_hz:g} Hz"
            )
        elif flight.tick >= 0:
            self._turn_away(f"a flight is under way, at tick {flight.tick}")
        elif flight.reference is not None and self._may_welcome():
            x, y, z, vx, vy, vz = flight.knots[0, 1:7].tolist()
            self.link.send(Welcome((x, y, z), (vx, vy, vz)))

    def _may_welcome(self) -> bool:
        """Give one plant the time to start. A second then finds the flight under way."""
        sender, now_s = self.link.sender, time.monotonic()
        if sender != self._welcomed and now_s < self._welcomed_s + _STARTING_WALL_S:
            return False
        self._welcomed, self._welcomed_s = sender, now_s
        return True

    def _turn_away(self, reason: str) -> None:
        self.link.refusals.note(f"hello: {reason}", self.link.sender)
        self.link.send(Refusal(reason))


def _sensors_needed(setup: FlightSetup) -> dict[str, str]:
    """Return the optional keys that this vehicle's samples must have, and how to do without."""
    needs = {}
    if setup.sensors.thrust_kind != "none":
        needs["thrust"] = 'set sensors.thrust_kind = "none"'
    if setup.vehicle.is_rigid:
        needs["rate_rad_s"] = "remove vehicle.inertia_kg_m2, which makes the vehicle rigid"
    if setup.sensors.accel_sigma_m_s2 is not None:
        needs["accel_m_s2"] = "remove sensors.accel_sigma_m_s2, which declares an accelerometer"
    if setup.vehicle.wheels:
        needs["wheel_n_m_s"] = "remove [vehicle.wheels]"
    return needs
