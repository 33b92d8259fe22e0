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
