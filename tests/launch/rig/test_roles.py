import subprocess
import sys

import msgspec

from interfaces.scenario import flight_setup
from interfaces.transport.links import Addresses
from launch.rig.roles import FlightOrders
from tests.missions import fault, scenario


def test_the_flight_process_is_told_nothing_of_faults_seed_or_plant():
    secrets = {"seed": 99, "plant": {"model": "orbit", "misalignment_deg": 1}}
    orders = [
        msgspec.json.encode(FlightOrders(flight_setup(flown), Addresses(), None))
        for flown in (scenario(), scenario(fault(), sensors={"dropouts_s": [[1, 2]]}, **secrets))
    ]
    assert orders[0] == orders[1]


def test_the_flight_process_loads_no_solver_plotter_web_server_or_plant():
    program = "from launch.rig import child, roles; import sys; roles.prepare('fsw')\n"
    program += "print(*{name.split('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "fsw" in loaded
    assert not loaded & {"cvxpy", "plotly", "aiohttp", "plant", "ground"}


STOPPED_AT_A_BAD_MOMENT = """
import os, signal, time
from launch.rig import child, roles

def stop():
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(0.2)

class Socket:
    def __del__(self):
        stop()

def prepare(role):
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    Socket()
    try:
        stop()
    finally:
        raise RuntimeError("release unlocked lock")

roles.prepare, child._listen = prepare, lambda *_: None
code = child.main("plant", None)
stop()
raise SystemExit(code)
"""


def test_being_stopped_in_a_finaliser_in_a_clean_up_or_on_the_way_out_leaves_no_traceback():
    command = [sys.executable, "-c", STOPPED_AT_A_BAD_MOMENT]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (130, "")
