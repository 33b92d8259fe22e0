// A tile for each thruster, and a button for each latch valve. Both are made once and then updated,
// so that a click or a hover is never lost to a redraw.
import { byId, fixed, make } from "./panels.js";

const percent = (throttle) => (throttle === null ? "–" : `${fixed(100 * throttle, throttle < 0.9995 ? 1 : 0)} %`);

// Spells [5, 6, 7, 8] as "T5–8".
function listed(numbers) {
  const isRun = numbers.length > 2 && numbers.every((number, index) => number === numbers[0] + index);
  return `T${isRun ? `${numbers[0]}–${numbers.at(-1)}` : numbers.join(", ")}`;
}

export function setUpThrusters(setup) {
  const tiles = setup.thrusters_n.map((_, index) =>
    make("li", "", make("strong", "", `T${index + 1}`), make("output", ""), make("small", ""), make("div", "gauge")),
  );
  byId("thrusters").replaceChildren(...tiles);
  byId("thrusters").classList.toggle("few", tiles.length <= 12);
  byId("thrust-source").textContent = `${setup.thrust_source} throttle`;
  const valves = setup.latch_valves.map((numbers, index) =>
    make("button", "", `${index + 1} `, make("small", "", listed(numbers)), " ", make("span", "", "–")),
  );
  byId("latches").append(...valves);
  byId("latches").hidden = !valves.length;
}

export function drawThrusters(setup, now) {
  [...byId("thrusters").children].forEach((tile, index) => {
    const [, throttle, health] = tile.children;
    const [code, thrust, command] = [now.health[index], now.mean_thrust[index], now.mean_command[index]];
    const isIsolated = now.isolated[index];
    const name = setup.health[code];
    tile.className = isIsolated ? "bad" : name === "closed off" ? "muted" : code ? "warning" : "";
    tile.title = `${name}${isIsolated ? ", out of use" : ""}; commanded ${percent(command)}`;
    tile.style.setProperty("--level", `${100 * thrust}%`);
    tile.style.setProperty("--command", `${100 * command}%`);
    throttle.textContent = percent(thrust === null ? null : Math.max(thrust, 0));
    health.textContent = name;
  });
  byId("latches").querySelectorAll("button").forEach((button, index) => {
    const isClosed = now.closed_latches.includes(index + 1);
    const state = isClosed ? "closed" : "open";
    if (button.lastChild.textContent === state) return;
    button.lastChild.textContent = state;
    button.className = state;
    button.title = button.dataset.command = `${isClosed ? "open" : "close"} ${index + 1}`;
  });
}
