import ctypes
import shutil
import subprocess

import numpy as np
import pytest

from fsw import cycle
from fsw.flight import Flight
from ground.planning import plan_mission
from interfaces.kernels import building, parts
from interfaces.kernels.records import raw
from interfaces.scenario import flight_setup
from interfaces.scenario_file import load_scenario
from plant.models import make_simulator

SCENARIO = load_scenario("servicer", ["faults.0.onset_s=2"])


def ready_flight():
    flight = Flight(flight_setup(SCENARIO))
    flight.follow(plan_mission(SCENARIO).reference, 0.0)
    return flight


def arrays_of(flight):
    tables = flight.configs, flight.states, flight.issued, flight.knots
    return [*tables, flight.exchange.sample, flight.exchange.command, flight.log]


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler, to link with")
def test_the_cycles_object_files_link_without_python_and_give_the_same_commands(tmp_path):
    for part, code in building.object_files(parts.by_handle[cycle.step]).items():
        (tmp_path / f"{part.name}.o").write_bytes(code)
    link = ["cc", "-shared", "-Wl,--no-undefined", "-o", "cycle.so", *tmp_path.glob("*.o")]
    subprocess.run(link, cwd=tmp_path, check=True)
    step = ctypes.CDLL(tmp_path / "cycle.so").fsw_cycle_step

    ours, linked = ready_flight(), ready_flight()
    start = ours.knots[0, 1:7].tolist()
    plant = make_simulator(SCENARIO, tuple(start[:3]), tuple(start[3:]))
    numbers = [n for array in arrays_of(linked) for n in (array.ctypes.data, *array.shape)]
    for tick in range(100):
        sample = plant.sense()
        ours.exchange.put_sample(sample)
        linked.exchange.put_sample(sample)
        ours.cycle(tick)
        assert step((ctypes.c_int64 * len(numbers))(*numbers), ctypes.c_int64(tick)) >= 0
        plant.accept(ours.exchange.get_command())
        plant.advance()
    assert "thruster 7 isolated" in [event.text for event in ours.events]
    assert linked.log.tobytes() == ours.log.tobytes()


@pytest.mark.parametrize(
    ("place", "spoil"),
    [
        (0, lambda configs: np.zeros(raw(configs).nbytes, np.uint8)),
        (3, lambda knots: knots.astype(np.float32)),
        (3, np.asfortranarray),
        (3, np.ravel),
        (6, np.ndarray.tolist),
    ],
)
def test_a_wrong_array_is_refused_before_machine_code_sees_it(place, spoil):
    arrays = arrays_of(ready_flight())
    arrays[place] = spoil(arrays[place])
    with pytest.raises(TypeError, match="is not the contiguous array"):
        cycle.step(*arrays, log_row=0)
