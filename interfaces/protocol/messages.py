"""Every message on every link. Each is a msgpack map; its docstring is its entry in the manual."""

from typing import Annotated, Literal, get_args

from msgspec import UNSET, Meta, Struct, UnsetType, field

from interfaces.limits import MAX_KNOTS, MAX_THRUSTERS, MAX_WHEELS
from interfaces.protocol.basics import (
    Count,
    Finite,
    NonNegative,
    PerWheel,
    Quaternion,
    Thrust,
    Tick,
    Vector,
)
from interfaces.protocol.basics import Message as Message
from interfaces.protocol.commands import Action
from interfaces.protocol.dictionary import (
    EVENTS,
    MISMATCH_ADVICE,
    NOISES,
    OPENING_REASONS,
    SENSOR_NAMES,
    STANDING_MEANINGS,
    WHEEL_HEALTH_MEANINGS,
    EventCode,
    Mismatch,
    Opening,
    Sensor,
    SensorStanding,
    WheelHealth,
)
from interfaces.protocol.reasons import REASON_TEXTS, Reason
from interfaces.protocol.sample import Sample as Sample
from interfaces.scenario import Fault, FaultKind, WheelFault

CHUNK_BYTES = 32_768
MAX_CHUNKS = MAX_KNOTS * 80 // CHUNK_BYTES + 1

_Checksum = Annotated[int, Meta(ge=0, lt=2**32)]
_Text = Annotated[str, Meta(max_length=2000)]
_Widths = dict[_Text, Annotated[int, Meta(ge=1, le=4096)]]
_PER_THRUSTER = Meta(min_length=1, max_length=MAX_THRUSTERS)


class Refusal(Message, tag="refusal"):
    """Any link, either way: why a message was refused, once per cause. A plant may stop on it."""

    reason: _Text


# The plant link


class Hello(Message, tag="hello"):
    """Plant to flight, repeated until answered: what the plant is set up for."""

    thrusters: Annotated[int, Meta(ge=1, le=MAX_THRUSTERS)]
    rate_hz: NonNegative


class Welcome(Message, tag="welcome"):
    """Flight to plant: the set-ups agree and a reference is on board. Start at this state."""

    position_m: Vector
    velocity_m_s: Vector


class NoSample(Message, tag="no_sample"):
    """Plant to flight, in lockstep: this tick has passed without a sample."""


class Command(Message, tag="command"):
    """Flight to plant: the answer to the sample of this tick. It acts one delay after the tick."""

    throttle: Annotated[tuple[Annotated[float, Meta(ge=0, le=1)], ...], _PER_THRUSTER]
    attitude: Quaternion
    """To be reached one tick after the command takes effect. Information only, if rigid."""
    life_s: NonNegative
    """Mission time after taking effect at which the actuator must cut the thrust."""
    closed_latches: tuple[Annotated[int, Meta(ge=1, le=MAX_THRUSTERS)], ...] = ()
    """The latch valves to keep closed, from 1; the rest open. Expiry leaves them as they are."""
    refused: _Text | UnsetType = UNSET
    """Why a message of the plant's was refused, once per cause. The flight goes on."""
    wheel_torque_n_m: PerWheel = ()
    """Each wheel's motor torque; a positive one raises its momentum. It expires as thrust does."""
    wheels_off: tuple[Annotated[int, Meta(ge=1, le=MAX_WHEELS)], ...] = ()
    """The wheels whose motors are to be without power, from 1. Expiry leaves them as they are."""


class End(Message, tag="end"):
    """Flight to plant: this tick was the last. The plant answers with the same message."""


# The ground link, upward


class Ping(Message, tag="ping"):
    """Ground to flight: ask for a status."""

    dictionary: _Checksum | None = None
    """The checksum of ground's dictionary. Flight refuses any but its own."""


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
    at_s: NonNegative | None = None
    """Mission time at which to run it; at once if absent."""


class Receipt(Message, tag="receipt"):
    """Ground to flight or plant: this packet is recorded, and need not be sent again."""

    boot: Count
    packet: Count
    """The packet's `seq`."""


# The ground link, downward


class Status(Message, tag="status"):
    """Flight to ground: the answer to a ping. The tick is -1 before the first cycle."""

    thrusters: int
    rate_hz: NonNegative
    reference: _Checksum | None
    """Checksum of the active reference."""
    dictionary: _Checksum | None = None
    """The checksum of flight's dictionary. Ground refuses any but its own."""


class ChunkAck(Message, tag="chunk_ack"):
    """Flight to ground: this piece arrived intact."""

    checksum: _Checksum
    index: Count


class Ack(Message, tag="ack"):
    """Flight to ground, and ground to operator: what became of a command."""

    id: _Text
    status: Literal["accepted", "rejected", "scheduled"]
    reason: _Text = ""


