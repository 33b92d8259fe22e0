"""Every message on every link. Each is a msgpack map; its docstring is its entry in the manual.

Bounds on the numbers make the decoder refuse NaN and infinity along with absurd values.
"""

from typing import Annotated, Literal, get_args

from msgspec import UNSET, Meta, Struct, UnsetType, field

from interfaces.limits import LARGEST_READING, LARGEST_THRUST_READING, MAX_KNOTS, MAX_THRUSTERS
from interfaces.protocol.commands import Action
from interfaces.protocol.dictionary import (
    EVENTS,
    MISMATCH_ADVICE,
    NOISES,
    SENSOR_NAMES,
    STANDING_MEANINGS,
    EventCode,
    Mismatch,
    Sensor,
    SensorStanding,
)
from interfaces.scenario import Fault, FaultKind

PROTOCOL = 1
CHUNK_BYTES = 32_768
MAX_CHUNKS = MAX_KNOTS * 80 // CHUNK_BYTES + 1
REQUIRED = -2
"""Stands as the default of a required tick that follows an optional field."""

_Finite = Annotated[float, Meta(ge=-LARGEST_READING, le=LARGEST_READING)]
_NonNegative = Annotated[float, Meta(ge=0, le=1e9)]
_Unit = Annotated[float, Meta(ge=-1.001, le=1.001)]
_Count = Annotated[int, Meta(ge=0, le=2**53)]
_Tick = Annotated[int, Meta(ge=-1, le=2**40)]
_Reading = Annotated[float, Meta(ge=-LARGEST_THRUST_READING, le=LARGEST_THRUST_READING)]
_Checksum = Annotated[int, Meta(ge=0, lt=2**32)]
_Text = Annotated[str, Meta(max_length=2000)]
_Vector = tuple[_Finite, _Finite, _Finite]
_Quaternion = tuple[_Unit, _Unit, _Unit, _Unit]
_Widths = dict[_Text, Annotated[int, Meta(ge=1, le=4096)]]
_PER_THRUSTER = Meta(min_length=1, max_length=MAX_THRUSTERS)


class Message(Struct, tag_field="type", kw_only=True, gc=False):
    """The header of every message: protocol version, sender's sequence number, tick stamp."""

    v: int = PROTOCOL
    seq: _Count = 0
    tick: _Tick = 0


class Refusal(Message, tag="refusal"):
    """Any link, either way: why a message was refused, once per cause. A plant may stop on it."""

    reason: _Text


# The plant link


class Hello(Message, tag="hello"):
    """Plant to flight, repeated until answered: what the plant is set up for."""

    thrusters: Annotated[int, Meta(ge=1, le=MAX_THRUSTERS)]
    rate_hz: _NonNegative


class Welcome(Message, tag="welcome"):
    """Flight to plant: the set-ups agree and a reference is on board. Start at this state."""

    position_m: _Vector
    velocity_m_s: _Vector


class Sample(Message, tag="sample"):
    """Plant to flight, every tick: the state at the tick and the throttles in force from it."""

    position_m: _Vector
    velocity_m_s: _Vector
    attitude: _Quaternion
    thrust: Annotated[tuple[_Reading, ...], Meta(max_length=MAX_THRUSTERS)] | None = None
    """Thrust sensors, as a fraction of full throttle. Needed unless `thrust_kind` is "none"."""
    echo_tick: _Tick = REQUIRED
    """Tick of the command in force; -1 if there is none."""
    echo_age_s: _NonNegative = 0.0
    """How long that command has been in force."""
    nav_valid: bool = True
    propellant_kg: _Finite = -1.0
    """Tank gauge; negative without one."""
    pace_s: Annotated[float, Meta(ge=0, le=1e4)] = 0.0
    """Wall time per tick of a plant on its own clock; 0 if the plant waits for commands."""
    rate_rad_s: _Vector | None = None
    """Gyros: the body rate relative to inertial space, in body axes. A rigid vehicle needs it."""
    accel_m_s2: _Vector | None = None
    """Accelerometer: the mean over the tick just ended, at the centre of mass, in body axes."""
    nav_age_s: _NonNegative = 0.0
    """How long ago the position and velocity were true."""

    def __post_init__(self) -> None:
        if self.echo_tick == REQUIRED:
            raise ValueError("Object missing required field `echo_tick`")


