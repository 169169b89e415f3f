"""Serving the deployments: Prefect's runner starts each run in a process of its own."""

from __future__ import annotations

import asyncio
import math
import multiprocessing
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Crashed, Scheduled

from flows.prefect_plumbing.connection import Server
from flows.prefect_plumbing.internals.client import start_due_runs
from flows.runs.monitor import TIDYING_SECONDS, Monitor
from flows.schedule.absence import Absence
from flows.schedule.cron import Schedule
from flows.schedule.deployments import adoption_flow, disruption_flow, weekly_flow
from flows.schedule.due_weeks import Calendar, missed_run
from flows.schedule.run_process import stopping_runs
from solver import Options
from storage import Database

POLL_SECONDS = 2.0
# Prefect's client tries again for a minute before it gives up. The user should hear sooner.
ANSWER_SECONDS = 20.0
PAUSING_SECONDS = 3.0
# In the order in which they are deployed.
TITLES = ("Plan", "Replan", "Adoption")
CUT_OFF = "Its end was not heard, because locoplan serve was killed or Prefect's server was away."


@dataclass(frozen=True)
class Service:
    """What `locoplan serve` was asked for. Its paths are absolute."""

    name: str
    calendar: Calendar
    cron: str
    out: Path
    database: Database
    options: Options
    carry_over: bool

    @property
    def schedule(self) -> Schedule:
        return Schedule.read(self.cron, self.calendar.zone)


async def serve(service: Service, server: Server, monitor: Monitor) -> None:
    """Runs until the monitor's stop is set."""
    monitor.patience, monitor.parting_words = math.inf, "Stopped serving."
    serving = _Serving(service, server, monitor)
    task = asyncio.create_task(serving.for_ever())
    try:
        with stopping_runs():
            while not task.done() and not await asyncio.to_thread(monitor.stop.wait, POLL_SECONDS):
                server.check_alive()
            if task.done():
                task.result()
    finally:
        serving.runner.stopping = True
        await asyncio.gather(serving.pause(), _runs_ended(service.database))
        monitor.patience = time.monotonic() - monitor.stopped_at + TIDYING_SECONDS
        task.cancel()


async def _runs_ended(database: Database) -> None:
    """A run gets as long as it needs to store its plan, and a little longer to tell Prefect."""
    last_at_work = time.monotonic()
    while runs := multiprocessing.active_children():
        if database.lock.is_held():
            last_at_work = time.monotonic()
        elif time.monotonic() > last_at_work + TIDYING_SECONDS:
            for run in runs:
                run.kill()
        await asyncio.sleep(0.05)


