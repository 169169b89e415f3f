"""Which run is the plan in force for each week, and the writes that change it.

The rule: of the runs that start on the same first day, the one with the highest number is in force. Only those count
that are neither a study nor a proposal, and that finished, had their files written or were accepted. Nothing marks a
run as in force. The view `plans_in_force` (format_4.sql) works it out, so three writes can put a run in force:

1. `runs.finish` stores a plan whose search was not stopped (the writes `FinishedPlan` and `WholeRun`).
2. `mark_published` records that its files were written, which is how a stopped plan counts (the write `FilesWritten`).
3. `decide` accepts a proposal, which makes it a replan.

The first two may be made late, by any command that finds them kept on disk (`Safe.store_kept`).
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path

from railway import refusal
from storage import runs
from storage.connection import Connection
from storage.records import Decision, RunKind, RunRecord, RunState


class RunStanding(StrEnum):
    IN_FORCE = "in force"
    REPLACED = "replaced"
    UNDECIDED = "undecided"
    OUT_OF_DATE = "out of date"  # a proposal whose parent has been replaced
    DROPPED = "dropped"
    WHAT_IF = "what-if"
    UNFINISHED = "unfinished"


@dataclass(frozen=True)
class Overview:
    """Every run by its number and the plan in force for each week, both oldest first, as they stood at one moment."""

    by_id: dict[int, RunRecord] = field(default_factory=dict)
    in_force: dict[date, RunRecord] = field(default_factory=dict)

    @property
    def undecided(self) -> list[RunRecord]:
        return [record for record in self.by_id.values() if self.standing(record) == RunStanding.UNDECIDED]

    def is_in_force(self, record: RunRecord) -> bool:
        return self.standing(record) == RunStanding.IN_FORCE

    def standing(self, record: RunRecord) -> RunStanding:
        current = self.in_force.get(record.week_start)
        if current and current.run_id == record.run_id:
            return RunStanding.IN_FORCE
        if record.awaits_decision:
            fresh = current and current.run_id == record.request.parent_id
            return RunStanding.UNDECIDED if fresh else RunStanding.OUT_OF_DATE
        if record.decision == Decision.DROPPED:
            return RunStanding.DROPPED
        if record.request.kind == RunKind.STUDY:
            return RunStanding.WHAT_IF
        counts = record.state == RunState.FINISHED or record.published or record.decision
        return RunStanding.REPLACED if counts else RunStanding.UNFINISHED

    def note(self, record: RunRecord) -> str:
        """Where a run that was made as a proposal stands, or nothing for any other."""
        return self.standing(record) if record.awaits_decision else record.decision or ""


def run_ids(connection: Connection) -> dict[date, int]:
    return dict(connection.execute("SELECT week_start, run_id FROM plans_in_force ORDER BY week_start").fetchall())


def made_between(connection: Connection, week_start: date, first: datetime, last: datetime) -> int | None:
    """The week's run in force, if it was created between those moments."""
    query = "SELECT run_id FROM plans_in_force WHERE week_start = ? AND created > ? AND created < ?"
    return next((run_id for (run_id,) in connection.execute(query, [week_start, first, last]).fetchall()), None)


def mark_published(connection: Connection, run_id: int, out: Path) -> None:
    runs.update(connection, run_id, published=True, out=str(out))


def decide(connection: Connection, path: Path, record: RunRecord, decision: Decision, now: datetime) -> None:
    """A proposal can be accepted only while its parent is in force. Deciding the same again does nothing."""
    run_id, parent_id = record.run_id, record.request.parent_id
    if record.decision == decision:
        return
    if not record.awaits_decision:
        fact = f"has been {record.decision} already" if record.decision else "is no proposal with a plan"
        raise refusal(path, f"Run {run_id} {fact}, so it cannot be {decision}.", "")
    if decision == Decision.ACCEPTED:
        if (current := run_ids(connection).get(record.week_start)) != parent_id:
            message = f"Run {run_id} was made from run {parent_id}, which run {current} has since replaced."
            raise refusal(path, message, "Propose its changes again, on the plan in force.")
        runs.update(connection, run_id, kind=RunKind.REPLAN)
    runs.update(connection, run_id, decision=decision, decided=now)
