import pytest

from tests.plant.conformance.simulated import conform, failures, finding


def test_a_plant_with_a_camera_and_a_tumbling_target_conforms():
    findings, _ = conform("debris")
    assert failures(findings) == []
    assert finding(findings, "pose").status == "pass"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda q: None, "fixes have no target_attitude"),
        (lambda q: (q[0], -q[1], -q[2], -q[3]), "inverted"),
        (lambda q: (*q[1:], q[0]), "send the scalar first"),
        (lambda q: tuple(0.9 * part for part in q), "length"),
    ],
)
def test_a_mistake_in_the_pose_is_named(spoil, words):
    def reports(sample, _):
        return {"target_attitude": sample.target_attitude and spoil(sample.target_attitude)}

    lopsided = ["target.rate_deg_s=[0.2,0.1,1]"]  # or another order of the axes might do as well
    (failure,) = failures(conform("debris", lopsided, reports=reports)[0])
    assert failure.startswith("pose") and words in failure


def test_undeclared_noise_is_named():
    (failure,) = failures(conform("debris", undeclared=["sensors.pose_sigma_deg=1.5"])[0])
    assert "set sensors.pose_sigma_deg" in failure
