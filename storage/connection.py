"""Opening the database file: creating it, and checking and migrating its format.

A DuckDB writer shuts out every other process, readers too, so a connection lasts for one transaction only.
"""

from __future__ import annotations

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

from railway import refusal
from railway.messages import option
from storage.waiting import Held, StorageError, holder_in, when_free

Connection = duckdb.DuckDBPyConnection

# Script n takes a database from format n - 1 to format n.
MIGRATIONS = [Path(__file__).with_name(f"format_{n}.sql").read_text(encoding="utf-8") for n in (1, 2, 3, 4)]
CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # So that an analyst's older DuckDB can open the file.
    "storage_compatibility_version": "v1.4.0",
    "threads": 1,
}

# Within a process DuckDB refuses a reader beside a writer, and closing the file anywhere drops its lock.
_one_connection = threading.Lock()


def exists(path: Path) -> bool:
    return path.exists() and (path.is_dir() or path.stat().st_size > 0)


def reading(path: Path) -> AbstractContextManager[Connection]:
    return _entered(lambda: _reader(path), None)


def writing(path: Path, patience: float | None = None) -> AbstractContextManager[Connection]:
    """One transaction, in a database that is created if need be. Raises `Held` once any `patience` is out."""
    return _entered(lambda: _writer(path), patience)


@contextmanager
def _entered(opening: Callable[[], AbstractContextManager[Connection]], patience: float | None) -> Iterator[Connection]:
    with ExitStack() as stack:
        yield when_free(lambda: stack.enter_context(opening()), patience)


@contextmanager
def _reader(path: Path) -> Iterator[Connection]:
    if not exists(path):
        raise refusal(
            path, "There is no database here.", f"Run `locoplan plan` first, or name another with {option('db')}."
        )
    with _one_connection, _explained(path, "read"):
        with _checked(path) as connection:
            if _version(connection) == len(MIGRATIONS):
                yield connection
                return
        with _read_only(path) if _migrated_at_once(path) else _migrated_copy(path) as connection:
            yield connection


@contextmanager
def _writer(path: Path) -> Iterator[Connection]:
    with _one_connection, _explained(path, "written"):
        if not exists(path):
            _create(path)
        elif _format(path) < len(MIGRATIONS):
            _migrate(path)
        with _writable(path) as connection:
            connection.begin()
            yield connection
            connection.commit()


def _format(path: Path) -> int:
    with _checked(path) as connection:
        return _version(connection)


@contextmanager
def _checked(path: Path) -> Iterator[Connection]:
    """Opened without writing, so that a file which we refuse stays exactly as it was."""
    foreign = refusal(path, "This is not a locoplan database.", f"Name another file with {option('db')}.")
    if path.is_dir():
        raise foreign
    # Windows refuses this while another program has the file. DuckDB then tells that from a lack of permission.
    with suppress(PermissionError), path.open("rb") as file:
        # DuckDB would open a CSV or SQLite file too.
        if file.read(12)[8:] != b"DUCK":
            raise foreign
    with _read_only(path) as connection:
        try:
            version = _version(connection)
        except duckdb.CatalogException:
            raise foreign from None
        if version > len(MIGRATIONS):
            raise refusal(
                path,
                f"This database has format {version}, and this locoplan reads formats up to {len(MIGRATIONS)}.",
                f"It was left untouched. Upgrade locoplan, or name another file with {option('db')}.",
            )
        yield connection


def _version(connection: Connection) -> int:
    return int(connection.execute("SELECT version FROM locoplan_format").fetchall()[0][0])


def _migrate(path: Path, *, new: bool = False) -> None:
    with _writable(path) as connection:
        _upgrade(connection, new=new)


def _upgrade(connection: Connection, *, new: bool = False) -> None:
    connection.begin()
    for script in MIGRATIONS[0 if new else _version(connection) :]:
        connection.execute(script)
        connection.execute("UPDATE locoplan_format SET version = version + 1")
    connection.commit()
    connection.execute("CHECKPOINT")


def _migrated_at_once(path: Path) -> bool:
    """False if the file cannot be written just now, which must not keep anyone from reading it."""
    try:
        opened = _writable(path)
    except duckdb.IOException:
        return False
    with opened as connection:
        _upgrade(connection)
    return True


@contextmanager
def _migrated_copy(path: Path) -> Iterator[Connection]:
    """In memory, for a backup on a read-only disk or a file that an analyst has open."""
    with closing(duckdb.connect(config=CONFIG)) as copy:
        _attach(copy, path)
        copy.execute("COPY FROM DATABASE stored TO memory; DETACH stored")
        _upgrade(copy)
        yield copy


def _create(path: Path) -> None:
    """Built under another name, so that a kill never leaves half a database."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".locoplan-") as folder:
        draft = Path(folder) / "new.duckdb"
        _migrate(draft, new=True)
        try:
            # Unlike a rename, a link never replaces a database that another command has just made.
            os.link(draft, path)
        except OSError:
            if not exists(path):
                draft.replace(path)


@contextmanager
def _read_only(path: Path) -> Iterator[Connection]:
    """Starting DuckDB takes five times as long as attaching a file, so one instance in memory serves every reader."""
    try:
        with closing(_instance().cursor()) as connection:
            yield _attach(connection, path).execute("USE stored")
        _instance().execute("DETACH stored")
    except BaseException:
        # Closing it lets go of the file, even if that was damaged in a way that stops the instance.
        _instance().close()
        _instance.cache_clear()
        raise


def _attach(connection: Connection, path: Path) -> Connection:
    quoted = str(path).replace("'", "''")
    return connection.execute(f"ATTACH '{quoted}' AS stored (READ_ONLY)")


@cache
def _instance() -> Connection:
    return duckdb.connect(config=CONFIG)


def _writable(path: Path) -> closing[Connection]:
    return closing(duckdb.connect(path, config=CONFIG))


@contextmanager
def _explained(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        if holder := holder_in(str(error)):
            raise Held(path, holder) from None
        cause = (error.strerror if isinstance(error, OSError) else None) or str(error).splitlines()[0]
        raise StorageError(
            f"The database {path} could not be {verb}: {cause.rstrip('.')}. "
            "Check the free space on its disk and its permissions; if the file is damaged, restore a backup."
        ) from error
