"""The `cw` plant: Clohessy-Wiltshire motion, or free space at a mean motion of zero."""

from plant.simulator import Simulator

Model = Simulator
