// Draws the vehicle and its plumes on a canvas, for the report's playback and for the console.
// The projection is orthographic, so it needs no WebGL. Vectors are in the Hill frame.
"use strict";

const Sketch = (() => {
  const COLOURS = { ink: "#1B2530", soft: "#55616E", firing: "#56B4E9", isolated: "#D55E00", camera: "#009E73" };
  const IDLE_THROTTLE = 1e-4;
  const PLUME_LENGTH = 1.1; // at full throttle; the hull's corners are at 1
  const REACH = 2.25; // from the middle of the picture to its nearest edge

  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
  const scaled = (vector, factor) => vector.map((value) => value * factor);
  const along = (start, direction, length) => start.map((value, axis) => value + length * direction[axis]);

  // Body to Hill, by a quaternion with its scalar first.
  function rotate([w, ...axis], vector) {
    const twice = scaled(cross(axis, vector), 2);
    return along(along(vector, twice, w), cross(axis, twice), 1);
  }

  // A viewpoint, which dragging on any of the canvases turns. At zero angles it shows the orbit
  // plane as the charts do: along track to the right, radial up.
  function viewpoint(canvases, redraw) {
    let [turn, tilt] = [0.5, 0.4];
    for (const canvas of canvases) {
      canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
      canvas.addEventListener("pointermove", (event) => {
        if (!canvas.hasPointerCapture(event.pointerId)) return;
        turn -= 0.01 * event.movementX;
        tilt = Math.min(Math.max(tilt + 0.01 * event.movementY, -Math.PI / 2), Math.PI / 2);
        redraw();
      });
    }
    return () => {
      const right = [0, Math.cos(turn), Math.sin(turn)];
      const toViewer = [Math.sin(tilt), Math.cos(tilt) * Math.sin(turn), -Math.cos(tilt) * Math.cos(turn)];
      return { right, up: cross(toViewer, right), toViewer };
    };
  }

  // Clears a canvas, and returns the means to draw on it with `reach` around `middle` in view.
  function pen(canvas, view, middle, reach) {
    const { clientWidth: width, clientHeight: height } = canvas;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    const scale = Math.min(width, height) / (2 * reach);
    const shift = (vector, pixels) => [pixels * dot(vector, view.right), -pixels * dot(vector, view.up)];
    const place = (point) => {
      const [dx, dy] = shift(along(point, middle, -1), scale);
      return [width / 2 + dx, height / 2 + dy];
    };
    const taken = [];

    function paint({ fill, stroke, lineWidth = 1, dash = [] }) {
      Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth });
      context.setLineDash(dash);
      if (fill) context.fill();
      if (stroke) context.stroke();
    }

    // A line through pixel positions, which breaks at each null.
    function trace(pixels, style) {
      context.beginPath();
      pixels.forEach((at, index) => at && (pixels[index - 1] ? context.lineTo(...at) : context.moveTo(...at)));
      if (style.fill) context.closePath();
      paint(style);
    }

    // Text stays inside the canvas, and gives way to what was written before it.
    function write(text, [x, y], colour = COLOURS.soft, weight = 400) {
      context.font = `${weight} 11px system-ui, sans-serif`;
      const half = context.measureText(text).width / 2 + 1;
      [x, y] = [Math.min(Math.max(x, half), width - half), Math.min(Math.max(y, 7), height - 7)];
      if (taken.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 11)) return;
      taken.push({ x, y, half });
      Object.assign(context, { fillStyle: colour, strokeStyle: "#FFFFFF", lineWidth: 3 });
      context.setLineDash([]);
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    }

    return {
      view,
      scale,
      path: (points, style) => trace(points.map((point) => point && place(point)), style),
      label: (text, point, ...style) => write(text, place(point), ...style),
      disc(point, radiusPx, style) {
        context.beginPath();
        context.arc(...place(point), radiusPx, 0, 2 * Math.PI);
        paint(style);
      },
      // Whatever `drawInside` draws is cut off at a circle.
      within(point, radiusPx, drawInside) {
        context.save();
        context.beginPath();
        context.arc(...place(point), radiusPx, 0, 2 * Math.PI);
        context.clip();
        drawInside();
        context.restore();
      },
      cone(apex, end, radius, style) {
        const side = cross(along(end, apex, -1), view.toViewer);
        const unit = scaled(side, 1 / (Math.hypot(...side) || 1));
        this.path([apex, along(end, unit, radius), along(end, unit, -radius)], style);
      },
      axes() {
        const corner = (vector, pixels) => shift(vector, pixels).map((value, i) => value + [30, height - 26][i]);
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]].forEach((axis, index) => {
          trace([corner(axis, 0), corner(axis, 18)], { stroke: "#7A8591" });
          write("xyz"[index], corner(axis, 25));
        });
      },
    };
  }

  // The corners and the outward normal of each face of a box, which `toHill` places.
  function facesOf({ center_m, half_m }, toHill) {
    return [0, 1, 2].flatMap((axis) => [1, -1].map((sign) => {
      const onFace = (...parts) => [0, 1, 2].map((index) => parts[(index - axis + 3) % 3]);
      const corners = [[1, 1], [1, -1], [-1, -1], [-1, 1]].map(([a, b]) =>
        toHill(onFace(sign, a, b).map((value, index) => center_m[index] + value * half_m[index])),
      );
      return { corners, normal: along(toHill(onFace(sign, 0, 0)), toHill([0, 0, 0]), -1) };
    }));
  }

  function hull(draw, halfSize, toHill) {
    for (const { corners, normal } of facesOf({ center_m: [0, 0, 0], half_m: halfSize }, toHill)) {
      const facing = dot(normal, draw.view.toViewer);
      if (facing > 0) draw.path(corners, { fill: `hsl(212 16% ${66 + 24 * facing}% / 0.7)`, stroke: COLOURS.soft });
    }
  }

  // `shape` comes from vehicle.py. `throttles` and `isolated` have an entry for each thruster.
  function vehicle(canvas, view, shape, { position, attitude, throttles, isolated }) {
    const origin = [0, 0, 0];
    const draw = pen(canvas, view, origin, REACH);
    const toHill = (body) => rotate(attitude, body);
    const thrusters = shape.nozzles.map((body, index) => {
      const [nozzle, exhaust] = [toHill(body), toHill(shape.exhausts[index])];
      // The cube root lets a trim of 0.1 % be seen beside a thruster at full throttle.
      const size = throttles[index] > IDLE_THROTTLE ? Math.cbrt(Math.min(throttles[index], 1)) : 0;
      return { name: `T${index + 1}`, nozzle, exhaust, size, isIsolated: isolated[index] };
    });
    const camera = toHill(shape.camera);
    const toTarget = scaled(position, -1 / (Math.hypot(...position) || 1));
    const lens = scaled(camera, Math.min(...shape.half_size.map((half, i) => half / Math.abs(shape.camera[i]))));

    function drawSide(isNear) {
      const isHere = (point) => dot(point, view.toViewer) >= 0 === isNear;
      if (isHere(toTarget)) draw.path([origin, scaled(toTarget, 1.9)], { stroke: COLOURS.ink, dash: [3, 3] });
      if (isHere(camera)) draw.cone(lens, scaled(camera, 1.6), 0.2, { fill: "#009E7333", stroke: COLOURS.camera });
      for (const { nozzle, exhaust, size, isIsolated } of thrusters.filter((each) => isHere(each.nozzle))) {
        const [end, fill] = [along(nozzle, exhaust, PLUME_LENGTH * size), COLOURS[isIsolated ? "isolated" : "firing"]];
        if (size) draw.cone(nozzle, end, 0.13 * size, { fill });
        if (size) draw.disc(end, 0.13 * size * draw.scale, { fill });
        draw.disc(nozzle, isIsolated ? 3.5 : 2, { fill: isIsolated ? fill : COLOURS.ink });
      }
    }

    drawSide(false);
    hull(draw, shape.half_size, toHill);
    drawSide(true);
    const tip = ({ nozzle, exhaust, size }) => along(nozzle, exhaust, 1.13 * PLUME_LENGTH * size + 0.25);
    thrusters.sort((a, b) => b.size - a.size);
    for (const each of thrusters) if (each.isIsolated) draw.label(`✕ ${each.name}`, tip(each), "#B34700", 700);
    draw.label("target", scaled(toTarget, 2.15));
    for (const each of thrusters) if (each.size && !each.isIsolated) draw.label(each.name, tip(each), "#00629B");
    draw.axes();
  }

  return { COLOURS, IDLE_THROTTLE, along, cross, dot, facesOf, rotate, scaled, viewpoint, pen, vehicle };
})();
