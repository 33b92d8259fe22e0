"""A supervised process: `python -m launch.rig.child ROLE [CORE]`.

Its orders are one line of JSON on standard input, and its news is lines of JSON on standard
output. Standard input closes when the launcher dies, however it dies, and that ends the child.
"""

import contextlib
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import msgspec

from interfaces.errors import InputError, RigError
from launch import kinship
from launch.rig import roles

_LAST_WORDS_WALL_S = 2.0


def main(role: str, core: int | None) -> int:
    news = os.dup(1)
    os.dup2(2, 1)  # whatever a library prints must not pass for news

    def tell(**items: Any) -> None:
        # A stalled launcher must not stall the flight, so a heartbeat never waits.
        os.set_blocking(news, items.get("tick") is None)
        with contextlib.suppress(OSError):
            os.write(news, msgspec.json.encode(items) + b"\n")

    kinship.on_parents_death(signal.SIGCONT)  # a stopped process would never notice
    lines: list[bytes] = []
    has_orders = threading.Event()
    threading.Thread(target=_listen, args=(lines, has_orders), daemon=True).start()
    try:
        with _stopping_quietly():
            gc.disable()  # what is imported stays for good, so collecting it only costs time
            roles.prepare(role)
            gc.freeze()
            gc.enable()
            has_orders.wait()
            roles.play(msgspec.json.decode(lines[0], type=roles.Orders), tell, core)
    except (InputError, RigError) as error:
        tell(error=str(error))
        return error.exit_code
    except KeyboardInterrupt:
        return 130
    return 0


@contextlib.contextmanager
def _stopping_quietly() -> Iterator[None]:
    """The order to stop may come at any instruction, and often comes as a role is ending anyway.

    It must leave no traceback from a finaliser, from a clean-up that it broke off, or afterwards.
    """
    usual = sys.unraisablehook
    sys.unraisablehook = lambda lost: None if _is_stop(lost.exc_value) else usual(lost)
    try:
        yield
    except Exception as error:
        if _is_stop(error):
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGTERM, lambda *_: None)


def _is_stop(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _listen(lines: list[bytes], has_orders: threading.Event) -> None:
    """Read the orders, and then wait for the launcher to go."""
    received = b""
    while piece := os.read(0, 1 << 16):
        received += piece
        if received.endswith(b"\n"):
            lines.append(received)
            has_orders.set()
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_LAST_WORDS_WALL_S)
    os.killpg(os.getpid(), signal.SIGKILL)  # ourselves, and whatever a user's code started


if __name__ == "__main__":
    launcher = os.getppid()
    exit_code = main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else None)
    with contextlib.suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    if os.getppid() != launcher:  # nobody else is left to end what a user's code started
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(exit_code)  # all is closed by now; unloading numba and joining a solver only cost time
