// The vehicle on its path, at equal scale, in a plane of the Hill frame. The vehicle is a symbol.
import { byId } from "./panels.js";

const AXES = ["radial x (m)", "along track y (m)", "orbit normal z (m)"];
const MARGIN = { left: 52, right: 6, top: 6, bottom: 36 };
const PADDING_PX = 60;
const BODY_PX = 9;
const PLUME_PX = 46;
const IDLE_THROTTLE = 1e-4;

function shape(tag, className, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.setAttribute("class", className);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

// Body to Hill, by a quaternion with its scalar first.
function rotate([w, ...axis], vector) {
  const twice = cross(axis, vector).map((value) => 2 * value);
  const turned = cross(axis, twice);
  return vector.map((value, index) => value + w * twice[index] + turned[index]);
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
  // A body vector on the screen: shorter than 1 when it points out of the plane shown.
  const onScreen = (body) => {
    const hill = rotate(now.attitude, body).map((value) => value / Math.hypot(...body));
    return [hill[view.across], -hill[view.up]];
  };
  const at = ([dx, dy], out, side = 0) => [x + dx * out - dy * side, y + dy * out + dx * side];
  const polygon = (className, ...points) => shape("polygon", className, { points: points.join(" ") });

  const camera = onScreen([-1, 0, 0]);
  const parts = [polygon("camera", [x, y], at(camera, 60, 11), at(camera, 60, -11))];
  const labels = [];
  setup.thrusters_n.forEach((force, index) => {
    const exhaust = onScreen(force.map((value) => -value));
    const throttle = Math.min(now.measured_thrust[index], 1);
    const isIsolated = now.health[index] >= setup.first_isolated_health;
    const isFiring = throttle > IDLE_THROTTLE && (isIsolated || now.command[index] > 0 || throttle > 0.01);
    // The cube root lets a trim of 0.1 % be seen beside a thruster at full throttle.
    const tip = BODY_PX + (isFiring ? PLUME_PX * Math.cbrt(throttle) : 0);
    const outline = [at(exhaust, BODY_PX - 2, 4), at(exhaust, tip + 2), at(exhaust, BODY_PX - 2, -4)];
    if (isFiring) parts.push(polygon(isIsolated ? "plume rogue" : "plume", ...outline));
    const isInPlane = Math.hypot(...exhaust) > 0.7;
    if (isIsolated || (isFiring && isInPlane)) {
      const [left, top] = at(isInPlane ? exhaust : [0, -0.7], Math.max(tip, 20) + (isIsolated ? 18 : 11));
      const text = `${isIsolated ? "✕ " : ""}T${index + 1}`;
      labels.push(shape("text", isIsolated ? "rogue" : "", { x: left, y: top }, text));
    }
  });
  return [...parts, shape("circle", "body", { cx: x, cy: y, r: BODY_PX }), ...labels];
}

export function drawMap(setup, { now, trail_m = [] }) {
  const svg = byId("map");
  const { width, height } = svg.getBoundingClientRect();
  const frame = {
    ...MARGIN,
    width: width - MARGIN.left - MARGIN.right,
    height: height - MARGIN.top - MARGIN.bottom,
  };
  const hasFix = now && setup.modes[now.mode][0] !== "standby";
  const flown = hasFix ? [...trail_m, now.position_m] : [];
  const radius = setup.keep_out_m;
  const corners = [Array(3).fill(-radius), Array(3).fill(radius)];
  const everything = [...corners, ...setup.waypoints_m, ...setup.reference_path_m, ...flown];
  const view = fit(everything, frame, ...byId("plane").value.split(",").map(Number));
  const line = (className, points) => shape("polyline", className, { points: points.map(view.place).join(" ") });
  const [cx, cy] = view.place([0, 0, 0]);
  svg.replaceChildren(
    ...grid(view),
    shape("circle", "keep-out", { cx, cy, r: radius * view.scale }),
    shape("path", "target", { d: `M${cx - 6} ${cy}h12m-6 -6v12` }),
    shape("text", "", { x: cx, y: cy + 16 }, "target"),
    line("reference", setup.reference_path_m),
    line("flown", flown),
    ...setup.waypoints_m.map(view.place).map(([x, y]) => shape("circle", "waypoint", { cx: x, cy: y, r: 3.5 })),
    ...(hasFix ? vehicle(view, setup, now) : []),
  );
}
