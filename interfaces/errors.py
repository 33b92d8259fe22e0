"""The two kinds of failure a user is told about, each with its exit code."""

__all__ = ["InputError", "RigError"]


class InputError(Exception):
    """Bad input or an infeasible mission. The text names the file, the place and the cause."""

    exit_code = 2


class RigError(Exception):
    """The rig itself failed: a process died, a link stayed silent, a port could not be opened."""

    exit_code = 3
