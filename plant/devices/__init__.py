"""What lies between a command and a sample: delay line, thrusters, faults, sensors."""
