"""The `locoplan` command. Exit status: 0 done, 2 bad input or usage, 1 anything else."""

from __future__ import annotations

import sys

import typer

from locoplan.commands.check import check
from locoplan.commands.example import example
from locoplan.commands.import_gtfs import import_gtfs
from railway import InputError

app = typer.Typer(
    help="Plan the locomotives of a freight railway, a week at a time.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (check, example, import_gtfs):
    app.command()(command)


def main() -> None:
    try:
        app(prog_name="locoplan")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
