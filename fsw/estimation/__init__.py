"""Where the vehicle is and what its thrusters were told: sample checks, delay, filter."""
