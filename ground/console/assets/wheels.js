// A tile for each wheel, with a button that switches it. They are made once and then updated.
import { byId, fixed, make } from "./panels.js";

export function setUpWheels(setup) {
  const tiles = setup.wheel_limits_n_m_s.map((_, index) =>
    make("li", "", make("strong", "", `W${index + 1}`), make("output", ""), make("small", ""), make("button", ""), make("div", "gauge")),
  );
  byId("wheels").replaceChildren(...tiles);
  byId("wheel-set").hidden = byId("wheel_fault-form").hidden = !tiles.length;
  const { wheel, kind } = byId("wheel_fault-form").elements;
  wheel.append(...tiles.map((_, index) => new Option(index + 1)));
  kind.append(...setup.wheel_fault_kinds.map((name) => new Option(name.replace("_", " "), name)));
}

export function drawWheels(setup, now) {
  [...byId("wheels").children].forEach((tile, index) => {
    const [, momentum, health, button] = tile.children;
    const [code, held, limit] = [now.wheel_health[index], now.wheel_n_m_s[index], setup.wheel_limits_n_m_s[index]];
    const load = held / limit;
    tile.className = code ? "bad" : Math.abs(load) > 0.9 ? "warning" : "";
    tile.title = `${held.toPrecision(3)} of ${limit} N·m·s`;
    tile.style.setProperty("--from", `${50 + 50 * Math.min(load, 0)}%`);
    tile.style.setProperty("--level", `${50 + 50 * Math.max(load, 0)}%`);
    momentum.textContent = `${fixed(100 * load, 0)} % full`;
    health.textContent = setup.wheel_health[code];
    const action = code ? "on" : "off";
    if (button.textContent === action) return;
    button.textContent = action;
    button.dataset.command = `wheel_${action} ${index + 1}`;
    button.title = button.ariaLabel = `Switch wheel ${index + 1} ${action}`;
  });
}
