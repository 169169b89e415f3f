"""The railway itself: a week, a plan, and the rules and cost of one for the other."""

from railway.errors import InputError, Problem, refusal
from railway.messages import listed
from railway.model.clock import Clock
from railway.model.grouping import grouped
from railway.model.instructions import Lock, LockRule, Position
from railway.model.method import MethodName, SolverSettings
from railway.model.plan import Activity, ActivityKind, Plan
from railway.model.settings import Settings
from railway.model.week import (
    LightMove,
    LockedTask,
    Locomotive,
    LocomotiveClass,
    Outage,
    Shop,
    Station,
    Task,
    TaskKey,
    Week,
)
from railway.records.result import Checkpoint, Ending, Result, TracePoint, UnitValue, WindowResult
from railway.records.revision import Baseline, Change, Disruption, Revision
from railway.records.run import Run
from railway.rules.check import COST_PARTS, Coverage, Verdict, check_plan
from railway.rules.consists import Status

__all__ = [
    "COST_PARTS", "Activity", "ActivityKind", "Baseline", "Change", "Checkpoint", "Clock", "Coverage", "Disruption",
    "Ending", "InputError", "LightMove", "Lock", "LockRule", "LockedTask", "Locomotive", "LocomotiveClass",
    "MethodName", "Outage", "Plan", "Position", "Problem", "Result", "Revision", "Run", "Settings", "Shop",
    "SolverSettings", "Station", "Status", "Task", "TaskKey", "TracePoint", "UnitValue", "Verdict", "Week",
    "WindowResult", "check_plan", "grouped", "listed", "refusal",
]  # fmt: skip
