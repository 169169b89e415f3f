"""`locoplan runs`, `report` and `compare`: the commands that read stored runs. None waits for a solve."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from locoplan.commands import options as shared
from locoplan.yard_lines import share
from railway import Change, Run, Status, Task
from railway.operations.comparison import compare as compare_runs
from railway.operations.disruption import DEMANDS
from railway.rules.check import PENALTY_PARTS, ROW_PARTS, YARD_PARTS

if TYPE_CHECKING:
    from storage import Record

LISTED = 20
YARD_HEADER = ("Running", "Bound", "Yard", "Couplings", "Odd", "Whole", "Usual")


def runs(db: shared.Db = shared.DEFAULT_DATABASE) -> None:
    """List the stored runs, oldest first."""
    from flows.history import cost_parts
    from storage import Database

    database = Database(db)
    records, parts = database.records(), cost_parts(database)
    header = ("Run", "Started", "Week", "Kind", "State", "Cost", "Locomotives", "Short", "Uncovered", "Note")
    rows: list[tuple[str, ...]] = [header, *map(_run_row, records)]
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


def _yard_cells(record: Record) -> tuple[str, ...]:
    figures = (record.running_cost, record.lower_bound, record.yard_cost, record.couplings, record.odd_units)
    return (*map(_figure, figures), share(record.whole_share), share(record.usual_share))


def _run_row(record: Record) -> tuple[str, ...]:
    request = record.request
    notes = (
        request.variant,
        request.parent_id and f"from run {request.parent_id}",
        record.error and record.error.splitlines()[0],
        record.has_plan and request.variant is None and not record.published and "files not written",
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
    from flows.outputs import check_out, publish
    from reports import closing_summary
    from storage import Database

    database, out = Database(db), out or Path(f"run-{run}")
    stored = database.run(run)
    check_out(out, [database.record(run).request.source, database.path])
    publish(stored, out)
    typer.echo("\n".join([*closing_summary(stored), f"Run {run} is in {out}. Start with report.html."]))


def compare(
    first: Annotated[int, typer.Argument(metavar="A", help="A run.")],
    second: Annotated[int, typer.Argument(metavar="B", help="The run to hold against it.")],
    db: shared.Db = shared.DEFAULT_DATABASE,
    everything: Annotated[bool, typer.Option("--all", help=f"List every leg, not just the first {LISTED}.")] = False,
) -> None:
    """Show what differs between two runs."""
    from reports.wording import task_text, when
    from storage import Database

    database = Database(db)
    a, b = database.run(first), database.run(second)
    figures = zip(_figures(a).items(), _figures(b).values(), strict=True)
    rows = [(name, _figure(old), _figure(new), _difference(old, new)) for (name, old), new in figures]
    yards = (a.verdict.yard, b.verdict.yard)
    rows.append(("Consists that go on whole", share(yards[0].whole_share), share(yards[1].whole_share), ""))
    rows.append(("Legs with their usual consist", share(yards[0].usual_share), share(yards[1].usual_share), ""))
    _print_table([("", f"Run {first}", f"Run {second}", "Difference"), *rows], right={1, 2, 3})
    typer.echo("\nOnly money is paid. With penalties it makes the running cost, and with yard cost too the cost.")

    def alterations(old: Task, new: Task) -> Iterator[str]:
        for verb, before, after in (("starts", old.start, new.start), ("ends", old.end, new.end)):
            if when(a.week, before) != when(b.week, after):
                yield f"{verb} {when(b.week, after)}"
        for name in ("km", *DEMANDS):
            if getattr(old, name) != getattr(new, name):
                yield f"{name} {_demands(name, getattr(old, name), getattr(new, name))}"

    def changed(change: Change) -> str:
        before = _consist(change.working_before, change.carried_before, change.status_before)
        after = _consist(change.working_after, change.carried_after, change.status_after)
        return f"{task_text(b.week if change.status_after else a.week, change.task)}: {before} -> {after}"

    found = compare_runs(a, b)
    by_status_first = sorted(found.changes, key=lambda change: change.status_before == change.status_after)
    sections = {
        "Settings, fleet and network": list(found.inputs),
        f"Only in run {first}": [task_text(a.week, task) for task in found.removed],
        f"Only in run {second}": [task_text(b.week, task) for task in found.added],
        "Other times or demands": [
            f"{task_text(a.week, old)}: {', '.join(alterations(old, new))}" for old, new in found.altered
        ],
        "Other locomotives or cover": [changed(change) for change in by_status_first],
    }
    for title, lines in sections.items():
        if lines:
            typer.echo(f"\n{title} ({len(lines):,}):")
            if len(lines) > LISTED and not everything:
                lines[LISTED:] = [f"and {len(lines) - LISTED:,} more; --all lists them"]
            typer.echo("\n".join(f"  {line}" for line in lines))
    if not any(sections.values()):
        typer.echo("\nThe two runs have the same input, and the same locomotives on every leg and job.")


def _figures(run: Run) -> dict[str, float | None]:
    verdict, yard = run.verdict, run.verdict.yard
    return {
        "Money": verdict.money,
        "Penalties": verdict.penalties,
        "Cost": verdict.cost,
        **{f"  {part}": cost for part, cost in verdict.cost_parts.items()},
        "Yard cost": verdict.yard_cost,
        "Running cost": verdict.running_cost,
        "Lower bound": run.result.lower_bound,
        "Locomotives used": verdict.locomotives_used,
        **{status.capitalize(): verdict.count(status) for status in Status},
        "Open rotas": len(verdict.open_rotas),
        "Couplings": yard.couplings,
        "Odd units": yard.odd_units,
    }


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{round(value):,}"


def _difference(old: float | None, new: float | None) -> str:
    return "" if old is None or new is None or round(old) == round(new) else f"{round(new) - round(old):+,}"


def _demands(name: str, old: float | tuple[str, ...], new: float | tuple[str, ...]) -> str:
    """Power in whole numbers, unless that would hide the difference."""
    if (
        name in ("hp", "tons")
        and not isinstance(old, tuple)
        and not isinstance(new, tuple)
        and round(old) != round(new)
    ):
        old, new = round(old), round(new)
    return f"{_demand(old)} -> {_demand(new)}"


def _demand(value: float | tuple[str, ...]) -> str:
    return ("|".join(value) or "any") if isinstance(value, tuple) else f"{value:,.10g}"


def _consist(working: Sequence[str], carried: Sequence[str], status: Status | None) -> str:
    if status is None:
        return "does not run"
    text = " + ".join(working) or "none"
    text += f", carrying {' + '.join(carried)}" if carried else ""
    return text if status == Status.COVERED else f"{text} ({status})"


def _print_table(rows: Sequence[Sequence[str]], right: set[int]) -> None:
    """One line for each row however narrow the terminal, so that scripts can read it too."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.rjust(widths[at]) if at in right else cell.ljust(widths[at]) for at, cell in enumerate(row))
        typer.echo("  ".join(cells).rstrip())
