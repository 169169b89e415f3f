"""An open locomotive planner for freight railways: read a week, solve it, check a plan, replan it, carry it over.

These names are the whole public API. None of them needs Prefect or a database.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from locoplan import own_packages

__all__ = [
    "Activity", "CarriedOver", "InputError", "Lock", "LockRule", "Plan", "Position", "Problem", "Replanned", "Result",
    "RotaChange", "Verdict", "Week",
    "carry_over", "check_plan", "read_events", "read_plan", "read_week", "replan", "rota_changes", "solve",
]  # fmt: skip

if TYPE_CHECKING:
    from locoplan.api import CarriedOver, Replanned, carry_over, read_events, read_plan, read_week, replan, solve
    from railway import Activity, InputError, Lock, LockRule, Plan, Position, Problem, Result, Verdict, Week, check_plan
    from railway.rules.steadiness import RotaChange, rota_changes
else:
    # On first use, since the command comes through here before it can put our packages ahead of a user's.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'locoplan' has no attribute {name!r}")
        own_packages.require("railway")
        homes = map(import_module, ("locoplan.api", "railway", "railway.rules.steadiness"))
        globals()[name] = next(getattr(home, name) for home in homes if hasattr(home, name))
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
