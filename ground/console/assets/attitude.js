// The vehicle as it is turned and firing, with its pointing error, angles and body rates.
import { byId, fixed, setText } from "./panels.js";

const DEGREES = 180 / Math.PI;
let redraw = () => {};
const view = Sketch.viewpoint([byId("sketch")], () => redraw());

// The turn from the Hill frame to the body as yaw, then pitch, then roll; listed about x, y and z.
function anglesOf([w, x, y, z]) {
  return [
    Math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
    Math.asin(Math.min(Math.max(2 * (w * y - z * x), -1), 1)),
    Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
  ];
}

function fillRow(id, radians, digits) {
  byId(id).querySelectorAll("td").forEach((cell, axis) => {
    cell.textContent = radians[axis] === null ? "–" : fixed(DEGREES * radians[axis], digits);
  });
}

export function drawAttitude(setup, now) {
  if (now.attitude.includes(null)) return;
  const pose = { position: now.position_m, attitude: now.attitude, throttles: now.firing, isolated: now.isolated };
  redraw = () => Sketch.vehicle(byId("sketch"), view(), setup.shape, pose);
  redraw();
  const errorDeg = now.pointing_error_deg;
  const isOff = errorDeg > setup.max_pointing_error_deg;
  setText("pointing", errorDeg === null ? "–" : `${fixed(errorDeg, 2)}°`, isOff ? "warning" : "");
  fillRow("angles", anglesOf(now.attitude), 1);
  fillRow("rates", setup.is_rigid ? now.rate_rad_s : now.measured_rate_rad_s, 2);
}
