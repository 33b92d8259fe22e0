"""The solvers have a column for each thruster, and one for each sense of each wheel's torque."""

from typing import Annotated

import numpy as np

from interfaces.kernels.records import Array
from interfaces.limits import MAX_THRUSTERS, MAX_WHEELS

MAX_COLUMNS = MAX_THRUSTERS + 2 * MAX_WHEELS

FloatPerColumn = Annotated[Array, np.float64, (MAX_COLUMNS,)]
WrenchPerColumn = Annotated[Array, np.float64, (MAX_COLUMNS, 6)]
