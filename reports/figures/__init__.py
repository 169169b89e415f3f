"""What a run shows, worked out once for the page, the workbook and the CSV files."""

from reports.figures.findings import Findings

__all__ = ["Findings"]
