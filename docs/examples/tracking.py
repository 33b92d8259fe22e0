"""Theorem 3: an oscillator joins a reference path and stays within ρ of it."""

import numpy as np
from scipy.integrate import solve_ivp

from ground.theory import Box, DelayedSystem, tracking_controller

system = DelayedSystem(
    a=[[0, 1], [-1, 0]],
    b=[[1, 0], [0, 1]],
    c=[0, 0.5],
    controls=Box([-1, -1], [1, 1]),
    rogue=Box(0, 1),
    delay_s=0.3,
)


def reference_input(time_s):
    return np.array([0, 0.2 * np.cos(time_s / 2)])


def rogue(time_s):
    return [0.5 + 0.5 * np.sin(3 * time_s)]


start_error = [1, -1]
controller = tracking_controller(system, start_error, reference_input, Box([0, -0.2], [0, 0.2]))


def error_rate(time_s, error):
    pushed = system.b @ controller.control(time_s, rogue) + system.c @ rogue(time_s)
    return system.a @ error + pushed - reference_input(time_s)


times_s = np.linspace(controller.arrival_s, controller.arrival_s + 10, 200)
flight = solve_ivp(error_rate, (0, times_s[-1]), start_error, t_eval=times_s, rtol=1e-6)
worst = np.linalg.norm(flight.y, axis=0).max()
print(f"from {controller.arrival_s:.2f} s: error up to {worst:.3f}, ρ = {controller.radius:.3f}")
print("within ρ:", worst <= controller.radius)
