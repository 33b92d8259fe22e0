// The target as flight estimates it: the two shapes with the corridor, and the camera's view.
import { byId } from "./panels.js";

let redraw = () => {};
const view = Sketch.viewpoint([byId("shapes")], () => redraw());

export function setUpTarget({ encounter }) {
  byId("encounter-card").hidden = !encounter;
  document.body.classList.toggle("has-encounter", Boolean(encounter));
}

export function drawTarget({ encounter }, now) {
  if (!encounter || now.attitude.includes(null)) return;
  const pose = { position: now.position_m, attitude: now.attitude, targetAttitude: Encounter.attitudeOf(encounter, now.target_attitude) };
  redraw = () => Encounter.scene(byId("shapes"), view(), encounter, pose);
  redraw();
  Encounter.cameraView(byId("camera-view"), encounter, pose);
}
