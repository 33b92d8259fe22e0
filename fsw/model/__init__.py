"""What every stage shares: the equations of motion, wrenches, and the thrusters as believed."""