class NoSample(Message, tag="no_sample"):
    """Plant to flight, in lockstep: this tick has passed without a sample."""


class Command(Message, tag="command"):
    """Flight to plant: the answer to the sample of this tick. It acts one delay after the tick."""

    throttle: Annotated[tuple[Annotated[float, Meta(ge=0, le=1)], ...], _PER_THRUSTER]
    attitude: _Quaternion
    """To be reached one tick after the command takes effect. Information only, if rigid."""
    life_s: _NonNegative
    """Mission time after taking effect at which the actuator must cut the thrust."""
    closed_latches: tuple[Annotated[int, Meta(ge=1, le=MAX_THRUSTERS)], ...] = ()
    """The latch valves to keep closed, from 1; the rest open. Expiry leaves them as they are."""
    refused: _Text | UnsetType = UNSET
    """Why a message of the plant's was refused, once per cause. The flight goes on."""


class End(Message, tag="end"):
    """Flight to plant: this tick was the last. The plant answers with the same message."""


# The ground link, upward


class Ping(Message, tag="ping"):
    """Ground to flight: ask for a status."""

    reads_channels: bool = False
    """This ground takes the layout of rows from their packets."""


class Chunk(Message, tag="chunk"):
    """Ground to flight: one piece of the reference whose CRC-32 is `checksum`."""

    checksum: _Checksum
    index: Annotated[int, Meta(ge=0, lt=MAX_CHUNKS)]
    count: Annotated[int, Meta(ge=1, le=MAX_CHUNKS)]
    data: Annotated[bytes, Meta(max_length=CHUNK_BYTES)]
    data_checksum: _Checksum


class Telecommand(Message, tag="telecommand"):
    """Ground to flight: a command. A repeat of the same `id` is acknowledged, not run again."""

    id: Annotated[str, Meta(min_length=1, max_length=64)]
    action: Action
    at_s: _NonNegative | None = None
    """Mission time at which to run it; at once if absent."""


class Receipt(Message, tag="receipt"):
    """Ground to flight or plant: this packet is recorded, and need not be sent again."""

    boot: _Count
    packet: _Count
    """The packet's `seq`."""


# The ground link, downward


class Status(Message, tag="status"):
    """Flight to ground: the answer to a ping. The tick is -1 before the first cycle."""

    thrusters: int
    rate_hz: _NonNegative
    reference: _Checksum | None
    """Checksum of the active reference."""


class ChunkAck(Message, tag="chunk_ack"):
    """Flight to ground: this piece arrived intact."""

    checksum: _Checksum
    index: _Count


class Ack(Message, tag="ack"):
    """Flight to ground, and ground to operator: what became of a command."""

    id: _Text
    status: Literal["accepted", "rejected", "scheduled"]
    reason: _Text = ""


class Event(Struct, frozen=True):
    """Something that happened, at a tick. `thruster` counts from 1; 0 means none."""

    tick: _Tick
    name: _Text
    severity: _Text
    text: _Text
    thruster: int = 0
    value: _Finite = 0.0


class Applied(Struct, frozen=True):
    """A command that took effect just before the cycle of `tick`."""

    tick: _Tick
    action: Action


class Packet(Message, kw_only=True):
    """A message that is sent again until ground returns a receipt. `boot` names the sender."""

    boot: _Count = 0


