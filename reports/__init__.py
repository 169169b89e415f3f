"""The page, the workbook and the CSV files of a run."""

from reports.outputs import write_outputs
from reports.study import study_lines, write_study
from reports.summaries import closing_summary, summary

__all__ = ["closing_summary", "study_lines", "summary", "write_outputs", "write_study"]
