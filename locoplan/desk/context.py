"""What the pages share, and the thread that has a plan read and its files written before anyone asks."""

from __future__ import annotations

import logging
import secrets
import threading
import time
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Annotated

from fastapi import Depends, Request

from flows import in_force
from flows.processes.standby.client import Standby
from locoplan.desk.jobs import Jobs
from locoplan.desk.rendering import compile_templates
from locoplan.desk.results import Results
from locoplan.desk.shelf import Shelf
from locoplan.desk.uploads import Uploads
from railway import InputError
from solver import Options
from storage import Database, RunRecord

LOOK_SECONDS = 0.25
# The page that shows a new run goes first.
QUIET_SECONDS = 1.0


class Desk:
    """Each solve takes the `options` with a time limit of its own."""

    def __init__(self, database: Database, standby: Standby, options: Options) -> None:
        self.database, self.standby, self.options = database, standby, options
        folder = database.path.with_name(f"{database.path.name}.desk")
        self.shelf, self.uploads = Shelf(database), Uploads(folder / "weeks", database)
        self.results = Results(folder / "results", database)
        self.jobs = Jobs(standby, self.shelf)
        # In the address of each asset, so that a browser may keep it for as long as this desk runs.
        self.version = secrets.token_hex(4)
        self._expected: SimpleQueue[RunRecord] = SimpleQueue()
        threading.Thread(target=self._read_ahead, daemon=True).start()

    def expect(self, record: RunRecord) -> None:
        """The planner may well ask for this run next."""
        self._expected.put(record)

    def _prepare(self, record: RunRecord) -> None:
        # A plan's own flow writes its report.
        at_hand = self.jobs.is_making(record.run_id) or self.results.report(record)
        self.shelf.plan(record).prepare(with_report=not at_hand)

    def _may_write(self, record: RunRecord) -> bool:
        """One at a time, since a solve may want the cores."""
        return not self.results.busy and not self.jobs.is_making(record.run_id)

    def _read_ahead(self) -> None:
        compile_templates()
        seen, unwritten = None, []
        while True:
            try:
                changed = _changed(self.database.path)
                if self.jobs.is_proposing:
                    # A planner is waiting for that, and it needs every core.
                    time.sleep(LOOK_SECONDS)
                    continue
                if changed != seen and abs(time.time() - changed) > QUIET_SECONDS:
                    seen, unwritten = changed, self._likely()
                    for record in unwritten:
                        self._prepare(record)
                elif changed == seen and unwritten and self._may_write(unwritten[0]):
                    self.results.begin(unwritten.pop(0))
                self._prepare(self._expected.get(timeout=LOOK_SECONDS))
            except Empty:
                pass
            except (InputError, OSError):
                # The page that needs it will say why.
                time.sleep(LOOK_SECONDS)
            except Exception:
                logging.getLogger(__name__).exception("Reading ahead failed.")

    def _likely(self) -> list[RunRecord]:
        runs = self.shelf.runs()
        plans = [*runs.undecided[-1:], in_force.at_hand(runs.in_force), *list(runs.in_force.values())[-1:]]
        return list({record.run_id: record for record in plans if record}.values())


def _changed(path: Path) -> float:
    return path.stat().st_mtime if path.exists() else 0.0


def _of(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_of)]
