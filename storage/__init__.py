"""Weeks, runs, window checkpoints and plans, in one embedded DuckDB file."""

from storage.database import Database
from storage.lock import CommandLock
from storage.records import Decision, Request, RunKind, RunRecord, RunState
from storage.waiting import StorageError

__all__ = ["CommandLock", "Database", "Decision", "Request", "RunKind", "RunRecord", "RunState", "StorageError"]
