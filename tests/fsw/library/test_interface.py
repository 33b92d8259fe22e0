"""The C interface, called as C calls it: what it refuses, and why."""

import ctypes
import math
import struct
import zlib

import numpy as np
import pytest

from fsw.library.records import Event, Route, Vehicle
from fsw.library.table import make_table
from fsw.orders import Order, OrderKind
from fsw.orders.status import TEXTS, Answer, Status
from ground.planning import plan_mission
from interfaces.kernels.records import allocate, raw, view
from interfaces.protocol.commands import PARAMETERS
from interfaces.protocol.dictionary import EventCode, Mismatch
from interfaces.protocol.exchange import Exchange
from interfaces.scenario import flight_setup
from plant.models import make_simulator
from tests.launch.computer.bench import built, needs, shell
from tests.missions import scenario

pytestmark = needs("host")
REALISTIC = scenario(base="realistic")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    built(REALISTIC, "host", folder)
    whole = "-Wl,--whole-archive", "libstandoff.a", "-Wl,--no-whole-archive,--no-undefined"
    shell(folder, "cc", "-shared", "-o", "standoff.so", *whole)  # without -lm
    loaded = ctypes.CDLL(folder / "standoff.so")

    def call(name, *arguments):
        given = [a.ctypes if isinstance(a, np.ndarray) else a for a in arguments]
        return Status(getattr(loaded, f"standoff_{name}")(*given))

    return call


def table_of(given=REALISTIC, longest_delay_s=2.0):
    data = make_table(flight_setup(given), plan_mission(given).reference, longest_delay_s)
    return np.frombuffer(data, np.uint8).copy()


class Bench:
    def __init__(self, library, given=REALISTIC):
        self.call, table, vehicles = library, table_of(), allocate(Vehicle)
        assert library("describe", table, len(table), vehicles) == Status.OK
        self.memory = np.full(view(vehicles).memory_bytes, 0xAA, np.uint8)
        assert library("init", self.memory, len(self.memory), table, len(table)) == Status.OK
        self.plant = make_simulator(given, tuple(view(vehicles).start_m), (0.0, 0.0, 0.0))
        self.exchange, self.answer = Exchange(given.counts), allocate(Answer)

    def step(self, **changes):
        self.exchange.put_sample(self.plant.sense())
        for name, value in changes.items():
            self.exchange.sample[name] = value
        status = self.call("step", self.memory, self.exchange.sample, self.exchange.command)
        self.plant.accept(self.exchange.get_command())
        self.plant.advance()
        return status

    def obey(self, *fields):
        orders = allocate(Order)
        raw(orders)[0] = fields
        return self.call("obey", self.memory, orders, self.answer)

    def load(self, knots, count=None):
        routes = allocate(Route)
        raw(routes)[0] = len(knots) if count is None else count, 0.0, 0.0
        return self.call("load", self.memory, routes, knots, self.answer)

    def events(self):
        events = allocate(Event)
        while self.call("take_event", self.memory, events) == Status.OK:
            yield raw(events)[0].tolist()


def test_every_status_has_its_text():
    assert list(TEXTS) == list(Status)


def test_a_table_with_any_bit_flipped_or_cut_short_is_refused(library):
    table, vehicles = table_of(), allocate(Vehicle)
    for at in [*range(64), *range(64, len(table), 101), len(table) - 1]:
        damaged = table.copy()
        damaged[at] ^= 1 << at % 8
        assert library("describe", damaged, len(table), vehicles) == Status.TABLE_DAMAGED
    for size in (0, 8, 31, len(table) - 1):
        assert library("describe", table, size, vehicles) == Status.TABLE_DAMAGED


def test_a_table_of_another_version_or_law_and_too_little_memory_are_each_named(library):
    memory, newer = Bench(library).memory, table_of()
    before = memory.copy()
    newer[28] += 1
    struct.pack_into("<q", newer, 16, zlib.crc32(newer[24:]))
    papers = table_of(scenario(base="realistic", flight={"law": "paper"}))
    for size, table, status in (
        (len(memory), newer, Status.TABLE_OF_OTHER_VERSION),
        (len(memory), papers, Status.LAW_NOT_LINKED),
        (len(memory) - 1, table_of(), Status.MEMORY_TOO_SMALL),
    ):
        assert library("init", memory, size, table, len(table)) == status
    assert (memory == before).all()


def test_a_bad_pointer_and_memory_never_initialised_are_refused(library):
    bench = Bench(library)
    sample, command = bench.exchange.sample, bench.exchange.command
    assert library("step", None, sample, command) == Status.BAD_POINTER
    assert library("step", bench.memory[4:], sample, command) == Status.BAD_POINTER
    bench.memory[:] = 0
    assert library("step", bench.memory, sample, command) == Status.NOT_INITIALISED
    assert bench.obey(OrderKind.HOLD, 0, 0) == Status.NOT_INITIALISED


@pytest.mark.parametrize("tick", [0, -3, 1.5, math.nan, 1e300])
def test_a_tick_that_does_not_follow_changes_nothing(library, tick):
    bench = Bench(library)
    assert bench.step() == Status.OK
    before = bench.memory.copy()
    assert bench.step(tick=tick) == Status.BAD_TICK
    assert (bench.memory == before).all()


def stepped(bench, ticks):
    """Step without the plant, whose own clock knows nothing of these ticks."""
    statuses = []
    for tick in ticks:
        bench.exchange.put_missing_sample(tick)
        sample, command = bench.exchange.sample, bench.exchange.command
        statuses.append(bench.call("step", bench.memory, sample, command))
    return statuses


