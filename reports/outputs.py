"""Write every output file of a run."""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape
from pathlib import Path

import xlsxwriter

from railway import Run
from reports import csv_files
from reports.summaries import closing_summary, summary


def write_outputs(run: Run, folder: Path) -> None:
    """Write all of a run's results but `week/` into `folder`, which is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    csv_files.write_plan(run, folder / "plan.csv")
    csv_files.write_coverage(run, {}, folder / "coverage.csv")
    csv_files.write_rotations(run, folder / "rotations.csv")
    if run.disruption:
        csv_files.write_changes(run.week, run.disruption, folder / "changes.csv")
    (folder / "summary.json").write_text(json.dumps(summary(run), indent=2) + "\n", encoding="utf-8")
    lines = closing_summary(run)
    (folder / "report.html").write_text("".join(f"<p>{escape(line)}</p>" for line in lines), encoding="utf-8")
    with xlsxwriter.Workbook(folder / "plan.xlsx") as book:
        sheet = book.add_worksheet("Summary")
        for row, line in enumerate(lines):
            sheet.write_string(row, 0, line)


def write_study(runs: Sequence[tuple[str, Run]], folder: Path) -> None:
    """Write `study.csv` and `study.html`. The first run is the base."""
    folder.mkdir(parents=True, exist_ok=True)
    columns = ("cost", "covered", "short", "uncovered", "locomotives_used")
    rows = [(name, *map(summary(run).get, columns)) for name, run in runs]
    csv_files.write_csv(folder / "study.csv", ("variant", *columns), rows)
    (folder / "study.html").write_text("".join(f"<p>{escape(str(row))}</p>" for row in rows), encoding="utf-8")
