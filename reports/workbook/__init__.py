"""`plan.xlsx`: the plan as sheets to sort, filter and print."""

from reports.workbook.plan import workbook_bytes

__all__ = ["workbook_bytes"]
