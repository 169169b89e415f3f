"""Serving the deployments: Prefect's runner starts each run in a process of its own."""

from __future__ import annotations

import asyncio
import multiprocessing
from collections.abc import Sequence
from contextlib import suppress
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
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Crashed, Scheduled

from flows.monitor import TIDYING_SECONDS, Monitor
from flows.prefect_server.connection import Server
from flows.schedule.deployments import adoption_flow, disruption_flow, weekly_flow
from flows.schedule.due_weeks import Calendar, missed_run, next_due
from solver import Options
from storage import Database

POLL_SECONDS = 2
# In the order in which they are deployed.
TITLES = ("Plan", "Replan", "Adoption")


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


async def serve(service: Service, server: Server, monitor: Monitor) -> None:
    """Runs until the monitor's stop is set."""
    # One run at a time, and none early: a run works out its week from the time at which it was due.
    runner = Runner(service.name, query_seconds=POLL_SECONDS, prefetch_seconds=0, limit=1, pause_on_shutdown=False)
    deployments = await _deploy(runner, service)
    async with get_client() as client:
        await _close_dead_runs(client, deployments, service.database)
        await _catch_up(client, deployments[0], service, monitor)
        due = next_due(service.cron, service.calendar.zone, datetime.now(UTC))
        monitor.patience, monitor.parting_words = TIDYING_SECONDS, "Stopped serving."
        monitor.say(f"Serving plan/{service.name}, replan/{service.name} and adopt/{service.name} at {server.address}")
        monitor.say(f"The next plan is due on {due:%a %Y-%m-%d at %H:%M} ({service.calendar.zone.key}).")
        monitor.stage("Serving. Ctrl-C stops")
        since = datetime.now(UTC)
        running = asyncio.create_task(runner.start())
        try:
            while not running.done() and not await asyncio.to_thread(monitor.stop.wait, POLL_SECONDS):
                server.check_alive()
                # Someone else's server may be restarting. The runner waits for it too.
                with suppress(httpx.HTTPError):
                    since = await _tell_of_ended_runs(client, deployments, since, monitor)
            if running.done():
                running.result()
        finally:
            runner.stopping = True
            # The runner's own way to end a run checks on it only every three seconds.
            children = multiprocessing.active_children()
            for child in children:
                child.terminate()
            await client.pause_deployment(deployments[0])
            while any(child.is_alive() for child in children):
                await asyncio.sleep(0.05)


async def _deploy(runner: Runner, service: Service) -> Sequence[UUID]:
    places: dict[str, Any] = {"out": str(service.out), "db": str(service.database.path)}
    shared = places | {"options": service.options}
    weekly = await runner.aadd_flow(
        weekly_flow,
        schedule=Cron(service.cron, timezone=service.calendar.zone.key),
        parameters=shared | {"folder": str(service.calendar.folder), "carry_over": service.carry_over},
    )
    replan = await runner.aadd_flow(disruption_flow, parameters=shared)
    return weekly, replan, await runner.aadd_flow(adoption_flow, parameters=places)


async def _runs(client: PrefectClient, deployments: Sequence[UUID], **conditions: Any) -> list[FlowRun]:
    chosen = FlowRunFilter.model_validate({"deployment_id": {"any_": deployments}, **conditions})
    return await client.read_flow_runs(flow_run_filter=chosen)


async def _close_dead_runs(client: PrefectClient, deployments: Sequence[UUID], database: Database) -> None:
    """Prefect would show a run as running for ever if it was killed together with us."""
    if not database.lock.is_held():
        for run in await _runs(client, deployments, state={"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}):
            await client.set_flow_run_state(run.id, Crashed(message="locoplan serve was killed."), force=True)


async def _catch_up(client: PrefectClient, weekly: UUID, service: Service, monitor: Monitor) -> None:
    calendar = service.calendar
    if due := missed_run(calendar, service.cron, datetime.now(UTC), service.database.plans_in_force()):
        monitor.say(f"The week of {calendar.coming_week(due)} was due on {due:%Y-%m-%d at %H:%M}. Planning it now.")
        await client.create_flow_run_from_deployment(weekly, state=Scheduled(scheduled_time=due))


async def _tell_of_ended_runs(
    client: PrefectClient, deployments: Sequence[UUID], since: datetime, monitor: Monitor
) -> datetime:
    """Returns when the last of them ended."""
    latest = since
    for run in await _runs(client, deployments, end_time={"after_": since}):
        if run.state is not None and run.end_time is not None and run.end_time > since:
            latest = max(latest, run.end_time)
            what = next(title for title, own in zip(TITLES, deployments, strict=True) if own == run.deployment_id)
            monitor.say(f"{what} {run.name}: {run.state.name}. {run.state.message or ''}".strip())
    return latest
