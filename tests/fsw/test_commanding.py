import zlib
from collections import Counter
from concurrent.futures import wait

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from fsw.config import Parameters
from fsw.flight import Flight
from fsw.runtime import checkpoint
from fsw.runtime.telecommands import Telecommands
from ground.planning import plan_mission
from interfaces.kernels.records import dtype_of, raw
from interfaces.orbit.relative import Orbit
from interfaces.protocol import commands as c
from interfaces.protocol.commands import PARAMETERS
from interfaces.protocol.dictionary import ISOLATED, LEGAL_TRANSITIONS, Mode
from interfaces.protocol.messages import Chunk, Telecommand
from interfaces.reference import Reference, propagate
from interfaces.scenario import Fault, flight_setup
from plant.models import make_simulator
from tests.missions import fault, fly, scenario

HEALTHY = scenario()
N = HEALTHY.orbit.mean_motion_rad_s


def coast(state, accel=(0, 0, 0), duration_s=3000.0):
    end = propagate(N, np.array(state, float), np.array(accel, float), duration_s)
    return Reference(np.array([[0, *state, *accel], [duration_s, *end, 0, 0, 0]], float), Orbit(N))


class Bench:
    """The flight software and a plant, stepped by hand."""

    def __init__(self):
        self.flight = Flight(flight_setup(HEALTHY))
        self.commands = Telecommands(self.flight, Counter())
        self.plant = make_simulator(HEALTHY, (0.0, 200.0, 0.0), (0.0, 0.0, 0.0))
        self.plan = plan_mission(HEALTHY).reference
        self.sent = 0

    def step(self, ticks=1, is_lost=False):
        for _ in range(ticks):
            self.flight.exchange.put_sample(self.plant.sense())
            if is_lost:
                self.flight.exchange.put_missing_sample(self.plant.tick)
            self.commands.run_due(self.plant.tick)
            self.flight.cycle(self.plant.tick)
            self.flight.take_rows()
            self.plant.accept(self.flight.exchange.get_command())
            self.plant.advance()

    def send(self, action, at_s=None):
        self.sent += 1
        return self.commands.receive(Telecommand(str(self.sent), action, at_s))

    def upload(self, reference, start_s=None, spoil=lambda chunks: chunks):
        data, checksum = reference.to_bytes(), reference.checksum
        pieces = [data[: len(data) // 2], data[len(data) // 2 :]]
        chunks = [Chunk(checksum, i, 2, piece, zlib.crc32(piece)) for i, piece in enumerate(pieces)]
        for chunk in spoil(chunks):
            self.commands.uploads.add(chunk)
        wait(self.commands.uploads._checks.values())
        return self.send(c.LoadReference(checksum, start_s))


@pytest.fixture
def bench():
    bench = Bench()
    assert bench.upload(bench.plan).status == "accepted"
    bench.step(10)
    return bench


def test_a_retry_takes_effect_once(bench):
    command = Telecommand("same", c.Isolate(4))
    assert bench.commands.receive(command).status == "accepted"
    assert bench.send(c.Restore(4)).status == "accepted"
    assert bench.commands.receive(command).status == "accepted"
    assert not bench.flight.state.fdi.findings.actuators.isolated.any()


@pytest.mark.parametrize(
    ("action", "reason"),
    [
        (c.Resume(), "not holding"),
        (c.Isolate(6), "has 5 thrusters"),
        (c.Restore(2), "already in use"),
        (c.Close(1), "has 0 latch valves"),
        (c.SetParameter("mass", 1), "no such parameter"),
        (c.SetParameter("keep_out_m", -1), "must lie between"),
        (c.LoadReference(7), "no complete upload"),
    ],
)
def test_a_rejected_command_gives_its_reason_and_changes_nothing(bench, action, reason):
    before = raw(bench.flight.states).tobytes()
    ack = bench.send(action)
    assert (ack.status, reason in ack.reason) == ("rejected", True)
    assert raw(bench.flight.states).tobytes() == before


def broken(reference):
    reference.knots[1, 1] += 1
    return reference


@pytest.mark.parametrize(
    ("reference", "reason"),
    [
        (coast([0, 200, 0, 0.05, 0, 0]), "enters the 50 m keep-out"),
        (coast([0, 230, 0, 0, 0, 0]), "not continuous"),
        (coast([0, 200, 0, 0, 0, 0], (0, 0.5, 0), 10.0), "authority left"),
        (broken(coast([0, 200, 0, 0, 0, 0])), "breaks the dynamics"),
        (coast([0, 200, np.nan, 0, 0, 0]), "not finite"),
    ],
)
def test_an_unsafe_reference_is_never_followed(bench, reference, reason):
    assert reason in bench.upload(reference).reason
    assert bench.flight.reference_checksum == bench.plan.checksum


def flip_a_bit(chunks, reseal):
    chunks[1].data = bytes([chunks[1].data[0] ^ 1]) + chunks[1].data[1:]
    if reseal:
        chunks[1].data_checksum = zlib.crc32(chunks[1].data)
    return chunks


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda chunks: chunks[:1], "no complete upload"),
        (lambda chunks: flip_a_bit(chunks, reseal=False), "no complete upload"),
        (lambda chunks: flip_a_bit(chunks, reseal=True), "fails its checksum"),
    ],
)
def test_a_corrupt_or_half_sent_upload_leaves_the_reference_untouched(bench, spoil, reason):
    station = coast([0, 200, 0, 0, 0, 0])
    assert reason in bench.upload(station, spoil=spoil).reason
    assert bench.flight.reference_checksum == bench.plan.checksum
    assert bench.upload(station, spoil=reversed).status == "accepted"
    assert bench.flight.reference_checksum == station.checksum


