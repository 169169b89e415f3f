"""The desk's words for what the commands say in flags, files and other commands."""

from __future__ import annotations

import os
import re
from pathlib import Path

from locoplan.desk.shelf import Runs
from reports.tables import Mark
from storage import Record, RunKind, RunState

FIELDS = {
    "--at": "Replan from",
    "--week": "First day",
    "--route": "Routes",
    "--encoding": "Code page",
    "coupling_cost": "Price of a coupling",
    "pattern_cost": "Price of an odd unit",
}
# Tried in order, so a whole sentence comes before the flag in it.
PHRASES = {
    r"`locoplan example tiny FOLDER` writes a week to start from\.": "The template shows what is needed.",
    r" ?`locoplan report \d+` writes that week/\.": "",
    r"these files are not the week/ of run \d+, so the events of run (\d+) hold only if the files repeat them": (
        r"the disruptions and locks of run \1 and before are lost, unless these files repeat them"
    ),
    r"`locoplan replan` keeps the past\.": "To keep the past, report a disruption instead.",
    r" ?`locoplan resume` goes on [^.]*\.": "",
    r", and `locoplan report \d+ --out DIR` writes its files": "",
    r" ?`locoplan runs` [^.]*\.": "",
    r"its plan is kept on disk, for `locoplan resume` to store": "Its plan is on disk, for the next run to store.",
    r" ?If this command ends first, `.*": "",
    r"Name one of these as FEED: ": "Unpack the zip, and drop one of these: ",
    r"Name one as FEED for it\.": "To read one, drop it by itself.",
    r", or another run with --run|, or an earlier run with --run": "",
    r"replan that week separately: give an --at in it, or [^.]*": "report it under that week",
    r"Put week_start in the settings, or give --week\.": "Give the first day.",
    r"(Choose another) --week": r"\1 first day",
    r"or --week": "or the first day",
    r" with --route": " in the field Routes",
    r" with --encoding": " in the field Code page",
    r"--encoding": "the code page",
    r"--time-limit": "time limit",
    r", and plan --from this plan": "",
    r"raise the setting coupling_cost from 0": "plan with a price on couplings",
    r"raise the setting pattern_cost from 0": "plan with a price on odd units",
    r"correct it or --at": "correct it or the time to replan from",
    r"--at\b": "the time of the replan",
    r" in the run's week/locks\.csv": "",
    r"with an unlock event in this file": "in the same go",
    r"Name one of classes\.csv": "Choose one from the list",
    r"Give the next shop_due in next week's locomotives\.csv": "Give its next visit in next week's files",
    r"use fail\b|use a fail event": "report that it has failed",
    r"is in use by locoplan (\w+) \(.*?, since ([^)]*)\)": r"has been in use by another \1 run since \2",
}
ABOUT_EVENTS = {
    r"The event \w+ needs its \w+\. Fill it in\.": "Fill this in.",
    r" If 'lead' means something else, add .*": "",
    r"not in the (?:classes|stations) table\.(.*) Correct it here, or add it there\.": r"not known.\1 Correct it.",
    r", or put \(days\) or \(hours\) after the header|, or add days such as Mon-Fri": "",
    r"leave the cell empty": "leave it blank",
    r"Format the column as text and type": "Type",
    r"\b(the|this|two) row(s?)\b": r"\1 event\2",
}
STAGES = {
    r"Bounding the week": "Finding the floor",
    r"Window 1 of 1": "Planning",
    r"Window (\d+) of (\d+)": r"Planning the week, part \1 of \2",
}
KIND_NAMES = {
    RunKind.PLAN: "Plan",
    RunKind.REPLAN: "Replan",
    RunKind.ADOPT: "Own plan",
    RunKind.STUDY: "What-if",
    RunKind.PROPOSAL: "Proposal",
}


def plain(text: object, *folders: Path) -> str:
    """The `folders` are the desk's own, and mean nothing to a planner."""
    words = str(text)
    for folder in folders:
        words = words.replace(f"{folder}{os.sep}", "").replace(str(folder), "The upload")
    for pattern, replacement in PHRASES.items():
        words = re.sub(pattern, replacement, words)
    return FIELDS.get(words, words)


def about_events(text: str) -> str:
    """The form has numbered events where a file has rows under a header."""
    for pattern, replacement in ABOUT_EVENTS.items():
        text = re.sub(pattern, replacement, text)
    return re.sub(r"\brow (\d+)", lambda match: f"event {int(match[1]) - 1}", plain(text))


def stage(text: str) -> str:
    found = ((re.fullmatch(pattern, text), words) for pattern, words in STAGES.items())
    return next((match.expand(words) for match, words in found if match), text)


def standing(runs: Runs, record: Record) -> Mark:
    if runs.is_in_force(record):
        return Mark("In force", "good")
    if record.awaits_decision:
        return Mark("Undecided", "tip") if runs.note(record) == "undecided" else Mark("Out of date", "warn")
    if runs.note(record) == "dropped":
        return Mark("Dropped", "plain")
    if record.request.kind == RunKind.STUDY:
        return Mark("Only a what-if", "plain")
    if record.state == RunState.FINISHED or record.published or record.decision:
        return Mark("Replaced", "plain")
    return {
        RunState.RUNNING: Mark("Being solved", "tip"),
        RunState.INTERRUPTED: Mark("Stopped, not in force", "warn"),
        RunState.KILLED: Mark("Cut off", "warn"),
        RunState.FAILED: Mark("Failed", "bad"),
    }[record.state]
