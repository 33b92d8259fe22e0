"""Where the vehicle should be: reference, modes, pointing and spin, guard, retreat."""
