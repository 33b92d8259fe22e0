"""A docking from close by, whose retreats are cut short, for tests that fly many cases."""

from interfaces.scenario_file import load_scenario

NEAR = [
    "mission.waypoints_m=[[0,5,0]]",
    "mission.keep_out_m=4",
    "mission.approach.holds_m=[]",
    "mission.stop_after_s=150",
]
CASES = 100
SETTINGS = [*NEAR, "vehicle.latch_valves=[]", "name=<b>1</b>"]
ARGUMENTS = ["search", "docking", "--cases", CASES, "--json", *(f"--set={s}" for s in SETTINGS)]


def near(*overrides):
    return load_scenario("docking", [*NEAR, *overrides])
