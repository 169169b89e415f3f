"""`locoplan runs`, `report` and `compare`: the commands that read stored runs. None waits for a solve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from locoplan.commands import options as shared
from locoplan.commands.check import share
from railway.rules.check import PENALTY_PARTS, ROW_PARTS, YARD_PARTS

if TYPE_CHECKING:
    from storage import RunRecord

LISTED = 20
YARD_HEADER = ("Running", "Bound", "Yard", "Couplings", "Odd", "Whole", "Usual")


def runs(db: shared.Db = shared.DEFAULT_DATABASE) -> None:
    """List the stored runs, oldest first."""
    from storage import Database

    database = Database(db)
    overview, parts = database.overview(), database.cost_parts()
    records = list(overview.by_id.values())
    header = ("Run", "Started", "Week", "Kind", "State", "Cost", "Locomotives", "Short", "Uncovered", "Note")
    rows: list[tuple[str, ...]] = [header, *(_run_row(record, overview.note(record)) for record in records)]
    # Only where a run has yard cost, so that a script which reads the table of other weeks finds it as it was.
    if any(record.yard_cost for record in records):
        more = [YARD_HEADER, *map(_yard_cells, records)]
        rows = [(*row[:-1], *cells, row[-1]) for row, cells in zip(rows, more, strict=True)]
    # Likewise only where some run's cost is not all money.
    if any(_total(own, (*PENALTY_PARTS, *YARD_PARTS)) for own in parts.values()):
        paid = ((_total(parts.get(r.run_id), ROW_PARTS), _total(parts.get(r.run_id), PENALTY_PARTS)) for r in records)
        more = [("Money", "Penalties"), *(tuple(map(_figure, figures)) for figures in paid)]
        rows = [(*row[:-1], *cells, row[-1]) for row, cells in zip(rows, more, strict=True)]
    _print_table(rows, right={0, *range(5, len(rows[0]) - 1)})


def _total(parts: Mapping[str, float] | None, names: Sequence[str]) -> float | None:
    return None if parts is None else sum(parts.get(name, 0) for name in names)


def _yard_cells(record: RunRecord) -> tuple[str, ...]:
    figures = (record.running_cost, record.lower_bound, record.yard_cost, record.couplings, record.odd_units)
    return (*map(_figure, figures), share(record.whole_share), share(record.usual_share))


def _run_row(record: RunRecord, proposal: str) -> tuple[str, ...]:
    request = record.request
    notes = (
        request.variant,
        request.parent_id and f"from run {request.parent_id}",
        proposal,
        record.error and record.error.splitlines()[0],
        record.has_plan and record.is_operational and not record.published and "files not written",
    )
    figures = (record.cost, record.locomotives_used, record.short, record.uncovered)
    return (
        str(record.run_id),
        f"{record.created.astimezone(ZoneInfo(record.timezone)):%Y-%m-%d %H:%M}",
        str(record.week_start),
        request.kind,
        record.state,
        *map(_figure, figures),
        "; ".join(str(note) for note in notes if note),
    )


def report(
    run: Annotated[int, typer.Argument(metavar="RUN", help="A number from `locoplan runs`.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder. run-RUN, unless given.")] = None,
    db: shared.Db = shared.DEFAULT_DATABASE,
) -> None:
    """Write a stored run's results again."""
    from flows.outputs.folder import check_out, publish
    from reports import closing_summary
    from storage import Database, RunKind

    database, out = Database(db), out or Path(f"run-{run}")
    stored, record = database.run(run), database.record(run)
    check_out(out, [record.request.source, database.path])
    publish(stored, out)
    if record.request.kind == RunKind.PROPOSAL:
        typer.echo(f"Warning: run {run} is a proposal that has not been accepted. The yards must not work to it.")
    typer.echo("\n".join([*closing_summary(stored), f"Run {run} is in {out}. Start with report.html."]))


def compare(
    first: Annotated[int, typer.Argument(metavar="A", help="A run.")],
    second: Annotated[int, typer.Argument(metavar="B", help="The run to hold against it.")],
    db: shared.Db = shared.DEFAULT_DATABASE,
    everything: Annotated[bool, typer.Option("--all", help=f"List every leg, not just the first {LISTED}.")] = False,
) -> None:
    """Show what differs between two runs."""
    from reports import comparison
    from storage import Database

    database = Database(db)
    a, b = database.run(first), database.run(second)
    _print_table([("", f"Run {first}", f"Run {second}", "Difference"), *comparison.figures(a, b)], right={1, 2, 3})
    typer.echo(f"\n{comparison.COST_NOTE}")
    sections = comparison.differences(a, b)
    for title, lines in sections.items():
        if lines:
            typer.echo(f"\n{title} ({len(lines):,}):")
            if len(lines) > LISTED and not everything:
                lines[LISTED:] = [f"and {len(lines) - LISTED:,} more; --all lists them"]
            typer.echo("\n".join(f"  {line}" for line in lines))
    if not any(sections.values()):
        typer.echo(f"\n{comparison.NO_DIFFERENCE}")


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{round(value):,}"


def _print_table(rows: Sequence[Sequence[str]], right: set[int]) -> None:
    """One line for each row however narrow the terminal, so that scripts can read it too."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.rjust(widths[at]) if at in right else cell.ljust(widths[at]) for at, cell in enumerate(row))
        typer.echo("  ".join(cells).rstrip())
