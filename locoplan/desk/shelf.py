"""The stored runs as the pages need them. A plan never changes once it is stored, so the last few are kept as read."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

from railway import InputError, Run
from reports.figures import Findings
from reports.page.chart_data import rota_chart_data, work_order_data
from reports.page.report import report_bytes
from reports.stand_ins import StandIns
from storage import Database, RunRecord, waiting
from storage.in_force import Overview

KEPT_PLANS = 8
# A solve that is storing its plan shuts out readers for about a second. Meanwhile the list as it last stood will do.
LIST_SECONDS = 0.3
WORTH_SAYING_SECONDS = 3.0


@dataclass(frozen=True)
class Runs(Overview):
    """`held` says why this may be out of date, if it may."""

    held: str = ""

    @property
    def planned(self) -> list[RunRecord]:
        return [record for record in self.by_id.values() if record.has_plan]


class StoredPlan:
    def __init__(self, database: Database, run_id: int) -> None:
        self._database, self._run_id, self._reading = database, run_id, threading.Lock()
        self._run: Run | None = None

    def take(self, run: Run) -> None:
        self._run = run
        self.findings.yard_changes  # noqa: B018 - worked out now, and kept

    @property
    def run(self) -> Run:
        with self._reading:
            self._run = self._run or self._database.run(self._run_id)
            return self._run

    @cached_property
    def findings(self) -> Findings:
        return Findings(self.run)

    @cached_property
    def rota_chart(self) -> dict[str, Any]:
        return rota_chart_data(self.run)

    @cached_property
    def work_orders(self) -> dict[str, Any]:
        return work_order_data(self.findings)

    @cached_property
    def stand_ins(self) -> StandIns:
        return StandIns(self.run)

    @cached_property
    def report(self) -> bytes:
        """For a run whose files are not at hand. It is made sooner than all of them are."""
        return report_bytes(self.findings)

    def prepare(self, *, with_report: bool) -> None:
        for part in ("rota_chart", "work_orders", "stand_ins", *["report"] * with_report):
            getattr(self, part)


class Shelf:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._last: Runs | None = None
        self._held_since: float | None = None

        # A restored backup gives out numbers anew.
        @lru_cache(KEPT_PLANS)
        def plan(run_id: int, created: datetime) -> StoredPlan:
            return StoredPlan(database, run_id)

        self._plan = plan

    def plan(self, record: RunRecord) -> StoredPlan:
        return self._plan(record.run_id, record.created)

    def take(self, run: Run) -> None:
        """A proposal straight from the solver, which then need not be read back."""
        self._plan(int(run.run_id), run.created).take(run)

    def runs(self) -> Runs:
        if self._last is None:
            return self._read()
        try:
            with waiting.at_most(LIST_SECONDS):
                return self._read()
        except waiting.Held as held:
            self._held_since = self._held_since or time.monotonic()
            long = time.monotonic() - self._held_since > WORTH_SAYING_SECONDS
            return replace(self._last, held=held.fact if long else "")

    def refresh(self) -> None:
        """After a change of the desk's own, which the next page must show even if it cannot read."""
        with suppress(InputError, OSError), waiting.at_most(WORTH_SAYING_SECONDS):
            self._read()

    def _read(self) -> Runs:
        runs = Runs(**vars(self._database.overview())) if self._database.exists() else Runs()
        self._last, self._held_since = runs, None
        return runs
