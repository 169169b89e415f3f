"""The desk's words for the options and actions that messages mention, and for where a run stands."""

from __future__ import annotations

import os
from pathlib import Path

from locoplan.desk.shelf import Runs
from railway.messages import worded
from reports.tables import Mark
from storage import RunKind, RunRecord, RunState
from storage.in_force import RunStanding

# The label of the field that stands for an option or a setting.
FIELDS = {
    "at": "Replan from",
    "week": "First day",
    "route": "Routes",
    "encoding": "Code page",
    "coupling_cost": "Price of a coupling",
    "pattern_cost": "Price of an odd unit",
}
WORDS = {
    "at": "the time of the replan",
    "week": "the first day",
    "route": "the field Routes",
    "encoding": "the field Code page",
    "time-limit": "time limit",
    "give first day": "Give the first day.",
    "other first day": "another first day",
    "example": "The template shows what is needed.",
    "choose feed": "Unpack the zip, and drop one of these:",
    "other feed": "To read one, drop it by itself.",
    "events lost": "the disruptions and locks of run {run} and before are lost, unless these files repeat them.",
    "replan": "To keep the past, report a disruption instead.",
    "replan other week": "report it under that week",
    "price couplings": "plan with a price on couplings",
    "price odd units": "plan with a price on odd units",
    "unlock": "in the same go",
    "choose class": "Choose one from the list.",
    "next visit": "Give its next visit in next week's files.",
    "report failure": "report that it has failed.",
    "kept on disk": "Its plan is on disk, for the next run to store.",
    "lock holder": "another {command} run, since {since}",
    "bounding": "Finding the floor",
    "only window": "Planning",
    "window": "Planning the week, part {number} of {count}",
    # The desk has buttons for these, or no need of them.
    **dict.fromkeys(("resume", "list runs", "write files", "other run", "start from", "stored locks"), ""),
}
# The form for events has numbered events and fields, where a file has rows and columns.
FORM_WORDS = WORDS | {
    "row": "event {event}",
    "in table": "known",
    "add to table": "Correct it.",
    "retype": "Type the name again.",
    **dict.fromkeys(("needed", "ignore column", "add days", "unit in header"), ""),
}
KIND_NAMES = {
    RunKind.PLAN: "Plan",
    RunKind.REPLAN: "Replan",
    RunKind.ADOPT: "Own plan",
    RunKind.STUDY: "What-if",
    RunKind.PROPOSAL: "Proposal",
}
MARKS = {
    RunStanding.IN_FORCE: Mark("In force", "good"),
    RunStanding.REPLACED: Mark("Replaced", "plain"),
    RunStanding.UNDECIDED: Mark("Undecided", "tip"),
    RunStanding.OUT_OF_DATE: Mark("Out of date", "warn"),
    RunStanding.DROPPED: Mark("Dropped", "plain"),
    RunStanding.WHAT_IF: Mark("Only a what-if", "plain"),
}
UNFINISHED_MARKS = {
    RunState.RUNNING: Mark("Being solved", "tip"),
    RunState.INTERRUPTED: Mark("Stopped, not in force", "warn"),
    RunState.KILLED: Mark("Cut off", "warn"),
    RunState.FAILED: Mark("Failed", "bad"),
}


def plain(text: object, *folders: Path) -> str:
    """The `folders` are the desk's own, and mean nothing to a planner."""
    words = worded(str(text), WORDS).strip()
    for folder in folders:
        words = words.replace(f"{folder}{os.sep}", "").replace(str(folder), "The upload")
    return words


def place(file: str, *folders: Path) -> str:
    """Where a problem lies: in a file, or in the field that stands for an option."""
    return plain(worded(file, FIELDS), *folders)


def about_events(text: str) -> str:
    return worded(text, FORM_WORDS).strip()


def standing(runs: Runs, record: RunRecord) -> Mark:
    return MARKS.get(runs.standing(record)) or UNFINISHED_MARKS[record.state]
