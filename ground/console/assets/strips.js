// Strip charts of the latest ticks: errors, throttle and residual, on one time axis.
import { byId } from "./panels.js";

const DASHES = ["solid", "dot", "dash", "dashdot"];
const KEY_DASHES = ["solid", "dotted", "dashed", "double"];
// The thrust charts span at least this many, so that the sensors' noise does not fill them.
const NOISE_SIGMAS_SHOWN = 25;
const styleOf = (index) => ({ color: Theme.palette[index % 8], dash: DASHES[index >> 3] });

// The thrusters' key is HTML, which wraps under the charts instead of over them.
function drawKey(count) {
  const items = Array.from({ length: count }, (_, index) => {
    const item = document.createElement("li");
    item.textContent = `T${index + 1}`;
    item.style.setProperty("--line", `3px ${KEY_DASHES[index >> 3]} ${styleOf(index).color}`);
    return item;
  });
  byId("thruster-key").replaceChildren(...items);
}

function row(title, index, count, least) {
  const top = 1 - index / (count - 0.15);
  const domain = [Math.max(top - 0.85 / (count - 0.15), 0), top];
  const autorangeoptions = { include: [0, least] };
  return { title: { text: title, font: { size: 10 } }, domain, fixedrange: true, nticks: 4, tickformat: ".2~g", autorangeoptions };
}

export function drawStrips(setup, { strips, now, is_simulated }) {
  const x = strips.time_s;
  const line = (name, y, yaxis, style) => ({ name, x, y, yaxis, mode: "lines", line: { width: 1.3, ...style } });
  const perThruster = (series, yaxis) =>
    series.map((y, index) => ({ ...line(`T${index + 1}`, y, yaxis, styleOf(index)), showlegend: false }));

  const worstM = Math.max(...strips.estimated_error_m, ...strips.true_error_m);
  const [factor, unit] = worstM < 0.1 ? [1000, "mm"] : [1, "m"];
  const scaled = (values) => values.map((value) => (value === null ? null : value * factor));
  const allowedM = now.allowed_error_m;
  const isNearLimit = worstM > allowedM / 4;
  const limit = scaled(x.map(() => allowedM));
  const data = [
    ...(is_simulated ? [line("true", scaled(strips.true_error_m), "y", { color: "#B8C1CB", width: 3.5 })] : []),
    line("estimated", scaled(strips.estimated_error_m), "y", { color: "#1B2530" }),
    ...(isNearLimit ? [line("limit", limit, "y", { color: "#D55E00", dash: "dash" })] : []),
    ...(setup.is_rigid ? [{ ...line("pointing", strips.pointing_error_deg, "y4", { color: "#1B2530" }), showlegend: false }] : []),
    ...perThruster(strips.thrust, "y2"),
    ...perThruster(strips.residual, "y3"),
  ];
  const count = setup.is_rigid ? 4 : 3;
  const leastThrottle = Math.min(Math.max(NOISE_SIGMAS_SHOWN * setup.thrust_sigma, 0.001), 1);
  const layout = {
    template: Theme.template,
    uirevision: "kept",
    margin: { l: 58, r: 8, t: 20, b: 36 },
    showlegend: true,
    legend: { font: { size: 11 } },
    xaxis: { title: { text: "mission time (s)" }, anchor: "y3", fixedrange: true, tickformat: ",~f" },
    yaxis: { ...row(`error (${unit})`, 0, count, 0.01), tickformat: ".3~r" },
    ...(setup.is_rigid && { yaxis4: { ...row("pointing (°)", 1, count, 0.01), tickformat: ".3~r" } }),
    yaxis2: row("throttle", count - 2, count, leastThrottle),
    yaxis3: row("residual", count - 1, count, leastThrottle),
  };
  drawKey(strips.thrust.length);
  Plotly.react(byId("strips"), data, layout, { responsive: true, displayModeBar: false });
}
