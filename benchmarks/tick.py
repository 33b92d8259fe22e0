"""A lockstep `sil` tick, with recording on, against a bare ZeroMQ round trip."""

import multiprocessing
import statistics
import tempfile
import time

import zmq

from benchmarks.sil_run import sil

_ROUND_TRIPS = 30_000
_REPEATS = 3


def _echo(address: str) -> None:
    end = zmq.Context().socket(zmq.REP)
    end.bind(address)
    while True:
        end.send(end.recv())


def bare_round_trip_s() -> float:
    with tempfile.TemporaryDirectory() as folder, zmq.Context() as context:
        address = f"ipc://{folder}/echo"
        echo = multiprocessing.get_context("spawn").Process(target=_echo, args=(address,))
        echo.start()
        with context.socket(zmq.REQ) as end:
            end.connect(address)
            for count in (1000, _ROUND_TRIPS):  # the first pass warms up
                began_s = time.perf_counter()
                for _ in range(count):
                    end.send(bytes(200))
                    end.recv()
            elapsed_s = time.perf_counter() - began_s
        echo.kill()
        echo.join()
    return elapsed_s / _ROUND_TRIPS


def main() -> None:
    for delay_s in (1, 0.4, 0.2, 0):
        ticks_s, trips_s = [], []
        for _ in range(_REPEATS):
            trips_s.append(bare_round_trip_s())
            with sil(plant__delay_s=delay_s) as run:
                summary = run.summary()
            ticks_s.append(summary["wall_s"] / summary["ticks"])
        tick_s, trip_s = statistics.median(ticks_s), statistics.median(trips_s)
        print(
            f"delay {delay_s:3} s: tick {tick_s * 1e6:.0f} us, "
            f"bare round trip {trip_s * 1e6:.0f} us, ratio {tick_s / trip_s:.2f}"
        )


if __name__ == "__main__":
    main()
