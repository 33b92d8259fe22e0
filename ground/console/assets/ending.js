// The banner that says how the run ended, or that ground has gone. A verdict is only ever ground's.
import { byId, make, setText } from "./panels.js";

const MAX_DETAILS = 5;
const OUTCOMES = {
  docked: "Docked",
  hit: "Hit the target",
  aborted: "Approach aborted",
  unfinished: "Approach unfinished",
};

const sentence = (text) => text[0].toUpperCase() + text.slice(1);

function judged({ verdict, outcome, severity, meaning, failures, warnings, has_truth }) {
  const hasPassed = verdict === "pass";
  const grade = hasPassed ? "Every requirement was met." : `Severity: ${severity} (${meaning}).`;
  const details = [...failures.map(sentence), ...warnings.map((text) => `Warning: ${text}`)];
  const rest = details.splice(MAX_DETAILS).length;
  return {
    tone: hasPassed ? "good" : "bad",
    verdict,
    headline: outcome ? `${OUTCOMES[outcome] ?? outcome}. ${grade}` : grade,
    details: [
      ...details,
      ...(rest ? [`And ${rest} more, in the report`] : []),
      ...(has_truth ? [] : ["Judged on flight's own estimate wherever the plant gave no truth"]),
    ],
    pointer: "The report:",
  };
}

function contentOf(state, isConnected) {
  if (state?.ending) return judged(state.ending);
  if (!isConnected) {
    return {
      tone: "warning",
      headline: "The ground process does not answer, and this page has no verdict.",
      details: ["If ground has restarted, the console has a new address. Open the one last printed in the terminal."],
      pointer: "If the run is over, its verdict is in the report:",
    };
  }
  if (!state?.has_ended) return null;
  return { tone: "", headline: "The flight has ended. Ground is judging it.", details: [], pointer: "The report:" };
}

// Redrawn only when it changes, so that the report's path can be selected and copied.
let drawn = null;
export function drawEnding(setup, state, isConnected) {
  const content = contentOf(state, isConnected);
  if (drawn === JSON.stringify(content)) return;
  drawn = JSON.stringify(content);
  byId("ending").hidden = !content;
  if (!content) return;
  byId("ending").className = `verdict ${content.tone}`;
  setText("ending-verdict", content.verdict ?? "", "badge");
  setText("ending-headline", content.headline);
  byId("ending-details").replaceChildren(...content.details.map((text) => make("li", "", text)));
  setText("ending-pointer", content.pointer);
  setText("report", setup?.report ?? "report.html, in the run's directory");
  if (!content.verdict) return;
  document.title = `${content.verdict.toUpperCase()} · ${document.title}`;
  scrollTo(0, 0);
}
