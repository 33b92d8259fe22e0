// Fetches the state a few times a second, draws it, and says how old it is.
import { drawAttitude } from "./attitude.js";
import { setUpControls, showSpeed, wireControls } from "./controls.js";
import { drawEnding } from "./ending.js";
import { ask } from "./link.js";
import { drawMap } from "./map.js";
import { byId, drawLogs, drawSensors, drawStatus, setText } from "./panels.js";
import { drawStrips } from "./strips.js";
import { drawTarget, setUpTarget } from "./target.js";
import { drawThrusters, setUpThrusters } from "./thrusters.js";
import { drawWheels, setUpWheels } from "./wheels.js";

const POLL_MS = 250;
const RETRY_MS = 1000;
const STRIPS_MS = 750;

let setup = null;
let state = null;
let fetchedAt = 0;
let stripsAt = -Infinity;
let isConnected = true;

// The age runs on the browser's clock, so that it grows even when the server has gone quiet.
function linkStatus() {
  const ageS = state?.now ? state.link.age_s + (performance.now() - fetchedAt) / 1000 : null;
  if (state?.ending) return ["ended", state.has_ended ? "Flight ended" : "Run stopped"];
  if (!isConnected) return ["lost", `No ground process${ageS ? ` · data ${ageS.toFixed(0)} s old` : ""}`];
  if (state?.has_ended) return ["ended", "Flight ended"];
  if (ageS === null) return ["waiting", "Waiting for telemetry"];
  if (ageS > state.link.stale_after_s) return ["stale", `Stale · data ${ageS.toFixed(0)} s old`];
  return ["live", `Live · link age ${ageS.toFixed(1)} s`];
}

function drawLink() {
  const [status, text] = linkStatus();
  document.body.dataset.link = status;
  setText("link", text);
  drawEnding(setup, state, isConnected);
  const isOver = status === "lost" || status === "ended";
  byId("commands").disabled = byId("latches").disabled = byId("wheel-set").disabled = isOver;
  byId("simulator").disabled = isOver || !state?.is_simulated;
}

function draw() {
  drawLogs(setup, state);
  drawMap(setup, state);
  showSpeed(state.speed);
  if (!state.now) return;
  drawStatus(setup, state);
  drawThrusters(setup, state.now);
  drawWheels(setup, state.now);
  drawSensors(state);
  drawAttitude(setup, state.now);
  drawTarget(setup, state.now);
  if (state.ending || performance.now() - stripsAt > STRIPS_MS) {
    stripsAt = performance.now();
    drawStrips(setup, state);
  }
}

async function refresh() {
  const fresh = await ask("/state");
  const arrivedAt = performance.now();
  if (setup === null || setup.reference !== fresh.reference || setup.keep_out_m !== fresh.keep_out_m) {
    const isFirst = setup === null;
    setup = await ask("/setup");
    if (isFirst) setUpControls(setup);
    if (isFirst) setUpThrusters(setup);
    if (isFirst) setUpWheels(setup);
    if (isFirst) setUpTarget(setup);
  }
  [state, fetchedAt] = [fresh, arrivedAt];
}

async function poll() {
  isConnected = await refresh().then(() => true, () => false);
  if (!state?.ending) setTimeout(poll, isConnected ? POLL_MS : RETRY_MS);
  drawLink();
  if (isConnected) draw();
}

wireControls();
for (const id of ["plane", "zoom"]) byId(id).addEventListener("change", () => state && draw());
new ResizeObserver(() => state && draw()).observe(byId("map-card"));
setInterval(drawLink, 500);
poll();
