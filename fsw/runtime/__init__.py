"""The flight process: all that touches a socket, a clock or a file."""
