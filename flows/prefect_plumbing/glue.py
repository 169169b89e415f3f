"""How plain functions become Prefect's tasks and flows, and what they leave in its log and artifacts."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import httpx
from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import Cancelled, State

from flows.runs.monitor import TIDYING_SECONDS, Interrupted, Monitor, current, orphaned, run_monitored
from solver import Progress

Outcome = TypeVar("Outcome")
# What a flow gives back when it is called with `return_state=True`.
FlowState = State[Any]


def as_task(name: str, work: Callable[[], Outcome], run_name: str | None = None) -> Outcome:
    """Do the work as a Prefect task. It takes no arguments, because Prefect would search them row by row."""
    # Prefect would take a plain text for a template.
    naming = None if run_name is None else lambda: run_name
    # The record of a run is in DuckDB, not in Prefect's cache or results.
    return task(name=name, task_run_name=naming, cache_policy=NO_CACHE, persist_result=False)(work)()


class LogMonitor(Monitor):
    """For a run that Prefect started: the news goes to the run's log."""

    def __init__(self) -> None:
        super().__init__()
        self._logger, self._stage = get_run_logger(), ""

    def say(self, line: str) -> None:
        self._logger.info("%s", line)

    def progress(self, progress: Progress) -> None:
        if progress.stage != self._stage:
            self._stage = progress.stage
            self.say(progress.stage + ("" if progress.cost is None else f": best cost {progress.cost:,.0f}"))


def run_flow_body(work: Callable[[Monitor], int | State | None]) -> int | State | None:
    """Be the body of a flow: call `work` with a monitor, and end as Cancelled if it is stopped."""
    from_command = current.get()
    monitor = from_command or LogMonitor()
    monitor.patience = TIDYING_SECONDS
    try:
        return work(monitor) if from_command else run_monitored(monitor, partial(work, monitor))
    except Interrupted as stop:
        return Cancelled(message=str(stop))
    finally:
        if orphaned():
            # The server has probably gone too, and Prefect would spend minutes trying to reach it.
            os._exit(1)


def leave_summary(key: str, title: str, lines: Iterable[str], monitor: Monitor) -> None:
    # In an indented block no name is read as Markdown or HTML.
    block = "\n".join(f"    {part}" for line in lines for part in line.splitlines())
    try:
        create_markdown_artifact(f"## {title}\n\n{block}\n", key=key, description=title)
    except httpx.HTTPError as error:
        monitor.say(f"The summary could not be left in Prefect: {error}")
