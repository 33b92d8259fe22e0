// The vehicle on its path, at equal scale, in a plane of the Hill frame. The vehicle is a symbol.
import { byId, setText } from "./panels.js";

const AXES = ["radial x (m)", "along track y (m)", "orbit normal z (m)"];
const MARGIN = { left: 52, right: 6, top: 6, bottom: 36 };
const PADDING_PX = 20;
const BODY_PX = 6;
// Of the route's time. This much of what was just flown stays in view with what is ahead.
const SHARE_BEHIND = 0.15;

function shape(tag, className, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.setAttribute("class", className);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Fits the points into the frame. `across` and `up` are the Hill axes that the screen shows.
function fit(points, frame, across, up) {
  const extent = (axis) => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, size: Math.max(high - low, 1e-3) };
  };
  const [wide, tall] = [extent(across), extent(up)];
  const room = (pixels) => Math.max(pixels - 2 * PADDING_PX, 0.7 * pixels);
  const scale = Math.min(room(frame.width) / wide.size, room(frame.height) / tall.size);
  const x = (metres) => frame.left + frame.width / 2 + scale * (metres - wide.middle);
  const y = (metres) => frame.top + frame.height / 2 - scale * (metres - tall.middle);
  return { frame, across, up, scale, x, y, place: (point) => [x(point[across]), y(point[up])] };
}

function grid({ frame, across, up, scale, x, y }) {
  const [right, bottom] = [frame.left + frame.width, frame.top + frame.height];
  const decade = 10 ** Math.floor(Math.log10(50 / scale));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade * scale >= 50);
  const multiples = (low, high) => {
    const first = Math.ceil(low / step);
    const length = Math.floor(high / step) - first + 1;
    return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(6)));
  };
  const turn = `translate(8 ${frame.top + frame.height / 2}) rotate(-90)`;
  return [
    ...multiples((frame.left - x(0)) / scale, (right - 12 - x(0)) / scale).flatMap((value) => [
      shape("line", "grid", { x1: x(value), x2: x(value), y1: frame.top, y2: bottom }),
      shape("text", "", { x: x(value), y: bottom + 10 }, value),
    ]),
    ...multiples((y(0) - bottom) / scale, (y(0) - frame.top) / scale).flatMap((value) => [
      shape("line", "grid", { x1: frame.left, x2: right, y1: y(value), y2: y(value) }),
      shape("text", "end", { x: frame.left - 5, y: y(value) }, value),
    ]),
    shape("text", "", { x: frame.left + frame.width / 2, y: bottom + 26 }, AXES[across]),
    shape("text", "", { transform: turn }, AXES[up]),
  ];
}

function vehicle(view, setup, now) {
  const [x, y] = view.place(now.position_m);
  // On the screen the camera's axis is shorter than 1 when it points out of the plane shown.
  const camera = Sketch.rotate(now.attitude, setup.shape.camera);
  const [dx, dy] = [camera[view.across], -camera[view.up]];
  const points = [[x, y], ...[8, -8].map((side) => [x + 44 * dx - side * dy, y + 44 * dy + side * dx])];
  return [shape("polygon", "camera", { points: points.join(" ") }), shape("circle", "body", { cx: x, cy: y, r: BODY_PX })];
}

// The corridor as a slice from the target to each piece of its rim, which is right from any side.
function corridor({ apex_m, rim_m }, targetAttitude, view) {
  const place = (point) => view.place(Sketch.rotate(targetAttitude, point));
  const slice = (point, index) => [apex_m, rim_m[index], point].map(place).join(" ");
  return rim_m.slice(1).map((point, index) => shape("polygon", "corridor", { points: slice(point, index) }));
}

// The target's boxes, or else the range of contact.
function target({ approach, encounter }, targetAttitude, view) {
  const [cx, cy] = view.place([0, 0, 0]);
  if (!encounter?.boxes.length) return approach ? [shape("circle", "contact", { cx, cy, r: approach.contact_m * view.scale })] : [];
  const faces = Encounter.targetFaces(encounter, { targetAttitude });
  return faces.map(({ corners }) => shape("polygon", "hull", { points: corners.map(view.place).join(" ") }));
}

// The points that must be in view: the keep-out, with the whole route or with what is left of it.
function framed(setup, now, flown) {
  const radius = Math.max(setup.keep_out_m, setup.judged_keep_out_m, setup.approach?.contact_m ?? 0);
  const [path, corners] = [setup.reference_path_m, [Array(3).fill(-radius), Array(3).fill(radius)]];
  if (!now || !path.length || byId("zoom").value === "whole") return [...corners, ...setup.waypoints_m, ...path, ...flown];
  const share = Math.max(now.reference_clock_s / setup.reference_duration_s - SHARE_BEHIND, 0);
  return [...corners, now.position_m, ...path.slice(Math.floor(share * path.length))];
}

function drawKey({ keep_out_m, judged_keep_out_m }) {
  setText("keep-out-key", `keep-out ${keep_out_m} m`, "keep-out");
  setText("judged-key", `judged by ${judged_keep_out_m} m`, "judged");
  byId("judged-key").hidden = keep_out_m === judged_keep_out_m;
}

export function drawMap(setup, { now, trail_m = [] }) {
  drawKey(setup);
  const svg = byId("map");
  const { width, height } = svg.getBoundingClientRect();
  const frame = {
    ...MARGIN,
    width: width - MARGIN.left - MARGIN.right,
    height: height - MARGIN.top - MARGIN.bottom,
  };
  if (frame.width <= 0 || frame.height <= 0) return; // for a moment, while the window is resized
  const hasFix = now && setup.modes[now.mode][0] !== "standby";
  const flown = hasFix ? [...trail_m, now.position_m] : [];
  const radius = setup.keep_out_m;
  const view = fit(framed(setup, hasFix && now, flown), frame, ...byId("plane").value.split(",").map(Number));
  const line = (className, points) => shape("polyline", className, { points: points.map(view.place).join(" ") });
  const [cx, cy] = view.place([0, 0, 0]);
  const targetAttitude = Encounter.attitudeOf(setup.encounter ?? {}, now?.target_attitude);
  // An inner svg cuts off what lies outside the frame.
  const { left: x, top: y } = frame;
  const viewBox = [x, y, frame.width, frame.height].join(" ");
  const plot = shape("svg", "", { x, y, width: frame.width, height: frame.height, viewBox });
  svg.replaceChildren(...grid(view), plot);
  plot.append(
    shape("circle", "keep-out", { cx, cy, r: radius * view.scale }),
    ...(setup.approach && targetAttitude ? corridor(setup.approach, targetAttitude, view) : []),
    ...target(setup, targetAttitude, view),
    ...(radius === setup.judged_keep_out_m ? [] : [shape("circle", "judged", { cx, cy, r: setup.judged_keep_out_m * view.scale })]),
    shape("path", "target", { d: `M${cx - 6} ${cy}h12m-6 -6v12` }),
    shape("text", "", { x: cx, y: cy + 16 }, "target"),
    line("reference", setup.reference_path_m),
    line("flown", flown),
    ...setup.waypoints_m.map(view.place).map(([x, y]) => shape("circle", "waypoint", { cx: x, cy: y, r: 3.5 })),
    ...(hasFix ? vehicle(view, setup, now) : []),
  );
}