def test_hold_stops_on_the_path_and_resume_finishes_the_route():
    flown = fly(
        base="inspection",
        commands=[{"at_s": 3000, "send": "hold"}, {"at_s": 4000, "send": "resume"}],
    )
    assert flown.summary["verdict"] == "pass"
    assert flown.summary["ticks"] == pytest.approx(135_000 + 5 * 1000, abs=3)
    assert np.ptp(flown.truth["position_m"][16_000:20_000], axis=0).max() < 0.02


def test_a_faulty_thruster_that_ground_restores_is_isolated_again():
    flown = fly(
        fault(kind="stuck", amplitude=0.3),
        mission={"stop_after_s": 200},
        commands=[{"at_s": 100, "send": "restore 4"}],
    )
    assert [e.tick for e in flown.events if e.name == "thruster_isolated"] == [2, 502]
    assert flown.summary["verdict"] == "pass"


def test_a_restored_checkpoint_commands_exactly_what_the_original_does(bench):
    bench.plant.inject(Fault(amplitude=0.5))
    bench.step(100)
    data = checkpoint.encode(checkpoint.capture(bench.flight))
    twin = Flight(bench.flight.setup)
    checkpoint.restore(twin, checkpoint.decode(data, twin.setup))
    for _ in range(50):
        bench.step()
        twin.exchange.sample_values[:] = bench.flight.exchange.sample_values
        twin.cycle(bench.flight.tick)
        assert twin.exchange.get_command() == bench.flight.exchange.get_command()


def test_a_damaged_or_foreign_checkpoint_is_refused(bench):
    data, setup = checkpoint.encode(checkpoint.capture(bench.flight)), bench.flight.setup
    for damaged in (b"", data[:-1], data[:999] + bytes([data[999] ^ 4]) + data[1000:]):
        with pytest.raises(checkpoint.DamagedError, match="checksum"):
            checkpoint.decode(damaged, setup)
    with pytest.raises(checkpoint.DamagedError, match="set-up"):
        checkpoint.decode(data, flight_setup(scenario(vehicle={"mass_kg": 500})))


