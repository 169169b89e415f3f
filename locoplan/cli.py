"""The `locoplan` command. Exit status: 0 done, 2 bad input or usage, 1 anything else."""

from __future__ import annotations

import gc
import os
import sys
from contextlib import suppress
from importlib import metadata
from io import TextIOWrapper
from typing import Annotated

import typer

from locoplan import own_packages

own_packages.put_first()

from flows.runs.monitor import Interrupted
from locoplan.commands.adopt import adopt
from locoplan.commands.check import check
from locoplan.commands.desk import desk
from locoplan.commands.example import example
from locoplan.commands.history import compare, report, runs
from locoplan.commands.import_gtfs import import_gtfs
from locoplan.commands.plan import plan, replan, resume
from locoplan.commands.serve import serve
from locoplan.commands.study import study
from railway import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (example, import_gtfs, check, plan, adopt, replan, resume, runs, report, compare, study, serve, desk):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"locoplan {metadata.version('locoplan')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan the locomotives of a freight railway, a week at a time."""


def main() -> None:
    # Loading the libraries makes little garbage, and looking for it every 700 objects slows the start by a seventh.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, TextIOWrapper):
        # A name that the terminal's encoding lacks must not end a run.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="locoplan")
    except InputError as error:
        _complain(error)
        sys.exit(2)
    except Interrupted as error:
        _complain(error)
        # A normal exit would wait for any thread that has not stopped. What is stored and written is whole.
        os._exit(1)
    except OSError as error:
        _complain(error)
        sys.exit(1)
    finally:
        # Collecting the objects of Prefect's modules on the way out would take a second.
        gc.freeze()


def _complain(error: Exception) -> None:
    with suppress(OSError):
        sys.stdout.flush()
        print(error, file=sys.stderr, flush=True)
