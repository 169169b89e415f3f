"""A week and a plan made by hand, for the tests of operations, flows and commands.

Each day L1 takes T1 from A at 08:00 by B (12:00 to 12:30) and C (16:00 to 17:00) to D at 18:00, and T2 from D at
21:00 back to A by 02:00. L3, which the plan places, does Tuesday's job at B. L2 rests at A, and L4 is never placed.
"""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from railway import Activity, Ending, Locomotive, LocomotiveClass, Plan, Result, Run, Settings, Task, Week, check_plan
from railway.operations.events import Event, EventKind
from tests.weeks import MONDAY, at, leg

LEGS = tuple(
    task
    for day in range(7)
    for task in (
        leg("T1", "A", "B", day, 8, 4, hp=3000),
        leg("T1", "B", "C", day, 12.5, 3.5, hp=3000),
        leg("T1", "C", "D", day, 17, 1, hp=3000),
        leg("T2", "D", "A", day, 21, 5, tons=2000),
    )
)
JOB = Task("J", "B", "B", at(1, 9), at(1, 15), local=True)
L1, L2, L3, L4 = (Locomotive(f"L{n}", "big", station) for n, station in enumerate(("A", "A", None, None), 1))
WEEK = Week((*LEGS, JOB), (L1, L2, L3, L4), (LocomotiveClass("big", 4000, 5000),), settings=Settings(week_start=MONDAY))
PLAN = Plan((*(Activity.on_task(L1, task) for task in LEGS), Activity.on_task(L3, JOB)))


def weeks_later(count, week=WEEK, **changes):
    shift = at(7 * count) - at(0)
    tasks = tuple(replace(task, start=task.start + shift, end=task.end + shift) for task in week.tasks)
    settings = replace(week.settings, week_start=MONDAY + timedelta(weeks=count))
    return replace(week, tasks=tasks, settings=settings, **changes)


def event(kind, train="", day=None, hour=0, row=2, **details):
    departure = None if day is None else at(day, hour)
    return Event(EventKind(kind), "events.csv", row, train, departure, **details)


def result_of(week=WEEK, plan=PLAN, ending=Ending.EXHAUSTED, **details):
    return Result(plan, check_plan(week, plan).cost, None, ending, 1.5, **details)


def run_of(week=WEEK, plan=PLAN, disruption=None):
    return Run("1", datetime(2027, 1, 1, tzinfo=UTC), week, result_of(week, plan), disruption=disruption)
