import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.plant.conformance.simulated import conform, failures, finding
from tests.two_body import mean_motion


def ellipse(eccentricity, anomaly_deg):
    return [
        f"orbit.mean_motion_rad_s={mean_motion(eccentricity)}",
        f"orbit.eccentricity={eccentricity}",
        f"orbit.true_anomaly_deg={anomaly_deg}",
    ]


@pytest.mark.parametrize("name", ["healthy", "servicer"])
@pytest.mark.parametrize(("eccentricity", "anomaly_deg"), [(0.001, 0), (0.7, 300), (0.81, 180)])
def test_a_sound_plant_passes(name, eccentricity, anomaly_deg):
    findings, _ = conform(name, ellipse(eccentricity, anomaly_deg))
    assert failures(findings) == []


def test_a_plant_on_a_circle_is_told_the_scenarios_ellipse():
    findings, _ = conform("healthy", ellipse(0.7, 300), ["orbit.eccentricity=0"])
    assert "eccentricity of 0.7 and a true anomaly of 300 deg" in finding(findings, "frame").text


def test_gyros_that_leave_out_the_frames_rate_at_perigee_are_found():
    rate_rad_s = mean_motion(0.7) * 1.7**2 / (1 - 0.7**2) ** 1.5

    def relative(sample, _):
        body_to_hill = Rotation.from_quat(sample.attitude, scalar_first=True)
        carried = body_to_hill.inv().apply([0, 0, rate_rad_s])
        return {"rate_rad_s": tuple(np.subtract(sample.rate_rad_s, carried))}

    findings, _ = conform("servicer", ellipse(0.7, 0), reports=relative)
    assert "relative to the Hill frame" in finding(findings, "gyros").text
