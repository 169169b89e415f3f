"""`plan.xlsx`: the plan as sheets to sort, filter and print."""

from reports.workbook.plan import write_workbook

__all__ = ["write_workbook"]
