"""Theorem 2: an oscillator lands within ρ of a goal, though one input is out of control."""

import numpy as np
from scipy.integrate import solve_ivp

from ground.theory import Box, DelayedSystem, reaching_controller

system = DelayedSystem(
    a=[[0, 1], [-1, 0]],
    b=[[1, 0], [0, 1]],
    c=[0, 0.5],
    controls=Box([-1, -1], [1, 1]),
    rogue=Box(0, 1),
    delay_s=0.3,
)
start, goal = [0, 0], [3, 1]
controller = reaching_controller(system, start, goal)


def rogue(time_s):
    return [0.5 + 0.5 * np.sin(3 * time_s)]


def motion(time_s, x):
    return system.a @ x + system.b @ controller.control(time_s, rogue) + system.c @ rogue(time_s)


end = solve_ivp(motion, (0, controller.arrival_s), start, rtol=1e-6, max_step=0.05).y[:, -1]
miss = np.linalg.norm(end - goal)
print(f"at {controller.arrival_s:.2f} s: {miss:.3f} from the goal, ρ = {controller.radius:.3f}")
print("within ρ:", miss <= controller.radius)
