"""Rules for the keys that make the world unlike the data sheet: each needs what it acts on."""

import math

from interfaces.limits import MAX_NAV_LATENCY_S
from interfaces.scenario import Scenario, body
from interfaces.scenario.keys import Key, KeyProblem

NOT_RIGID = "needs a rigid vehicle; set vehicle.inertia_kg_m2 and vehicle.thruster_positions_m"
_MOST_M_S2 = _MOST_RAD_S2 = 100.0
_SHORTEST_DIRECTION = 1e-9


def check_world(scenario: Scenario) -> None:
    """Raise KeyProblem at the first departure that this vehicle cannot have."""
    lag_s = scenario.vehicle.thrust_lag_s
    if lag_s + scenario.plant.thrust_lag_error_s < 0:
        cause = f"would make the true lag negative, as vehicle.thrust_lag_s is {lag_s:g}"
        raise KeyProblem(("plant", "thrust_lag_error_s"), cause)
    if scenario.true_nav_latency_s > MAX_NAV_LATENCY_S:
        cause = (
            f"would make a fix over {MAX_NAV_LATENCY_S:g} s old, as sensors.nav_latency_s is "
            f"{scenario.sensors.nav_latency_s:g}"
        )
        raise KeyProblem(("plant", "nav_latency_error_s"), cause)
    _check_flex(scenario)
    _check_turns(scenario)
    _check_disturbances(scenario)
    _check_sensor_faults(scenario)
    _check_ends(scenario)


def _check_flex(scenario: Scenario) -> None:
    plant, vehicle = scenario.plant, scenario.vehicle
    for table, flex in (("vehicle", vehicle.flex), ("plant", plant.flex)):
        if flex and not vehicle.is_rigid:
            raise KeyProblem((table, "flex"), NOT_RIGID)
        if flex and plant.model == "basilisk":
            raise KeyProblem((table, "flex"), 'the "basilisk" plant does not flex; use "orbit"')
    if plant.flex_error and not (vehicle.flex or plant.flex):
        raise KeyProblem(("plant", "flex_error"), "there is no mode to be wrong; set vehicle.flex")


def _check_turns(scenario: Scenario) -> None:
    mission, vehicle = scenario.mission, scenario.vehicle
    turns: dict[Key, tuple[float, float, float]] = {
        ("mission", "initial_rate_deg_s"): mission.initial_rate_deg_s,
        ("plant", "disturbance_n_m"): scenario.plant.disturbance_n_m,
    }
    if vehicle.is_rigid:
        turns["mission", "initial_attitude_deg"] = mission.initial_attitude_deg
    for key, turn in turns.items():
        if any(turn) and not vehicle.is_rigid:
            raise KeyProblem(key, NOT_RIGID)
        if any(turn[:2]) and body.turns_in_plane(vehicle):
            raise KeyProblem(key, "must be [0, 0, z], as this vehicle turns about z only")


def _check_disturbances(scenario: Scenario) -> None:
    plant, vehicle = scenario.plant, scenario.vehicle
    if math.hypot(*plant.disturbance_n) > _MOST_M_S2 * vehicle.mass_kg:
        cause = f"would give the vehicle over {_MOST_M_S2:g} m/s²; is it in newtons?"
        raise KeyProblem(("plant", "disturbance_n"), cause)
    least_kg_m2 = body.inertia_kg_m2(vehicle).diagonal().min()
    if math.hypot(*plant.disturbance_n_m) > _MOST_RAD_S2 * least_kg_m2:
        cause = f"would give the vehicle over {_MOST_RAD_S2:g} rad/s²; is it in newton metres?"
        raise KeyProblem(("plant", "disturbance_n_m"), cause)


def _check_sensor_faults(scenario: Scenario) -> None:
    lacking = {
        "gyro": not scenario.vehicle.is_rigid and "vehicle.inertia_kg_m2",
        "accelerometer": scenario.sensors.accel_sigma_m_s2 is None and "sensors.accel_sigma_m_s2",
        "tank": scenario.vehicle.propellant_kg is None and "vehicle.propellant_kg",
        "pose": scenario.target is None and "[target]",
    }
    for index, fault in enumerate(scenario.sensor_faults):
        key = ("sensor_faults", index)
        if needed := lacking.get(fault.sensor):
            name = "pose sensor" if fault.sensor == "pose" else fault.sensor
            raise KeyProblem((*key, "sensor"), f"the vehicle has no {name}; set {needed}")
        if fault.kind == "noisy" and fault.size < 0:
            raise KeyProblem((*key, "size"), f"noise must be at least 0, not {fault.size:g}")
        if fault.direction is not None:
            if fault.kind != "offset" or fault.sensor == "tank":
                raise KeyProblem((*key, "direction"), "only an offset has one, and not the tank's")
            if math.hypot(*fault.direction) < _SHORTEST_DIRECTION:
                raise KeyProblem((*key, "direction"), "must not be zero")


def _check_ends(scenario: Scenario) -> None:
    for table in ("faults", "sensor_faults", "wheel_faults"):
        for index, fault in enumerate(getattr(scenario, table)):
            if fault.until_s is not None and fault.until_s <= fault.onset_s:
                cause = f"must be later than onset_s ({fault.onset_s:g}), not {fault.until_s:g}"
                raise KeyProblem((table, index, "until_s"), cause)
