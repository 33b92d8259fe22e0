// Plays a recorded flight: the route on the left, the vehicle and its plumes on the right.
// Below them are the shapes and the camera's view, if there is a target or a camera.
// The frames come from playback.py.
"use strict";

(() => {
  const SPEEDS = [1, 3, 10, 30, 100, 300, 1000, 10000];
  const WHOLE_FLIGHT_S = 60; // at the speed first chosen, the flight plays in no longer than this
  const LISTED_THRUSTERS = 8;
  const { COLOURS, along } = Sketch;

  function decode({ dtype, bdata }) {
    const { buffer } = Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0));
    return dtype === "f4" ? new Float32Array(buffer) : new Float64Array(buffer);
  }

  // Turns one flat array for each quantity into one object for each frame.
  function framesOf(columns) {
    const arrays = Object.entries(columns).map(([name, encoded]) => [name, decode(encoded)]);
    const { length } = decode(columns.time_s);
    const part = (array, index, width = array.length / length) => [...array.subarray(index * width, (index + 1) * width)];
    return Array.from({ length }, (_, index) =>
      Object.fromEntries(
        arrays.map(([name, array]) => [name, array.length > length || name === "throttles" ? part(array, index) : array[index]]),
      ),
    );
  }

  const hasPose = (frame) => [...frame.position_m, ...frame.attitude].every(Number.isFinite);

  // The state between two frames, or null where nothing was recorded.
  function stateAt(frames, timeS) {
    const index = frames.findLastIndex((frame) => frame.time_s <= timeS + 1e-9);
    const frame = frames[index];
    if (!frame || !hasPose(frame) || (frame.ends_in_hole && timeS > frame.time_s)) return null;
    const next = frames[index + 1] && hasPose(frames[index + 1]) ? frames[index + 1] : frame;
    const share = next === frame ? 0 : (timeS - frame.time_s) / (next.time_s - frame.time_s);
    const mix = (from, to, sign = 1) => from.map((value, i) => (1 - share) * value + share * sign * to[i]);
    function turned(name) {
      const turn = mix(frame[name], next[name], frame[name].reduce((sum, value, i) => sum + value * next[name][i], 0) < 0 ? -1 : 1);
      return turn.map((value) => value / Math.hypot(...turn));
    }
    return {
      ...frame,
      position: mix(frame.position_m, next.position_m),
      attitude: turned("attitude"),
      target_attitude: frame.target_attitude && turned("target_attitude"),
      isolated: frame.throttles.map((_, thruster) => Boolean((frame.isolated >>> thruster) & 1)),
    };
  }

  function boundsOf(flight, frames) {
    const points = [[0, 0, 0], ...flight.references_m.flat(), ...frames.filter(hasPose).map((frame) => frame.position_m)];
    const ends = (axis) => [Math.min, Math.max].map((pick) => pick(...points.map((point) => point[axis])));
    const middle = [0, 1, 2].map(ends).map(([low, high]) => (low + high) / 2);
    const distances = points.map((point) => Math.hypot(...along(point, middle, -1)));
    return [middle, 1.03 * Math.max(...distances, Math.hypot(...middle) + flight.keep_out_m, 1e-3)];
  }

  function drawRoute(draw, flight, frames, timeS, state) {
    draw.disc([0, 0, 0], flight.keep_out_m * draw.scale, { fill: "#D55E0014", stroke: COLOURS.isolated });
    draw.disc([0, 0, 0], 3, { fill: COLOURS.soft });
    for (const path of flight.references_m) draw.path(path, { stroke: "#C3CBD4", lineWidth: 4 });
    const past = frames.filter((frame) => frame.time_s <= timeS);
    for (const [isTruth, stroke] of [[1, "#0072B2"], [0, "#CC79A7"]]) {
      const points = past.flatMap((frame) => [
        frame.is_truth === isTruth && hasPose(frame) ? frame.position_m : null,
        ...(frame.ends_in_hole ? [null] : []),
      ]);
      draw.path(points, { stroke, lineWidth: 2 });
    }
    draw.label("target", along([0, 0, 0], draw.view.up, -13 / draw.scale));
    draw.axes();
    if (!state) return;
    const sight = along(state.position, Sketch.rotate(state.attitude, flight.shape.camera), 46 / draw.scale);
    draw.cone(state.position, sight, 8 / draw.scale, { fill: "#009E7333", stroke: COLOURS.camera });
    draw.disc(state.position, 5, { fill: COLOURS.ink, stroke: "#FFFFFF" });
  }

  function describe(flight, timeS, state) {
    const time = `${timeS.toLocaleString("en-US", { minimumFractionDigits: 1, maximumFractionDigits: 1 })} s`;
    if (!state) return `${time} · not recorded`;
    const figure = (value) => Number(value.toPrecision(3));
    const error = state.error_m < 0.1 ? `${figure(Math.round(1e6 * state.error_m) / 1000)} mm` : `${figure(state.error_m)} m`;
    const parts = [
      time,
      state.is_truth ? "truth" : `estimate, with thrust from the ${flight.thrust_source}`,
      flight.modes[state.mode] ?? "no telemetry",
      state.error_m >= 0 && `error ${error}`,
      `pointing error ${state.pointing_error_deg.toFixed(2)}°`,
    ];
    const firing = state.throttles
      .map((throttle, index) => ({ throttle, name: `T${index + 1}${state.isolated[index] ? " (isolated)" : ""}` }))
      .filter(({ throttle }) => throttle > Sketch.IDLE_THROTTLE)
      .sort((a, b) => b.throttle - a.throttle)
      .map(({ throttle, name }) => `${name} ${Number((100 * throttle).toPrecision(2))} %`.replaceAll(" ", "\xa0"));
    const more = firing.length > LISTED_THRUSTERS ? ` and ${firing.length - LISTED_THRUSTERS} more` : "";
    return `${parts.filter(Boolean).join(" · ")}\nFiring: ${firing.slice(0, LISTED_THRUSTERS).join(", ") || "none"}${more}`;
  }

  function mount(panel, flight) {
    const frames = framesOf(flight.frames);
    const [bounds, endS] = [boundsOf(flight, frames), frames.at(-1).time_s];
    const [route, closeUp, shapes, camera] = panel.querySelectorAll("canvas");
    if (!flight.encounter) for (const each of panel.querySelectorAll(".encounter")) each.remove();
    const form = panel.querySelector("form");
    const { play, time, speed, status } = form.elements;
    const view = Sketch.viewpoint([route, closeUp, shapes], () => show(timeS));
    let timeS = 0;
    let animation = null;

    function show(wantedS) {
      time.value = timeS = Math.min(Math.max(wantedS, 0), endS);
      const state = stateAt(frames, timeS);
      drawRoute(Sketch.pen(route, view(), ...bounds), flight, frames, timeS, state);
      if (state) Sketch.vehicle(closeUp, view(), flight.shape, state);
      else Sketch.pen(closeUp, view(), [0, 0, 0], 1).label("not recorded", [0, 0, 0]);
      if (flight.encounter) showEncounter(state);
      status.textContent = describe(flight, timeS, state);
    }

    function showEncounter(state) {
      if (!state) return [shapes, camera].forEach((canvas) => Sketch.pen(canvas, view(), [0, 0, 0], 1));
      const pose = { ...state, targetAttitude: Encounter.attitudeOf(flight.encounter, state.target_attitude) };
      Encounter.scene(shapes, view(), flight.encounter, pose);
      Encounter.cameraView(camera, flight.encounter, pose);
    }

    function pause() {
      cancelAnimationFrame(animation);
      [animation, play.textContent] = [null, "Play"];
    }

    function advance(sinceMs) {
      animation = requestAnimationFrame((nowMs) => {
        show(timeS + (speed.value * (nowMs - (sinceMs ?? nowMs))) / 1000);
        if (timeS < endS) advance(nowMs);
        else pause();
      });
    }

    play.addEventListener("click", () => {
      if (animation !== null) return pause();
      if (timeS >= endS) show(0);
      play.textContent = "Pause";
      advance(null);
    });
    time.max = endS;
    time.addEventListener("input", () => show(time.valueAsNumber));
    speed.append(...SPEEDS.map((factor) => new Option(`${factor}×`, factor)));
    speed.value = SPEEDS.find((factor) => endS / factor <= WHOLE_FLIGHT_S) ?? SPEEDS.at(-1);
    for (const { name, start_s } of flight.faults) {
      const button = Object.assign(document.createElement("button"), { type: "button", textContent: name });
      button.addEventListener("click", () => {
        speed.value = 1;
        show(start_s);
      });
      status.before(button);
    }
    new ResizeObserver(() => show(timeS)).observe(panel);
    show(frames.find(hasPose)?.time_s ?? 0);
  }

  const panels = document.querySelectorAll(".playback");
  JSON.parse(document.getElementById("playbacks").textContent).forEach((flight, index) => mount(panels[index], flight));
})();