class Telemetry(Packet, tag="telemetry"):
    """Flight to ground: a batch of cycles, with the events and commands among them."""

    rows: bytes
    """Little-endian float64, a row of flight channels per cycle."""
    events: list[Event] = field(default_factory=list)
    applied: list[Applied] = field(default_factory=list)
    counters: dict[str, _Finite] = field(default_factory=dict)
    """Totals since this flight process started."""
    last: bool = False
    channels: _Widths | UnsetType = UNSET
    """The channels of `rows`, in order, each with its number of columns."""
    appended_rows: bytes | UnsetType = UNSET
    """For the same ticks, any channels beyond those that `rows` holds for good."""
    appended_channels: _Widths | UnsetType = UNSET


class Snapshot(Packet, tag="snapshot"):
    """Flight to ground, after a restart: the state it resumed from, for replay. Empty if cold."""

    state: bytes


# The truth link


class Truth(Packet, tag="truth"):
    """Plant to ground: a batch of true states. Hardware has none, and sends counters alone."""

    rows: bytes
    """Little-endian float64, a row of truth channels per tick."""
    events: list[Event] = field(default_factory=list)
    counters: dict[str, _Finite] = field(default_factory=dict)
    last: bool = False
    channels: _Widths | UnsetType = UNSET
    """As in `telemetry`, like the next two."""
    appended_rows: bytes | UnsetType = UNSET
    appended_channels: _Widths | UnsetType = UNSET


class TrueState(Message, tag="true_state"):
    """A user's plant to ground: the truth channels of one tick, never acknowledged.

    A `truth` without `rows` is read as this.
    """

    position_m: _Vector
    velocity_m_s: _Vector
    attitude: _Quaternion | None = None
    rate_rad_s: _Vector | None = None
    thrust: Annotated[tuple[_Reading, ...], _PER_THRUSTER] | None = None
    propellant_commanded_kg: _NonNegative | None = None
    propellant_uncommanded_kg: _NonNegative | None = None
    valve_cycles: _NonNegative | None = None


class Steer(Message, tag="steer"):
    """Operator to ground to simulator: inject a fault now, or change the speed of a paced run."""

    id: _Text
    fault: Fault | None = None
    speed: Annotated[float, Meta(ge=0.01, le=1e4)] | None = None

    def __post_init__(self) -> None:
        if self.fault and self.fault.kind not in get_args(FaultKind):  # no message names code
            raise ValueError(f"a fault's kind must be one of {', '.join(get_args(FaultKind))}")


# The operator link


class Route(Message, tag="route"):
    """Operator to ground: plan from the present state through these waypoints, and upload it."""

    id: _Text
    waypoints_m: Annotated[list[_Vector], Meta(max_length=200)]
    """Empty for the waypoints of the mission that are still ahead."""
    transfer_s: _NonNegative | None = None


class Upload(Message, tag="upload"):
    """Operator to ground: uplink these reference knots and load them."""

    id: _Text
    knots: bytes
    start_s: _NonNegative | None = None
    """Mission time of the first knot. If absent, now or 0: whichever joins the flight better."""


def make_event(
    code: EventCode,
    tick: int,
    thruster: int = 0,
    value: float = 0.0,
    detail: str = "",
    amount: float = 0.0,
) -> Event:
    """Fill in an event's text from the dictionary. `amount` is a second number for the text."""
    severity, template, names = EVENTS[code]
    if code == EventCode.DATA_SHEET_WRONG:
        at = int(value) - Mismatch.POSITION_NOISE
        amount *= NOISES[at].per_si if 0 <= at < len(NOISES) else 1.0
        detail = MISMATCH_ADVICE[Mismatch(int(value))].format(amount=amount)
    elif names is Sensor:
        detail = SENSOR_NAMES[Sensor(int(value))]
        if code == EventCode.SENSOR_FAILED:
            detail += f" {STANDING_MEANINGS[SensorStanding(int(amount))]}"
    shown = names(int(value)).name.lower().replace("_", " ") if names else value
    text = template.format(thruster=thruster, value=shown, detail=detail[:1000])
    return Event(tick, code.name.lower(), severity, text, thruster, min(value, 1e9))
