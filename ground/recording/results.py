"""Where a run keeps its summary, beside its recording."""

SUMMARY_FILE = "summary.json"
