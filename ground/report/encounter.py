"""The two shapes, the corridor and the camera, as assets/encounter.js draws them."""

from typing import Any

import numpy as np

from ground.report.trajectory import corridor_rim
from interfaces import shapes
from interfaces.scenario import Scenario, unit
from interfaces.zone import zone_of


def encounter_of(scenario: Scenario) -> dict[str, Any] | None:
    """Return lengths in metres, each in its own body's axes; None without a target or a camera."""
    vehicle, target, camera = scenario.vehicle, scenario.target, scenario.sensors.camera
    if not (target or camera):
        return None
    origin_m = np.negative(vehicle.center_of_mass_m)
    return {
        "is_tracked": target is not None,
        "keep_out_m": scenario.mission.keep_out_m,
        "boxes": [
            {"center_m": box.center_m, "half_m": np.divide(box.size_m, 2).tolist()}
            for box in (target.boxes if target else ())
        ],
        "port_m": scenario.target_port_m,
        "apex_m": zone_of(scenario).apex_m,
        "rim_m": corridor_rim(scenario)[::5].round(4).tolist(),
        "hull": {"center_m": origin_m.tolist(), "half_m": shapes.half_size_m(vehicle).tolist()},
        "own_port_m": vehicle.port_m and (origin_m + vehicle.port_m).tolist(),
        "camera_axis": unit(vehicle.camera_axis),
        "field_deg": camera.field_deg if camera else scenario.mission.max_pointing_error_deg,
        "range_m": camera and camera.range_m,
    }