@pytest.mark.parametrize(
    ("ticks", "doubted"),
    [
        pytest.param([0, 1, 36002, 3, 4], [36002], id="one wild tick"),
        pytest.param([36000, 1, 2], [36000], id="the first is wild"),
        pytest.param([0, 4097, 2, 4099, 4], [4097, 4099], id="one bit flips twice"),
        pytest.param([0, 900, 5000, 3], [900, 5000], id="two that disagree"),
        pytest.param([0, 50, 100], [], id="the longest trusted jump"),
        pytest.param([0, 51, 52, 53], [51], id="a true leap"),
        pytest.param([7000, 7001], [7000], id="a late start"),
    ],
)
def test_a_leap_is_doubted_until_the_next_tick_confirms_it(library, ticks, doubted):
    expected = [Status.TICK_DOUBTED if tick in doubted else Status.OK for tick in ticks]
    assert stepped(Bench(library), ticks) == expected


def test_a_doubted_tick_leaves_no_trace_in_the_flight(library):
    wild, calm = Bench(library), Bench(library)
    for tick in range(30):
        if tick == 10:
            assert stepped(wild, [36010]) == [Status.TICK_DOUBTED]
        wild.step(), calm.step()
    assert (wild.memory == calm.memory).all()


@pytest.mark.parametrize("tick", [0, 36000])
def test_a_refused_tick_commands_no_thrust_and_opens_no_latch_valve(library, tick):
    bench = Bench(library)
    assert bench.obey(OrderKind.CLOSE, 1, 0) == Status.OK
    for _ in range(20):
        bench.step()
    last = bench.exchange.get_command()
    raw(bench.exchange.command).view("f8")[:] = 0.5
    assert stepped(bench, [tick]) != [Status.OK]
    idle = bench.exchange.get_command()
    assert (idle.tick, idle.life_s, any(idle.throttle)) == (-1, 0.0, False)
    assert (idle.closed_latches, idle.attitude) == ((1,), last.attitude)


def test_a_bare_table_and_the_route_fly_as_the_whole_table_does(library, tmp_path):
    built(REALISTIC, "host", tmp_path, max_delay_s=2.0)
    whole, apart = Bench(library), Bench(library)
    bare = np.fromfile(tmp_path / "standoff_bare_table.bin", np.uint8)
    assert len(bare) <= 16_384  # the most that cFE's Table Services take
    assert library("init", apart.memory, len(apart.memory), bare, len(bare)) == Status.OK
    assert apart.load(np.fromfile(tmp_path / "standoff_route.bin").reshape(-1, 10)) == Status.OK
    for _ in range(100):
        whole.step(), apart.step()
        assert whole.exchange.get_command() == apart.exchange.get_command()


@pytest.mark.parametrize("field", ["position_m", "attitude", "rate_rad_s", "nav_age_s"])
def test_a_sample_that_is_not_finite_counts_as_missing(library, field):
    spoilt, missing = Bench(library), Bench(library)
    for _ in range(20):
        spoilt.step(), missing.step()
    assert spoilt.step(**{field: math.inf}) == Status.BAD_SAMPLE
    assert missing.step(sampled=0) == Status.OK
    assert (spoilt.memory == missing.memory).all()


def test_a_covariance_that_a_program_left_at_zero_states_none(library):
    cleared, unstated = Bench(library), Bench(library)
    for _ in range(20):
        assert cleared.step(position_covariance_m2=0.0) == Status.OK
        unstated.step(position_covariance_m2=math.nan)
    assert (cleared.memory == unstated.memory).all()


@pytest.mark.parametrize("longer", [{"plant.delay_s": 9}, {"sensors.nav_latency_s": 3}])
def test_a_delay_beyond_the_history_is_told_at_every_step_and_once_as_an_event(library, longer):
    bench = Bench(library, scenario(base="realistic", **longer))
    statuses = [bench.step() for _ in range(150)]
    assert set(statuses) == {Status.OK, Status.DELAY_TOO_LONG}
    told = [each[3:5] for each in bench.events() if each[1] == EventCode.DATA_SHEET_WRONG]
    assert told.count((Mismatch.LONG_DELAY, pytest.approx(*longer.values()))) == 1


def test_orders_that_no_ground_could_send_are_refused_and_events_keep_their_ticks(library):
    bench = Bench(library)
    assert bench.obey(99, 0, 0) == Status.NO_SUCH_ORDER
    assert bench.obey(OrderKind.ISOLATE, 0, 0) == Status.NO_SUCH_THRUSTER
    assert bench.obey(OrderKind.CLOSE, -1, 0) == Status.NO_SUCH_LATCH
    assert bench.obey(OrderKind.SET, len(PARAMETERS), 0) == Status.NO_SUCH_PARAMETER
    assert bench.obey(OrderKind.SET, 0, math.nan) == Status.OUT_OF_RANGE
    for tick in range(9):
        assert tick != 6 or bench.obey(OrderKind.ISOLATE, 3, 0) == Status.OK
        bench.step()
    assert (6, EventCode.THRUSTER_ISOLATED, 3, 0, 0, 0, 0) in list(bench.events())
    assert list(bench.events()) == []


def test_a_malformed_reference_or_one_too_long_for_the_memory_is_refused(library):
    bench, knots = Bench(library), plan_mission(REALISTIC).reference.knots
    assert bench.load(knots, 1) == bench.load(knots, -5) == Status.BAD_KNOT_COUNT
    assert bench.load(np.vstack([knots, knots[-1:]])) == Status.MEMORY_TOO_SMALL
    assert bench.load(knots * np.nan) == Status.KNOT_NOT_FINITE
    assert bench.load(knots[::-1].copy()) == Status.BAD_KNOT_TIMES
    assert bench.load(knots.copy()) == Status.OK
