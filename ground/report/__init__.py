"""Self-contained HTML pages: the report of a run, and the style that other pages share."""

from ground.report.page import Cell, Page

__all__ = ["Cell", "Page"]