class Event(Struct, frozen=True):
    """Something that happened, at a tick. `thruster` counts from 1; 0 means none."""

    tick: Tick
    name: _Text
    severity: _Text
    text: _Text
    thruster: int = 0
    value: Finite = 0.0
    reason: _Text = ""
    """Why a sensor's or an actuator's standing changed, with the figure that decided it."""


class Applied(Struct, frozen=True):
    """A command that took effect just before the cycle of `tick`."""

    tick: Tick
    action: Action


class Packet(Message, kw_only=True):
    """A message that is sent again until ground returns a receipt. `boot` names the sender."""

    boot: Count = 0


class Telemetry(Packet, tag="telemetry"):
    """Flight to ground: a batch of cycles, with the events and commands among them."""

    rows: bytes
    """Little-endian float64, a row of flight channels per cycle."""
    events: list[Event] = field(default_factory=list)
    applied: list[Applied] = field(default_factory=list)
    counters: dict[str, Finite] = field(default_factory=dict)
    """Totals since this flight process started."""
    last: bool = False
    channels: _Widths | UnsetType = UNSET
    """The channels of `rows`, in order, each with its number of columns."""


class Snapshot(Packet, tag="snapshot"):
    """Flight to ground, after a restart: the state it resumed from, for replay. Empty if cold."""

    state: bytes


# The truth link


class Truth(Packet, tag="truth"):
    """Plant to ground: a batch of true states. Hardware has none, and sends counters alone."""

    rows: bytes
    """Little-endian float64, a row of truth channels per tick."""
    events: list[Event] = field(default_factory=list)
    counters: dict[str, Finite] = field(default_factory=dict)
    last: bool = False
    channels: _Widths | UnsetType = UNSET
    """As in `telemetry`. Without it, a row holds the truth channels up to `valve_cycles`."""


class TrueState(Message, tag="true_state"):
    """A user's plant to ground: the truth channels of one tick, never acknowledged.

    A `truth` without `rows` is read as this.
    """

    position_m: Vector
    velocity_m_s: Vector
    attitude: Quaternion | None = None
    rate_rad_s: Vector | None = None
    thrust: Annotated[tuple[Thrust, ...], _PER_THRUSTER] | None = None
    propellant_commanded_kg: NonNegative | None = None
    propellant_uncommanded_kg: NonNegative | None = None
    valve_cycles: NonNegative | None = None
    target_attitude: Quaternion | None = None
    target_rate_rad_s: Vector | None = None
    wheel_n_m_s: PerWheel | None = None


class Steer(Message, tag="steer"):
    """Operator to ground to simulator: inject a fault now, or change the speed of a paced run."""

    id: _Text
    fault: Fault | None = None
    speed: Annotated[float, Meta(ge=0.01, le=1e4)] | None = None
    wheel_fault: WheelFault | None = None

    def __post_init__(self) -> None:
        if self.fault and self.fault.kind not in get_args(FaultKind):  # no message names code
            raise ValueError(f"a fault's kind must be one of {', '.join(get_args(FaultKind))}")


# The operator link


class Route(Message, tag="route"):
    """Operator to ground: plan from the present state through these waypoints, and upload it."""

    id: _Text
    waypoints_m: Annotated[list[Vector], Meta(max_length=200)]
    """Empty for the waypoints of the mission that are still ahead."""
    transfer_s: NonNegative | None = None


class Upload(Message, tag="upload"):
    """Operator to ground: uplink these reference knots and load them."""

    id: _Text
    knots: bytes
    start_s: NonNegative | None = None
    """Mission time of the first knot. If absent, now or 0: whichever joins the flight better."""


def make_event(
    code: EventCode,
    tick: int,
    thruster: int = 0,
    value: float = 0.0,
    detail: str = "",
    amount: float = 0.0,
    why: tuple[Reason, float] = (Reason.NONE, 0.0),
) -> Event:
    """Fill in an event's text from the dictionary. `amount` is a second number for the text."""
    severity, template, names = EVENTS[code]
    if code == EventCode.DATA_SHEET_WRONG:
        amount *= next((each.per_si for each in NOISES if each.mismatch == value), 1.0)
        detail = MISMATCH_ADVICE[Mismatch(int(value))].format(amount=amount)
    elif code == EventCode.LATCH_OPENED:
        detail = OPENING_REASONS[Opening(int(amount))]
    elif code in (EventCode.WHEEL_ISOLATED, EventCode.WHEEL_CLASSIFIED):
        detail = WHEEL_HEALTH_MEANINGS[WheelHealth(int(amount))]
    elif names is Sensor:
        detail = SENSOR_NAMES[Sensor(int(value))]
        if code == EventCode.SENSOR_FAILED:
            detail += f" {STANDING_MEANINGS[SensorStanding(int(amount))]}"
    shown = names(int(value)).name.lower().replace("_", " ") if names else value
    text = template.format(thruster=thruster, value=shown, detail=detail[:1000])
    reason = REASON_TEXTS[why[0]].format(figure=why[1])
    return Event(tick, code.name.lower(), severity, text, thruster, min(value, 1e9), reason)
