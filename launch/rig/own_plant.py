"""Runs a user's plant, `--plant "exec:COMMAND"`, so that none of it outlives the run."""

import contextlib
import os
import select
import shlex
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from interfaces.errors import InputError, RigError
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.protocol.codec import printable
from interfaces.transport.links import Addresses
from launch import kinship

PREFIX = "exec:"

_POLL_WALL_S = 0.05
_STOP_WALL_S = 1.0
_KEPT_BYTES, _LAST_LINES = 4096, 3


def parse_command(option: str) -> tuple[str, ...]:
    """Split the command into words, with a shell's quoting and nothing else of a shell."""
    try:
        words = shlex.split(option.removeprefix(PREFIX))
        option.encode()
    except ValueError as error:
        raise InputError(f"--plant {printable(option)}: {str(error).lower()}") from None
    if not words:
        raise InputError(f'--plant {option}: give a command, as in "exec:./sim {{plant_link}}"')
    if shutil.which(words[0]) is None:
        cause = "is not executable" if Path(words[0]).exists() else "was not found"
        raise InputError(f"--plant {option}: {words[0]} {cause}")
    return tuple(words)


def run(command: Sequence[str], addresses: Addresses, tell_words: Callable[[str], None]) -> None:
    """Run the command until it exits or we are interrupted, and then tell its last words.

    Any exit raises RigError: only the launcher knows whether the flight was over by then.
    """
    words = [
        word.replace("{plant_link}", addresses.plant).replace("{truth_link}", addresses.truth)
        for word in command
    ]
    kinship.adopt_orphans()
    try:
        process = subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=_users_environment(),
            preexec_fn=lambda: kinship.on_parents_death(signal.SIGKILL),
        )
    except OSError as error:
        raise InputError(f"--plant: {words[0]} cannot be started: {error.strerror}") from None
    assert process.stdout is not None
    output = _Output(process.stdout.fileno())
    try:
        while process.poll() is None:
            output.relay(_POLL_WALL_S)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.killpg(os.getpid(), signal.SIGTERM)  # the launcher made us a process group's leader
        deadline_s = time.monotonic() + _STOP_WALL_S
        while process.poll() is None and time.monotonic() < deadline_s:
            output.relay(_POLL_WALL_S)
        kinship.kill_descendants()
        while output.relay(0.0) and time.monotonic() < deadline_s + _POLL_WALL_S:
            pass
        tell_words(output.last_words())
    raise RigError(kinship.describe_exit(process.returncode))


class _Output:
    """Passes what the plant prints on to standard error, and keeps the end of it."""

    def __init__(self, pipe: int) -> None:
        self._open, self._tail = [pipe], b""

    def relay(self, timeout_s: float) -> bool:
        """Return whether there was anything."""
        for pipe in select.select(self._open, [], [], timeout_s)[0]:
            if piece := os.read(pipe, 1 << 16):
                self._tail = (self._tail + piece)[-_KEPT_BYTES:]
                with contextlib.suppress(OSError):
                    os.write(2, piece)
                return True
            self._open = []
        return False

    def last_words(self) -> str:
        lines = [line.strip() for line in self._tail.decode(errors="replace").splitlines()]
        return " | ".join(printable(line) for line in list(filter(None, lines))[-_LAST_LINES:])


def _users_environment() -> dict[str, str]:
    """Take our packages off the path again. Unbuffered, a Python plant loses no last words."""
    environment = {"PYTHONUNBUFFERED": "1", **os.environ}
    path = environment.pop("PYTHONPATH", "").removeprefix(str(SOURCE_ROOT)).removeprefix(os.pathsep)
    return environment | ({"PYTHONPATH": path} if path else {})
