"""What the thrusters are believed to do. Fault detection writes it; estimation only reads it."""

from interfaces.kernels.records import FloatPerThruster, Floats3, IntPerThruster, Record


class Belief(Record):
    isolated: IntPerThruster
    """Its commands are void."""
    sensor_failed: IntPerThruster
    unexplained: FloatPerThruster
    """The sensor's residual as believed: zero within the noise."""
    is_confirmed: IntPerThruster
    """The motion has shown that residual to be real."""
    rogue_body_n: Floats3
    """The force to counter: all that is fired unasked. Thrust that is merely missing is left out,
    for the allocator would ask the same thruster to make it up."""
