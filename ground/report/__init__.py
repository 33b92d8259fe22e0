"""Self-contained HTML pages: the report of a run, and the style that other pages share."""

from ground.report.page import Cell, Page
from ground.report.run_report import report_run, write_report

__all__ = ["Cell", "Page", "report_run", "write_report"]
