"""Prefect's server as an application. Only the server's own process imports this, because it is slow to load."""

from __future__ import annotations

import httpx
from fastapi import FastAPI
from prefect.server.api import admin, artifacts, csrf_token, events, flow_runs, flows, logs
from prefect.server.database import provide_database_interface
from sqlalchemy.schema import CreateIndex, CreateTable


def whole_app() -> FastAPI:
    from prefect.server.api.server import create_app

    return create_app()


async def temporary_app() -> FastAPI:
    """The server of one command: those of Prefect's own routes that a flow run calls, on a database in memory.

    The whole server takes twice as long to start. Its services would then use the solver's cores to poll for work that
    never comes, and to record a history that nobody can look at.
    """
    # A database that nobody will upgrade can skip the replay of Prefect's migrations.
    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            # Upserts need these. The others only make a search faster.
            for index in (index for index in table.indexes if index.unique):
                # Prefect's model lists some twice.
                await connection.execute(CreateIndex(index, if_not_exists=True))
    # Including a router would build each of its routes a second time.
    modules = (flows, flow_runs, artifacts, logs, events, admin, csrf_token)
    api = FastAPI(routes=[route for module in modules for route in module.router.routes], openapi_url=None)
    api.get("/health")(lambda: True)
    app = FastAPI(openapi_url=None)
    app.mount("/api", api)
    await _rehearse(api)
    return app


async def _rehearse(api: FastAPI) -> None:
    """The first flow run builds the schemas and queries. The command is still loading, so it need not wait for that."""
    async with httpx.AsyncClient(transport=httpx.ASGITransport(api), base_url="http://127.0.0.1") as client:
        flow = (await client.post("/flows/", json={"name": "rehearsal"})).raise_for_status().json()
        run = (await client.post("/flow_runs/", json={"flow_id": flow["id"]})).raise_for_status().json()
        await client.post(f"/flow_runs/{run['id']}/set_state", json={"state": {"type": "RUNNING"}})
