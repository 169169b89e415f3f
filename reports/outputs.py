"""Write every output file of a run."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from railway import Run
from reports import csv_files
from reports.figures import Findings
from reports.page import write_report
from reports.workbook import workbook_bytes

# Begins the workbook, and gives a function that returns it.
WorkbookMaker = Callable[[Findings], AbstractContextManager[Callable[[], bytes]]]


def write_outputs(run: Run, folder: Path, *, maker: WorkbookMaker | None = None) -> None:
    """Write all of a run's results but `week/` into `folder`, which is made if need be."""
    findings = Findings(run)
    folder.mkdir(parents=True, exist_ok=True)
    with maker(findings) if maker else nullcontext(lambda: workbook_bytes(findings)) as workbook:
        _write_texts(findings, folder)
        (folder / "plan.xlsx").write_bytes(workbook())


def _write_texts(findings: Findings, folder: Path) -> None:
    run = findings.run
    csv_files.write_plan(run, folder / "plan.csv")
    csv_files.write_coverage(run, findings.reasons, folder / "coverage.csv")
    csv_files.write_rotations(run, folder / "rotations.csv")
    csv_files.write_work_orders(findings.work_orders, folder / "work_orders.csv")
    if run.plan_before is not None:
        csv_files.write_changes(run.week, findings.leg_changes, folder / "changes.csv")
        csv_files.write_rota_changes(run, run.plan_before, folder / "rota_changes.csv")
    if findings.classes_kept:
        csv_files.write_class_changes(run.week, findings.classes_kept.changes, folder / "class_changes.csv")
    (folder / "summary.json").write_text(json.dumps(findings.summary, indent=2) + "\n", encoding="utf-8")
    write_report(findings, folder / "report.html")
