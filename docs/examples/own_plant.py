"""A plant for Standoff that needs only pyzmq and msgpack: the default vehicle, in lockstep.

    python own_plant.py [PLANT_LINK [TRUTH_LINK]]
    standoff sil --plant "exec:python own_plant.py {plant_link} {truth_link}"

Thruster 4 sticks at a tenth of full throttle after a minute.
"""

import math
import sys

import msgpack
import zmq

RATE_HZ = 5.0
DELAY_TICKS = 1  # at least 1
MEAN_MOTION_RAD_S = 0.00106
MASS_KG = 600.0
MAX_SLEW_RAD_S = math.radians(3)
THRUSTERS_N = [(90, 90), (90, -90), (-90, -90), (-90 * math.sqrt(2), 0), (-90, 90)]
STUCK_FROM_S = 60.0


class Vehicle:
    """A point mass that turns about the orbit normal only."""

    def __init__(self, position_m, velocity_m_s):
        self.position_m, self.velocity_m_s = position_m, velocity_m_s
        self.yaw_rad = math.atan2(position_m[1], position_m[0])  # camera on the target

    def step(self, throttles, attitude):
        dt, n = 1 / RATE_HZ, MEAN_MOTION_RAD_S
        wanted_rad = 2 * math.atan2(attitude[3], attitude[0]) if attitude else self.yaw_rad
        turn_rad = math.remainder(wanted_rad - self.yaw_rad, math.tau)
        turn_rad = min(max(turn_rad, -MAX_SLEW_RAD_S * dt), MAX_SLEW_RAD_S * dt)
        cos, sin = math.cos(self.yaw_rad + turn_rad / 2), math.sin(self.yaw_rad + turn_rad / 2)
        self.yaw_rad += turn_rad

        (x, _, z), (vx, vy, _) = self.position_m, self.velocity_m_s
        accel = [3 * n * n * x + 2 * n * vy, -2 * n * vx, -n * n * z]
        for throttle, (fx, fy) in zip(throttles, THRUSTERS_N, strict=True):
            accel[0] += throttle * (cos * fx - sin * fy) / MASS_KG
            accel[1] += throttle * (sin * fx + cos * fy) / MASS_KG
        for axis in range(3):
            self.position_m[axis] += (self.velocity_m_s[axis] + accel[axis] * dt / 2) * dt
            self.velocity_m_s[axis] += accel[axis] * dt

    def measure(self):
        return {
            "position_m": self.position_m,
            "velocity_m_s": self.velocity_m_s,
            "attitude": [math.cos(self.yaw_rad / 2), 0.0, 0.0, math.sin(self.yaw_rad / 2)],
        }


def ask(link, message, is_answer):
    """Send a message, and again four times a second until it is answered or the flight ends."""
    while True:
        link.send(msgpack.packb({"v": 1, **message}))
        while link.poll(250):
            answer = msgpack.unpackb(link.recv())
            if answer["type"] == "refusal":
                sys.exit(f"refused: {answer['reason']}")
            if answer["type"] == "end":
                link.send(msgpack.packb(answer))
                sys.exit(0)
            if is_answer(answer):
                return answer


def fly(link, truth_link):
    hello = {"type": "hello", "thrusters": len(THRUSTERS_N), "rate_hz": RATE_HZ}
    welcome = ask(link, hello, lambda answer: answer["type"] == "welcome")
    vehicle = Vehicle(welcome["position_m"], welcome["velocity_m_s"])
    waiting = [{"tick": -1, "throttle": [0.0] * len(THRUSTERS_N), "attitude": None}] * DELAY_TICKS
    tick = 0

    def is_command(answer):
        return answer["type"] == "command" and answer["tick"] == tick

    while True:
        in_force = waiting.pop(0)
        throttles = list(in_force["throttle"])
        if tick / RATE_HZ >= STUCK_FROM_S:
            throttles[3] = 0.1
        state = {"tick": tick, **vehicle.measure(), "thrust": throttles}
        if truth_link:  # the sensors here are perfect, so the truth is what they read
            truth_link.send(msgpack.packb({"type": "true_state", **state}))
        sample = {"type": "sample", **state, "echo_tick": in_force["tick"]}
        waiting.append(ask(link, sample, is_command))
        vehicle.step(throttles, in_force["attitude"])
        tick += 1


def connect(context, address):
    link = context.socket(zmq.DEALER)
    link.linger = 500
    link.immediate = 1  # sending waits for the peer, so nothing stale piles up
    link.connect(address)
    return link


if __name__ == "__main__":
    context = zmq.Context()
    try:
        plant_link = connect(context, sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5750")
        fly(plant_link, connect(context, sys.argv[2]) if len(sys.argv) > 2 else None)
    finally:
        context.destroy()
