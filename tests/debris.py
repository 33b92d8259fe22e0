"""`debris`, started at the place where it joins the target, so that a flight takes a moment."""

from tests.missions import fly, scenario

NEAR = {"mission.waypoints_m": [[0, 9, 0]], "mission.hold_s": 5, "mission.stop_after_s": 900}
SETTINGS = tuple(f"{key}={value}" for key, value in NEAR.items())
STILL = {
    "target.rate_deg_s": None,
    "plant.target_rate_error_deg_s": [0, 0, 0],
    "plant.target_attitude_error_deg": [0, 0, 0],
}
FIND_TONES = """(canvas) => {
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const tests = {
    target: (r, g, b, a) => a === 255 && r > g + 5 && g > b + 5 && r - b < 80,
    vehicle: (r, g, b, a) => a === 255 && b > g + 8 && g > r + 8 && r > 100,
    corridor: (r, g, b, a) => a > 60 && a < 200 && g > b + 70 && r > g,
  };
  return Object.fromEntries(Object.entries(tests).map(([name, test]) => {
    const pixels = [...Array(data.length / 4).keys()];
    const found = pixels.filter((at) => test(...data.subarray(4 * at, 4 * at + 4)));
    const mean = (part) => found.reduce((sum, at) => sum + part(at), 0) / (found.length || 1);
    return [name, [found.length, mean((at) => at % width), mean((at) => at / width)]];
  }));
}"""
"""For a canvas: how many pixels each thing has, and their middle."""


def near(**keys):
    return scenario(base="debris", **({"faults": []} | NEAR | keys))


def capture(**keys):
    return fly(base="debris", **({"faults": []} | NEAR | keys))


def time_of(flown, name):
    return next(event.tick / 10 for event in flown.events if event.name == name)
