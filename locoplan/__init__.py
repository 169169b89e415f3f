"""An open locomotive planner for freight railways: read a week, solve it, check a plan.

These names are the whole public API. None of them needs Prefect or a database.
"""

from locoplan.api import read_plan, read_week, solve
from railway import Activity, InputError, Plan, Problem, Result, Verdict, Week, check_plan

__all__ = [
    "Activity", "InputError", "Plan", "Problem", "Result", "Verdict", "Week",
    "check_plan", "read_plan", "read_week", "solve",
]  # fmt: skip