ACTIONS = st.one_of(
    st.sampled_from([c.Noop(), c.Hold(), c.Resume(), c.Retreat()]),
    st.builds(c.Isolate, st.integers(1, 6)),
    st.builds(c.Restore, st.integers(1, 6)),
    st.builds(c.SetParameter, st.sampled_from([*c.PARAMETERS, "x"]), st.floats(-1, 1e4)),
)


class Mission(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.bench, self.mode = Bench(), Mode.STANDBY

    @rule(action=ACTIONS, at_s=st.none() | st.floats(0, 20))
    def command(self, action, at_s):
        ack = self.bench.send(action, at_s)
        assert bool(ack.reason) == (ack.status == "rejected")

    @rule(start_s=st.sampled_from([None, 0.0]))
    def load_a_reference_from_here(self, start_s):
        self.bench.upload(
            coast([*self.bench.plant.position_m, *self.bench.plant.velocity_m_s]), start_s
        )

    @rule(
        thruster=st.integers(1, 5),
        kind=st.sampled_from(["lipschitz", "bang_bang", "stuck", "degraded", "sensor_stuck"]),
        amplitude=st.sampled_from([0.0, 0.3, 1.0]),
    )
    def break_a_thruster(self, thruster, kind, amplitude):
        self.bench.plant.inject(Fault(thruster=thruster, kind=kind, amplitude=amplitude))

    @rule(ticks=st.integers(1, 30), is_lost=st.booleans())
    def fly(self, ticks, is_lost):
        for _ in range(ticks):
            self.bench.step(1, is_lost)
            command = self.bench.flight.exchange.get_command()
            throttle = np.array(command.throttle)
            assert ((throttle >= 0) & (throttle <= 1)).all()
            is_isolated = np.isin(self.bench.flight.state.fdi.findings.health[:5], list(ISOLATED))
            assert not throttle[is_isolated].any()
            assert np.linalg.norm(command.attitude) == pytest.approx(1)

    @invariant()
    def every_change_of_mode_is_legal_and_announced(self):
        for event in self.bench.flight.take_events():
            if event.name == "mode_changed":
                assert Mode(event.value) in LEGAL_TRANSITIONS[self.mode]
                self.mode = Mode(event.value)
        assert self.bench.flight.state.guidance.modes.mode == self.mode


TestCommandsAndModes = Mission.TestCase
TestCommandsAndModes.settings = settings(max_examples=40, stateful_step_count=30)


@pytest.mark.parametrize("name", c.PARAMETERS)
def test_each_parameter_is_set_by_its_own_name(bench, name):
    parameters = bench.flight.state.guidance.parameters
    expected = {each: parameters[each] for each in c.PARAMETERS} | {name: 7.0}
    assert bench.send(c.SetParameter(name, 7.0)).status == "accepted"
    assert {each: parameters[each] for each in c.PARAMETERS} == expected


@given(st.tuples(*[st.floats(-0.3, 0.3)] * 3), st.tuples(*[st.floats(-3e-4, 3e-4)] * 3))
def test_the_search_for_the_keep_out_finds_what_looking_everywhere_does(velocity, accel):
    reference = coast([0, 200, 0, *velocity], accel, 6000.0)
    closest_m, flight = reference.closest_approach(0.2)[0], Flight(flight_setup(HEALTHY), 1)
    for keep_out_m, status in ((closest_m - 0.1, "OK"), (closest_m + 0.1, "ENTERS_KEEP_OUT")):
        flight.state.guidance.parameters.keep_out_m = keep_out_m
        assert flight.load(reference, 0.0).name == status
    assert flight.figures[1] == pytest.approx(closest_m, abs=0.1)


def test_the_parameters_lie_in_their_record_in_the_order_of_their_numbers():
    assert dtype_of(Parameters).names == tuple(PARAMETERS)
