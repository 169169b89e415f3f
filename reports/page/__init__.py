"""Pages that stand alone: their data, styles and chart library are all inside the one file."""

from reports.page.report import write_report

__all__ = ["write_report"]