class _Serving:
    """Prefect's runner gives up on a server that stays away, so it is polled from here, and renewed afterwards."""

    def __init__(self, service: Service, server: Server, monitor: Monitor) -> None:
        self.service, self.server, self.monitor = service, server, monitor
        self.absence = Absence(server, service.calendar.zone, monitor)
        self.runner = self._new_runner()
        self.deployments: Sequence[UUID] = ()
        self.told_until = datetime.now(UTC)

    def _new_runner(self) -> Runner:
        # One run at a time, and none early: a run works out its week from the time at which it was due.
        return Runner(
            self.service.name, query_seconds=POLL_SECONDS, prefetch_seconds=0, limit=1, pause_on_shutdown=False
        )

    async def for_ever(self) -> None:
        while not self.monitor.stop.is_set():
            with self.absence.outlasted():
                async with get_client() as client:
                    await self._begin(client)
                    async with self.runner:
                        await self._poll(client)
            await asyncio.sleep(POLL_SECONDS)
            self.runner = self._new_runner()

    def _in_time(self) -> asyncio.Timeout:
        # Our own server is never away, only slow on a busy machine.
        return asyncio.timeout(None if self.server.ours else ANSWER_SECONDS)

    async def _begin(self, client: PrefectClient) -> None:
        """Deploying lifts a pause, and restores what a server that comes back has lost."""
        service, monitor, away_since = self.service, self.monitor, self.absence.since
        async with self._in_time():
            await client.hello()
        first, self.deployments = not self.deployments, await _deploy(self.runner, service)
        self.absence.end()
        await _close_dead_runs(client, self.deployments, service.database)
        await self._catch_up(client, None if first else away_since)
        name, due = service.name, service.schedule.next_due(datetime.now(UTC))
        monitor.say(f"Serving plan/{name}, replan/{name} and adopt/{name} at {self.server.address}")
        monitor.say(f"The next plan is due on {due:%a %Y-%m-%d at %H:%M} ({service.calendar.zone.key}).")
        monitor.stage("Serving. Ctrl-C stops")

    async def _catch_up(self, client: PrefectClient, away_since: datetime | None) -> None:
        service, weekly = self.service, self.deployments[0]
        in_force = await asyncio.to_thread(service.database.plans_in_force)
        due = missed_run(service.calendar, service.schedule, datetime.now(UTC), in_force, away_since)
        if due is None:
            return
        runs = await _runs(client, [weekly], expected_start_time={"after_": due, "before_": due})
        states = {run.state_type for run in runs}
        # A restart may be meant to try a failed run again. The server's return is not.
        if away_since is not None and states & {"FAILED", "CANCELLED"}:
            return
        week = service.calendar.coming_week(due)
        self.monitor.say(f"The week of {week} was due on {due:%Y-%m-%d at %H:%M}. Planning it now.")
        # The server may have queued that run before it went.
        if "SCHEDULED" not in states:
            await client.create_flow_run_from_deployment(weekly, state=Scheduled(scheduled_time=due))

    async def _poll(self, client: PrefectClient) -> None:
        """Until the server has been away and no run is at work, since leaving the runner would kill that."""
        while not self.monitor.stop.is_set() and (self.absence.since is None or multiprocessing.active_children()):
            with self.absence.outlasted():
                async with self._in_time():
                    # A server that has lost the deployment would only say that no run is due.
                    await client.read_deployment(self.deployments[0])
                    if self.absence.since is None:
                        await start_due_runs(self.runner)
                    await self._tell_of_ended_runs(client)
                self.absence.heard()
            await asyncio.sleep(POLL_SECONDS)
        while multiprocessing.active_children():
            await asyncio.sleep(POLL_SECONDS)

    async def _tell_of_ended_runs(self, client: PrefectClient) -> None:
        since = self.told_until
        for run in await _runs(client, self.deployments, end_time={"after_": since}):
            if run.state is not None and run.end_time is not None and run.end_time > since:
                self.told_until = max(self.told_until, run.end_time)
                what = TITLES[self.deployments.index(run.deployment_id)]
                line = f"{what} {run.name}: {run.state.name}. {run.state.message or ''}".strip()
                self.monitor.say(line + " It may have finished its plan: see `locoplan runs`." * run.state.is_crashed())

    async def pause(self) -> None:
        """So that runs do not pile up while nobody serves them."""
        if not self.deployments:
            return
        try:
            async with asyncio.timeout(None if self.server.ours else PAUSING_SECONDS), get_client() as client:
                await client.pause_deployment(self.deployments[0])
        except (TimeoutError, httpx.HTTPError, ObjectNotFound, ValueError):
            self.monitor.say(f"Prefect's server did not answer, so plan/{self.service.name} is not paused there.")


async def _deploy(runner: Runner, service: Service) -> Sequence[UUID]:
    places: dict[str, Any] = {"out": str(service.out), "db": str(service.database.path)}
    shared = places | {"options": service.options}
    weekly = await runner.aadd_flow(
        weekly_flow,
        schedule=Cron(service.schedule.plain, timezone=service.calendar.zone.key),
        parameters=shared | {"folder": str(service.calendar.folder), "carry_over": service.carry_over},
    )
    replan = await runner.aadd_flow(disruption_flow, parameters=shared)
    return weekly, replan, await runner.aadd_flow(adoption_flow, parameters=places)


async def _runs(client: PrefectClient, deployments: Sequence[UUID], **conditions: Any) -> list[FlowRun]:
    chosen = FlowRunFilter.model_validate({"deployment_id": {"any_": deployments}, **conditions})
    return await client.read_flow_runs(flow_run_filter=chosen)


async def _close_dead_runs(client: PrefectClient, deployments: Sequence[UUID], database: Database) -> None:
    """Prefect would show a run as running for ever if it never heard of its end."""
    if not database.lock.is_held():
        for run in await _runs(client, deployments, state={"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}):
            await client.set_flow_run_state(run.id, Crashed(message=CUT_OFF), force=True)
