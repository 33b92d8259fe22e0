"""All that estimation remembers between cycles."""

from fsw.estimation.estimate import Estimate, Evidence
from fsw.estimation.rotation import Rotation
from fsw.estimation.sensors.accelerometer import Accelerometer
from fsw.estimation.sensors.attitude import AttitudeSensor
from fsw.estimation.sensors.fix.state import Fix
from fsw.estimation.sensors.gyro import Gyro
from fsw.estimation.sensors.pose import Pose
from fsw.estimation.sensors.tank import Tank
from fsw.estimation.translation import Translation
from interfaces.kernels.records import Record


class EstimationState(Record):
    estimate: Estimate
    evidence: Evidence
    translation: Translation
    rotation: Rotation
    fix: Fix
    accelerometer: Accelerometer
    attitude: AttitudeSensor
    gyro: Gyro
    tank: Tank
    pose: Pose
    push_per_turn_m: float
    """The most acceleration that a thruster gives for its angular acceleration, at the wet mass."""
