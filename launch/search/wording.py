"""A search's summary as sentences and tables, shared by the terminal and the page."""

from typing import Any

from ground.scoring.severity import SEVERITIES, is_safe
from launch.campaign.wording import Table

KINDS_CAPTION = (
    "The table leaves out the cases that followed up a bad one. Onsets crowd where the mission "
    "changes, so these are not the odds of a fault at a random time."
)


def dangers(summary: dict[str, Any]) -> list[dict[str, Any]]:
    return [finding for finding in summary["findings"] if not is_safe(finding["severity"])]


def headline(summary: dict[str, Any]) -> str:
    if not (found := dangers(summary)):
        return f"Nothing unsafe was found in {summary['flown']:,} cases."
    worst = found[0]
    return f"Worst found: {worst['severity']}, from {worst['what']} at {window(worst)}."


def remarks(summary: dict[str, Any]) -> list[str]:
    """Count the cases, and say what weakens the evidence."""
    counts = [f"{n:,} {name}" for name, n in reversed(summary["by_severity"].items()) if n]
    lines = [f"Of {summary['flown']:,} cases flown, by severity: {', '.join(counts) or '–'}."]
    if summary["contact_s"]:
        lines.append(f"Without a fault, contact is at {summary['contact_s']:,.1f} s.")
    if summary["without_faults"] != "none":
        lines.append(f"Even without a fault the flight fails, as '{summary['without_faults']}'.")
    if summary["not_flown"]:
        first = summary["not_flown"][0]
        lines.append(
            f"{summary['cases'] - summary['flown']:,} cases could not be flown, and may hide "
            f"anything. Case {first['case']} {first['outcome']}: {first['causes'][0]}"
        )
    if not summary["branched"]:
        lines.append("Each case was flown from the start, as its law or plant cannot be copied.")
    if len(summary["builds"]) > 1:
        lines.append(f"The cases were flown by {len(summary['builds'])} different builds.")
    return lines


def window(finding: dict[str, Any]) -> str:
    first, last = (f"{time_s:,.10g}" for time_s in finding["window_s"])
    span = f"{first} s" if first == last else f"{first} to {last} s"
    return span if finding["edges_found"] else f"{span}, at least"


def cause(finding: dict[str, Any]) -> str:
    """Return the failure that best explains a finding's severity, as a sentence."""
    causes = finding["causes"]
    telling = (text for start in ("hit", "keep-out") for text in causes if text.startswith(start))
    text: str = next(telling, "; ".join(causes))
    return f"{text[:1].upper()}{text[1:]}."


def kinds_table(summary: dict[str, Any]) -> Table:
    docked = [] if summary["docked"] is None else ["docked"]
    rows = [
        [kind, row["flown"], *(row[key] for key in docked), *row["by_severity"].values()]
        for kind, row in summary["by_kind"].items()
    ]
    return ["fault", "flown", *docked, *SEVERITIES], rows
