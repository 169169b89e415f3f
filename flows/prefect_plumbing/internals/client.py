"""The internals that a command and the runner use. Prefect is imported late, since its settings must come first."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from prefect.runner import Runner

FILE_READERS = "prefect.settings.sources"


def ignore_settings_files() -> None:
    """Prefect has no switch against reading .env, prefect.toml and pyproject.toml in the working folder."""
    if FILE_READERS in sys.modules:
        _blind(sys.modules[FILE_READERS])
    elif _BlindingFinder not in sys.meta_path:
        sys.meta_path.insert(0, _BlindingFinder)


def _blind(readers: Any) -> None:
    readers._read_dotenv_file = readers._read_toml_file = lambda *_: {}


class _BlindingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _blind(module)


class _BlindingFinder:
    """Prefect reads those files while it is being imported, so its readers are replaced as soon as they exist."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == FILE_READERS else None
        if spec is not None and spec.origin is not None:
            spec.loader = _BlindingLoader(name, spec.origin)
        return spec


def send_queued_logs() -> None:
    """Logs and events that are still queued when the server goes would hold up the exit for minutes."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=5)
    APILogWorker.drain_all(timeout=5)


async def start_due_runs(runner: Runner) -> None:
    await runner._get_and_submit_flow_runs()


@contextmanager
def adapted_runner(entry: Callable[..., None]) -> Iterator[None]:
    """Inside, the process of each run begins with `entry`, which must pass its arguments on to `enter_run`.

    The runner offers no other way to run code before that process imports Prefect. Its watch for cancellations is
    also made patient: it would print tracebacks and give up after three failed calls.
    """
    from prefect import flow_engine
    from prefect._internal import _observation_delivery
    from prefect.utilities.services import critical_service_loop

    with (
        _replaced(flow_engine, "_run_serialized_call_with_control_bootstrap", entry),
        _replaced(_observation_delivery, "critical_service_loop", partial(critical_service_loop, consecutive=100_000)),
    ):
        yield


def enter_run(*arguments: Any) -> None:
    from prefect import flow_engine

    flow_engine._run_serialized_call_with_control_bootstrap(*arguments)


@contextmanager
def _replaced(module: ModuleType, name: str, value: object) -> Iterator[None]:
    original = getattr(module, name)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, original)
