"""An open locomotive planner for freight railways: read a week, solve it, check a plan, replan it, carry it over.

These names are the whole public API. None of them needs Prefect or a database.
"""

from locoplan.api import CarriedOver, Replanned, carry_over, read_events, read_plan, read_week, replan, solve
from railway import Activity, InputError, Lock, LockRule, Plan, Position, Problem, Result, Verdict, Week, check_plan
from railway.rules.steadiness import RotaChange, rota_changes

__all__ = [
    "Activity", "CarriedOver", "InputError", "Lock", "LockRule", "Plan", "Position", "Problem", "Replanned", "Result",
    "RotaChange", "Verdict", "Week",
    "carry_over", "check_plan", "read_events", "read_plan", "read_week", "replan", "rota_changes", "solve",
]  # fmt: skip
