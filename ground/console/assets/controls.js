// Turns the forms into orders. The server decides which of them need confirming.
import { ask } from "./link.js";
import { byId, setText } from "./panels.js";

const MAX_FILE_BYTES = 32 << 20;

function showProblem(text) {
  setText("problem", text);
  byId("problem").hidden = !text;
}

function confirmed({ text, reason }) {
  const dialog = byId("confirmation");
  setText("confirmation-text", text);
  setText("confirmation-hazard", reason);
  dialog.returnValue = "cancel";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "confirm"), { once: true });
  });
}

// Tells whether the order went.
async function send(order) {
  showProblem("");
  try {
    let answer = await ask("/order", order);
    if (answer.status === "confirm" && (await confirmed(answer))) {
      answer = await ask("/order", { ...order, confirmed: true });
    }
    if (answer.status === "invalid") showProblem(`Not sent: ${answer.reason}`);
    return answer.status !== "invalid" && answer.status !== "confirm";
  } catch (error) {
    showProblem(`The order may not have been sent: ${error.message}`);
    return false;
  }
}

const numberIn = (field) => (field.value === "" ? null : field.valueAsNumber);

function readBase64(file) {
  return new Promise((resolve, reject) => {
    if (file.size > MAX_FILE_BYTES) return reject(new Error("the console takes files up to 32 MB"));
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

const ORDERS = {
  command: ({ text, at_s }) => ({ text: text.value, at_s: numberIn(at_s) }),
  route: ({ waypoints, transfer_s }) => ({ waypoints: waypoints.value, transfer_s: numberIn(transfer_s) }),
  upload: async ({ file, start_s }) => ({
    name: file.files[0].name,
    content: await readBase64(file.files[0]),
    start_s: numberIn(start_s),
  }),
  fault: ({ thruster, kind, amplitude }) => ({
    fault: { thruster: Number(thruster.value), kind: kind.value, amplitude: numberIn(amplitude) },
  }),
  wheel_fault: ({ wheel, kind, amplitude }) => ({
    fault: { wheel: Number(wheel.value), kind: kind.value, amplitude: numberIn(amplitude) },
  }),
  speed: ({ speed }) => ({ speed: numberIn(speed) }),
};

// Their forms are emptied once sent, so that the next order does not inherit a time.
const TIMED_ORDERS = ["command", "upload"];

// The field follows the pace that was last set, and otherwise keeps what is being typed.
let shownSpeed = null;
export function showSpeed(speed) {
  if (speed !== shownSpeed) byId("speed-form").elements.speed.value = shownSpeed = speed;
}

export function wireControls() {
  document.addEventListener("click", ({ target }) => {
    const text = target.closest("button:enabled")?.dataset.command;
    if (text) send({ order: "command", text });
  });
  for (const [order, read] of Object.entries(ORDERS)) {
    byId(`${order}-form`).addEventListener("submit", async (event) => {
      event.preventDefault();
      try {
        const hasGone = await send({ order, ...(await read(event.target.elements)) });
        if (hasGone && TIMED_ORDERS.includes(order)) event.target.reset();
      } catch (error) {
        showProblem(`Not sent: ${error.message}`);
      }
    });
  }
}

export function setUpControls(setup) {
  setText("name", setup.name);
  document.title = `${setup.name} · Standoff console`;
  document.body.classList.toggle("has-approach", Boolean(setup.approach));
  const numbers = setup.thrusters_n.map((_, index) => String(index + 1));
  const { thruster, kind } = byId("fault-form").elements;
  thruster.append(...numbers.map((number) => new Option(number, number, false, number === "4")));
  kind.append(...setup.fault_kinds.map((name) => new Option(name.replace("_", " "), name)));
  const suggestions = [
    ...["isolate", "restore"].flatMap((name) => numbers.map((number) => `${name} ${number}`)),
    ...["close", "open"].flatMap((name) => setup.latch_valves.map((_, index) => `${name} ${index + 1}`)),
    ...["wheel_off", "wheel_on"].flatMap((name) => setup.wheel_limits_n_m_s.map((_, index) => `${name} ${index + 1}`)),
    ...setup.parameters.map((name) => `set ${name} `),
    "replan",
  ];
  byId("suggestions").append(...suggestions.map((text) => new Option("", text)));
  byId("route-form").elements.transfer_s.placeholder = setup.transfer_s;
}
