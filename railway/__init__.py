"""The railway itself: a week, a plan, and the rules and cost of one for the other."""

from railway.check import COST_PARTS, Coverage, Verdict, check_plan
from railway.clock import Clock
from railway.coverage import Status
from railway.errors import InputError, Problem
from railway.method import MethodName, SolverSettings
from railway.plan import Activity, ActivityKind, Plan
from railway.result import Checkpoint, Ending, Result, TracePoint, UnitValue, WindowResult
from railway.revision import Change, Disruption, Revision
from railway.run import Run
from railway.settings import Settings
from railway.week import LightMove, Locomotive, LocomotiveClass, Outage, Shop, Station, Task, TaskKey, Week

__all__ = [
    "COST_PARTS", "Activity", "ActivityKind", "Change", "Checkpoint", "Clock", "Coverage", "Disruption", "Ending",
    "InputError", "LightMove", "Locomotive", "LocomotiveClass", "MethodName", "Outage", "Plan", "Problem", "Result",
    "Revision", "Run", "Settings", "Shop", "SolverSettings", "Station", "Status", "Task", "TaskKey", "TracePoint",
    "UnitValue", "Verdict", "Week", "WindowResult", "check_plan",
]  # fmt: skip
