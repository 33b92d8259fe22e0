// The status tiles and the tables. All text goes in as text, never as markup.
export const byId = (id) => document.getElementById(id);

export function setText(id, text, className = "") {
  const element = byId(id);
  if (element.textContent !== text) element.textContent = text;
  element.className = className;
}

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

export const fixed = (value, digits) =>
  value
    .toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" })
    .replace("-", "−");
const metres = (value) => (value < 0.1 ? `${fixed(value * 1000, 2)} mm` : `${fixed(value, 2)} m`);
const NOTABLE_MISSES = 0.02;
const SHORT_ENDURANCE_S = 600;
const MODE_TONES = { degraded: "warning", spin: "warning", hold: "warning", retreat: "bad", safe: "bad", abort: "bad" };
const STAGES = {
  joining: ["JOINING", ""],
  none: ["not begun", ""],
  go: ["GO", "good"],
  committed: ["COMMITTED", "warning"],
  coasting: ["COASTING", ""],
  aborted: ["ABORTED", "bad"],
};

function duration(seconds) {
  if (seconds >= 360_000) return "over 100 h";
  if (seconds >= 7200) return `${fixed(seconds / 3600, 1)} h`;
  return seconds >= 120 ? `${fixed(seconds / 60, 1)} min` : `${fixed(seconds, 0)} s`;
}

function drawTank(tank) {
  setText("propellant", tank ? `${Number(tank.left_kg.toPrecision(4))} kg` : "no gauge");
  const timeS = tank?.time_to_reserve_s ?? null;
  if (timeS === null) setText("endurance", tank ? "not burning" : "–");
  else setText("endurance", timeS ? duration(timeS) : "reached", timeS < SHORT_ENDURANCE_S ? "bad" : "");
  byId("endurance").title = tank ? `Until ${Number(tank.reserve_kg.toPrecision(4))} kg are left, at the present rate of burning` : "";
}

// Returns the tile's label, text, tone and explanation. Flight's go/no-go counts only in flight.
function approachTile({ willingness }, { now, is_held, has_ended, ending }, isLeaving) {
  if (ending) return ["Outcome", ending.outcome.toUpperCase(), ending.outcome === "docked" ? "good" : "bad", "As ground judges it."];
  if (has_ended) return ["Outcome", "not judged", "", "Ground has not given its verdict."];
  const [name, meaning] = isLeaving ? willingness.find(([each]) => each === "aborted") : willingness[now.willingness];
  const label = name in STAGES ? "Approach" : name;
  if (is_held && !isLeaving) return [label, "HELD", "warning", "An operator's hold is in force, until a resume."];
  return [label, ...(STAGES[name] ?? ["NO-GO", "warning"]), meaning];
}

function drawApproach(approach, state, isLeaving) {
  const [label, text, tone, meaning] = approachTile(approach, state, isLeaving);
  setText("closing", `${fixed(state.now.closing_m_s, 3)} m/s`);
  setText("willingness", text, tone);
  byId("willingness").title = meaning;
  byId("willingness").previousElementSibling.textContent = label;
}

export function drawStatus(setup, state) {
  const { now, link, counters, tank, is_simulated } = state;
  const [mode, meaning] = setup.modes[now.mode];
  const errorM = Math.hypot(...now.position_m.map((x, axis) => x - now.reference_position_m[axis]));
  const rangeM = Math.hypot(...now.position_m);
  const share = Math.min(Math.max(now.reference_clock_s / setup.reference_duration_s, 0), 1);
  const hasFix = mode !== "standby";
  const isLeaving = mode === "retreat" || mode === "abort";
  const isOnRoute = setup.reference_duration_s && !isLeaving && mode !== "safe";
  setText("mode", mode, MODE_TONES[mode]);
  byId("mode").title = meaning;
  byId("mode").previousElementSibling.textContent = state.has_ended ? "Last mode" : "Mode";
  setText("time", `${fixed(now.tick * setup.period_s, 1)} s`);
  setText("progress", isOnRoute ? `${fixed(100 * share, 1)} %` : "–");
  setText("error", hasFix ? metres(errorM) : "–", errorM > now.allowed_error_m ? "bad" : "");
  setText("range", hasFix ? metres(rangeM) : "–", now.clearance_m < 0 ? "bad" : "");
  if (setup.approach && hasFix) drawApproach(setup.approach, state, isLeaving);
  drawTank(tank);
  setText("authority", `${now.authority_m_s2.toPrecision(3)} m/s²`);
  setText("delay", `${fixed(now.delay_s, 2)} s`);
  const misses = counters.deadline_misses ?? 0;
  setText("misses", fixed(misses, 0), misses > NOTABLE_MISSES * now.tick ? "warning" : "");
  setText("speed", link.speed ? `${Number(link.speed.toPrecision(2))}×` : "–");
  setText("simulator-note", is_simulated ? "not part of the flight system" : "none in this run");
}

// A log is rebuilt only when it changes, so that its text can be selected and copied.
const drawn = new Map();
function drawLog(id, entries, cellsOf) {
  const content = JSON.stringify(entries);
  if (drawn.get(id) === content) return;
  drawn.set(id, content);
  byId(id).replaceChildren(...entries.map((entry) => make("tr", "", ...cellsOf(entry))).reverse());
}

const SEVERITY_TONES = { alarm: "bad", warning: "warning" };
const ORDER_TONES = { accepted: "good", scheduled: "muted", sent: "muted" };

const STANDING_TONES = { trusted: "good", doubted: "muted", biased: "warning" };
const NOTABLE_NOISE = 1.6;
const sigma = (value) => (value === null ? "–" : value ? String(Number(value.toPrecision(2))) : "ideal");

export function drawSensors({ sensors }) {
  const rows = sensors.map(({ sensor, standing, measured, declared, unit }) => {
    const tone = declared !== null && measured > NOTABLE_NOISE * declared ? " warning" : "";
    return [sensor, standing, sigma(measured), tone, sigma(declared), unit.replace("of full thrust", "of full")];
  });
  drawLog("sensors", rows.reverse(), ([sensor, standing, measured, tone, declared, unit]) => [
    make("td", "", sensor),
    make("td", STANDING_TONES[standing] ?? "bad", standing),
    make("td", `number${tone}`, measured),
    make("td", "number", declared),
    make("td", "muted", unit),
  ]);
}

export function drawLogs(setup, { events, orders }) {
  drawLog("events", events, ({ tick, severity, text, reason }) => [
    make("td", "number", fixed(Math.max(tick, 0) * setup.period_s, 1)),
    make("td", SEVERITY_TONES[severity] ?? "muted", severity),
    make("td", "", text, make("small", "", reason)),
  ]);
  drawLog("orders", orders, ({ status, text, reason, sent_s }) => [
    make("td", "number muted", fixed(sent_s, 1)),
    make("td", ORDER_TONES[status] ?? "bad", status),
    make("td", "", text, make("small", "", reason)),
  ]);
}
