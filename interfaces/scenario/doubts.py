"""Figures that a vehicle could have, but that far more likely hold a slip of the unit."""

import numpy as np

from interfaces.scenario import Vehicle, body

_PROPORTION = 15
"""Real vehicles have their farthest thruster one to three radii of gyration out. Grams for
kilograms change that by 32 times, and inches for metres by 39."""
_BRISKEST_M_S2 = 2.0
"""Of the weakest thruster. Real ones give under 0.3, and millinewtons as newtons over 3."""


def unit_doubts(vehicle: Vehicle) -> tuple[str, ...]:
    """Return a sentence for each doubt."""
    doubts = []
    if vehicle.is_rigid:
        gyration_m = body.gyration_m(vehicle)
        arm_m = np.linalg.norm(body.arms_m(vehicle), axis=1).max()
        least = 0.0 if vehicle.wheels else 1 / _PROPORTION  # with wheels, thrusters need no arm
        if not least <= arm_m / gyration_m <= _PROPORTION:
            doubts.append(
                f"The farthest thruster stands {arm_m:.3g} m out, but the mass and inertia are "
                f"those of a body of about {gyration_m:.3g} m. Check their units: "
                "vehicle.inertia_kg_m2, mass_kg, thruster_positions_m and center_of_mass_m."
            )
    weakest_m_s2 = np.linalg.norm(body.forces_n(vehicle), axis=1).min() / vehicle.mass_kg
    if weakest_m_s2 > _BRISKEST_M_S2:
        doubts.append(
            f"Even the weakest thruster gives the vehicle {weakest_m_s2:.3g} m/s². Check the "
            "units of vehicle.thrusters_n and mass_kg."
        )
    return tuple(doubts)
