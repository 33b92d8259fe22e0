"""What the actuators are believed to do. Fault detection and the decision write it.

It is the one path back up the cycle: estimation works from the model of the cycle before.
"""

from fsw.model.wheels import WheelModel
from interfaces.compiled import kernel
from interfaces.kernels.records import (
    FloatPerThruster,
    Floats6,
    IntPerThruster,
    Record,
    WrenchPerThruster,
)
from interfaces.vectors import ZERO, vector


class ActuatorModel(Record):
    revision: int
    """Counts changes to `wrench` and `unavailable`."""
    wrench: WrenchPerThruster
    """What a full command gets from each thruster: nothing, if it is isolated."""
    isolated: IntPerThruster
    """It ignores its commands."""
    unavailable: IntPerThruster
    """Isolated, closed off or under test."""
    gain: FloatPerThruster
    """Share of its command that a weak thruster gives; 1 for the others."""
    scale: FloatPerThruster
    """Its true strength over the data sheet's, as learnt from the motion."""
    shortest_ticks: float
    """The shortest pulse that all on/off valves give, main engines aside; 0 if they throttle."""
    latches: int
    """The latch valves to keep closed: bit 0 is valve 1."""
    closed: int
    """Those through which a command given now gets no thrust."""
    is_torque_dear: bool
    """What torque is left comes only with great force."""
    is_testing: bool
    test_throttle: FloatPerThruster
    test_ticks: int
    """How long the last test firing by the motion was to take."""

    is_sensed: IntPerThruster
    """It has a force sensor, and that is trusted."""
    claimed: FloatPerThruster
    """By the sensor, the throttle beyond the command (all of it, if isolated); 0 within noise."""
    is_confirmed: IntPerThruster
    """The motion has borne the claim out."""
    rogue: Floats6
    """The wrench of the positive claims. Thrust that is merely missing is not countered, for the
    allocator would ask the same thruster to make it up."""

    wander_m_s2: float
    wander_rad_s2: float
    """How far the rogues without a sensor are expected to wander in a second."""
    followed: Floats6
    """The accelerations of the one such rogue at full throttle; zero for none or several."""
    explained: Floats6
    """The part of the filter's disturbance, as a wrench, that this model has just taken over."""
    coming: Floats6
    coming_tick: int
    """What moving valves will add to the rogues' wrench, and the first command to meet it."""

    wheels: WheelModel


@kernel
def has_rogue(actuators: ActuatorModel) -> bool:
    """Tell whether a thruster may be firing unasked, by its sensor or by the motion."""
    return actuators.wander_m_s2 > 0.0 or vector(actuators.rogue) != ZERO


@kernel
def is_disturbed(actuators: ActuatorModel) -> bool:
    """Tell whether a rogue or a test firing may be behind what looks like a sensor's error."""
    return has_rogue(actuators) or actuators.is_testing
