import sys
from contextlib import closing

import pytest

from interfaces.errors import RigError
from launch.computer.monitor import Monitor, Request


def test_every_call_after_an_emulators_death_names_its_cause():
    with closing(Monitor("toy", (sys.executable, "-c", "exit('no such board')"))) as monitor:
        for _ in range(2):
            with pytest.raises(RigError, match=r"the toy emulator died: .* no such board"):
                monitor.call(Request.STEP)
