// Draws the two shapes to scale with the corridor between them, and what the camera sees of the
// target. `scene` comes from encounter.py. A state has the vehicle's position and attitude in the
// Hill frame, and `targetAttitude`, which is null while that is not known.
"use strict";

const Encounter = (() => {
  const { COLOURS, along, cross, dot, facesOf, rotate, scaled } = Sketch;
  const ORIGIN = [0, 0, 0];
  const CORRIDOR = { fill: "#F5E27A55", stroke: "#B89B00" };
  const HUES = { target: "35 30%", vehicle: "212 30%" };
  const FARTHEST_RADII = 3; // beyond this many keep-out radii, the vehicle is out of the picture
  const RADIANS = Math.PI / 180;

  const unit = (vector) => scaled(vector, 1 / (Math.hypot(...vector) || 1));
  const middleOf = (points) => scaled(points.reduce((sum, point) => along(sum, point, 1)), 1 / points.length);
  const shade = (hue, facing) => ({ fill: `hsl(${hue} ${52 + 34 * facing}%)`, stroke: COLOURS.soft });

  function targetFaces(scene, { targetAttitude }) {
    return targetAttitude ? scene.boxes.flatMap((box) => facesOf(box, (point) => rotate(targetAttitude, point))) : [];
  }

  // Paints the faces that are turned to the eye, the farthest first.
  function paintFaces(draw, faces, toEye, place = (point) => point) {
    const depth = ({ corners }) => dot(middleOf(corners), unit(toEye(ORIGIN)));
    for (const { corners, normal, hue } of faces.toSorted((a, b) => depth(a) - depth(b))) {
      const [facing, points] = [dot(normal, unit(toEye(middleOf(corners)))), corners.map(place)];
      if (facing > 0 && points.every(Boolean)) draw.path(points, shade(hue ?? HUES.target, facing));
    }
  }

  function paintCorridor(draw, scene, toHill) {
    const [apex, rim] = [toHill(scene.apex_m), scene.rim_m.map(toHill)];
    const side = unit(cross(along(middleOf(rim), apex, -1), draw.view.toViewer));
    const [left, right] = [-1, 1].map((sign) => rim.reduce((best, point) => (sign * dot(point, side) > sign * dot(best, side) ? point : best)));
    draw.path([apex, left, right], CORRIDOR);
    draw.path(rim, CORRIDOR);
  }

  function scene(canvas, view, scene, state) {
    const { position, attitude, targetAttitude } = state;
    const [rangeM, radiusM] = [Math.hypot(...position), scene.keep_out_m || 1];
    const isNear = rangeM < FARTHEST_RADII * radiusM;
    const draw = Sketch.pen(canvas, view, ORIGIN, 1.08 * Math.max(radiusM, isNear ? rangeM + Math.hypot(...scene.hull.half_m) : 0));
    const ofVehicle = (point) => along(position, rotate(attitude, point), 1);
    const ofTarget = (point) => rotate(targetAttitude, point);
    draw.disc(ORIGIN, scene.keep_out_m * draw.scale, { fill: "#D55E0014", stroke: COLOURS.isolated });
    if (targetAttitude && scene.rim_m.length) paintCorridor(draw, scene, ofTarget);
    if (isNear) {
      const lengthM = Math.min(rangeM, radiusM / 2);
      const widthM = lengthM * Math.tan(Math.min(scene.field_deg, 60) * RADIANS);
      draw.cone(position, ofVehicle(scaled(scene.camera_axis, lengthM)), widthM, { fill: "#009E7322", stroke: COLOURS.camera });
    } else {
      draw.path([ORIGIN, scaled(position, radiusM / rangeM)], { stroke: COLOURS.ink, dash: [3, 3] });
      draw.label(`vehicle at ${Number(rangeM.toPrecision(3))} m`, scaled(position, radiusM / rangeM), COLOURS.ink);
    }
    const hull = isNear ? facesOf(scene.hull, ofVehicle).map((face) => ({ ...face, hue: HUES.vehicle })) : [];
    paintFaces(draw, [...targetFaces(scene, state), ...hull], () => view.toViewer);
    if (!targetAttitude || !scene.boxes.length) draw.disc(ORIGIN, 3, { fill: COLOURS.soft });
    if (targetAttitude && scene.port_m) draw.disc(ofTarget(scene.port_m), 2.5, { fill: COLOURS.isolated });
    if (isNear) draw.disc(ofVehicle(scene.own_port_m ?? ORIGIN), 2.5, { fill: COLOURS.ink });
    if (!targetAttitude) draw.label("attitude not known", along(ORIGIN, view.up, -14 / draw.scale));
    draw.axes();
  }

  // A place is drawn at its angle from the camera's axis, so the field is a circle of any width.
  function cameraView(canvas, scene, state) {
    const { position, attitude, targetAttitude } = state;
    const ahead = rotate(attitude, scene.camera_axis);
    const right = unit(cross(ahead, rotate(attitude, Math.abs(scene.camera_axis[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0])));
    const up = cross(right, ahead);
    const field = scene.field_deg * RADIANS;
    const draw = Sketch.pen(canvas, { right: [1, 0, 0], up: [0, 1, 0], toViewer: [0, 0, 1] }, ORIGIN, 1.15 * field);
    const offAxis = (point) => Math.acos(Math.min(dot(unit(along(point, position, -1)), ahead), 1));
    function seen(point) {
      const ray = along(point, position, -1);
      return offAxis(point) < 2 ? scaled(unit([dot(ray, right), dot(ray, up), 0]), offAxis(point)) : null;
    }
    const port = targetAttitude && scene.port_m && rotate(targetAttitude, scene.port_m);
    const rangeM = Math.hypot(...position);
    const isInRange = !scene.range_m || (scene.range_m[0] <= rangeM && rangeM <= scene.range_m[1]);
    const isInField = Math.min(offAxis(ORIGIN), port ? offAxis(port) : Infinity) <= field;

    draw.disc(ORIGIN, field * draw.scale, { fill: "#1B2530" });
    draw.within(ORIGIN, field * draw.scale, () => {
      paintFaces(draw, targetFaces(scene, state), (point) => along(position, point, -1), seen);
      if (seen(ORIGIN) && !(targetAttitude && scene.boxes.length)) draw.disc(seen(ORIGIN), 3, { fill: "#FFFFFF" });
      const faces = port && dot(along(position, port, -1), port) > 0;
      if (faces && seen(port)) draw.disc(seen(port), 5, { stroke: COLOURS.isolated, lineWidth: 2 });
    });
    for (const [x, y] of [[1, 0], [0, 1]]) draw.path([-1, 1].map((sign) => scaled([x, y, 0], (sign * field) / 12)), { stroke: "#4DBB9D" });
    draw.disc(ORIGIN, field * draw.scale, { stroke: COLOURS.camera, lineWidth: 2 });
    const lost = !isInRange ? "target out of range" : isInField ? "" : "target out of view";
    draw.label(lost || `camera, ±${scene.field_deg}°`, [0, 1.08 * field, 0], lost ? "#B34700" : COLOURS.soft, lost ? 700 : 400);
  }

  // A target that is not tracked has the Hill frame's axes.
  function attitudeOf(scene, given) {
    if (!scene.is_tracked) return [1, 0, 0, 0];
    return given?.every(Number.isFinite) ? given : null;
  }

  return { attitudeOf, cameraView, scene, targetFaces };
})();
