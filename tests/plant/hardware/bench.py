"""Stand-ins for either side of the bridge, and the example programs as processes."""

import os
import select
import shutil
import signal
import socket
import struct
import subprocess
import sys
import time
import tty
import zlib
from contextlib import contextmanager
from pathlib import Path

import pytest

from interfaces.protocol import frames
from plant.hardware.emulator import Emulator, emulated_device

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
PATIENCE_S = 30


@contextmanager
def running(*command, **options):
    """Start a process, and end it on the way out."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell starts a background job with Ctrl-C ignored, and its children would inherit that.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        process = subprocess.Popen(list(map(str, command)), **pipes, **options)
    finally:
        signal.signal(signal.SIGINT, usual)
    with process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE_S)
            finally:
                process.kill()


def standoff_process(*arguments, **options):
    return running(sys.executable, "-m", "launch", *arguments, **options)


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"udp:127.0.0.1:{probe.getsockname()[1]}"


def edited_example(name, folder, edits=()):
    """Copy an example with some of its text replaced."""
    text = (EXAMPLES / name).read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    (folder / name).write_text(text)
    return folder / name


@contextmanager
def c_device(folder, speed, board_edits=(), device_edits=(), flags=()):
    """Compile and start the C example; give its port."""
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    board = edited_example("posix_board.c", folder, board_edits)
    device = edited_example("device.c", folder, device_edits)
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", f"-I{EXAMPLES}", *flags]
    subprocess.run(["cc", *flags, device, board, "-lm", "-o", folder / "device"], check=True)
    with running(folder / "device", speed) as process:
        yield process.stdout.readline().strip()


def stepped_c_device(folder, board_edits=(), flags=()):
    """The C example with no clock to race: it takes a tick when armed and at each command."""
    waits = "for (ticks_owed--; ticks_owed < 0;) listen_until(now_s() + 0.0001 + 0 * due_s);"
    board = [
        ("static int uart;", "static int uart;\nint ticks_owed;"),
        ("listen_until(due_s);", waits),
    ]
    device = [
        ("static float pace;", "static float pace;\nextern int ticks_owed;"),
        ("session = new_session;", "session = new_session; ticks_owed++;"),
        ("newest_tick = command.tick;", "newest_tick = command.tick; ticks_owed++;"),
    ]
    return c_device(folder, 1, [*board, *board_edits], device, flags)


def obey_and_step(emulator, body, obey=Emulator._command):
    """In the place of `Emulator._command`, ends each tick as soon as its command has come."""
    obey(emulator, body)
    if body.tick == emulator._simulator.tick:
        emulator._pacer.shift(time.monotonic() - emulator._pacer.due_s(body.tick + 1.001))


def stepped_emulator(scenario, monkeypatch):
    """The emulator with no clock to race: a tick lasts until its command, or a very long time."""
    monkeypatch.setattr(Emulator, "_command", obey_and_step)
    return emulated_device(scenario, "pty", 0.01)


def spelled(version, kind, session, form, *fields):
    """Make a frame from the manual's tables alone."""
    data = struct.pack(f"<BBHI{form}", version, kind, 0, session, *fields)
    return data + struct.pack("<I", zlib.crc32(data))


class ScriptedDevice:
    """A pseudo-terminal on which a test plays the device, frame by frame."""

    def __init__(self):
        self.near, self.far = os.openpty()
        tty.setraw(self.far)
        self.path = os.ttyname(self.far)
        self.port = f"serial:{self.path}"
        self.heard = []
        self.session = frames.DISARMED
        self._unstuffer, self._read, self._sent = frames.Unstuffer(), 0, 0

    def send(self, body, version=1):
        frame = frames.Frame(self._sent, self.session, body, version)
        self._sent += 1
        os.write(self.near, frames.stuff(frames.encode(frame)))

    def await_delivery(self):
        """The kernel hands bytes across a pseudo-terminal in its own time."""
        assert select.select([self.far], [], [], PATIENCE_S)[0]

    def listen(self, timeout_s):
        while select.select([self.near], [], [], timeout_s)[0]:
            self.heard += map(frames.decode, self._unstuffer.feed(os.read(self.near, 4096)))
            timeout_s = 0

    def expect(self, kind, identity=None):
        """Wait for the next frame of a kind, answering each hello if given an identity."""
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            self.listen(0.01)
            while self._read < len(self.heard):
                frame = self.heard[self._read]
                self._read += 1
                if isinstance(frame.body, kind):
                    return frame
                if identity and isinstance(frame.body, frames.Hello):
                    self.send(identity)
        raise AssertionError(f"no {kind.__name__} arrived")

    def close(self):
        os.close(self.near)
        os.close(self.far)


def expect(link, kind):
    """Wait for the next message of a kind on a link."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        if isinstance(message := link.receive(0.05), kind):
            return message
    raise AssertionError(f"no {kind.__name__} arrived")
