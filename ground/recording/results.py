"""Where a run keeps its summary and its report, beside its recording."""

SUMMARY_FILE = "summary.json"
REPORT_FILE = "report.html"
