"""Which sheets the workbook has, and the first of them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import xlsxwriter

from railway import Clock
from reports import tables
from reports.changes import tables as change_tables
from reports.figures import Findings
from reports.figures.attention import actions
from reports.summaries import closing_summary
from reports.tables import Cell, Table
from reports.wording import COST_LABELS
from reports.workbook.book import Book
from reports.workbook.orders import OrderSheets

# `adopt` and `plan --from` read this sheet back, by its name, headings and words.
PLAN_SHEET = "Locomotive rotas"
HOW_TO_EDIT = (
    f"Edit the sheet “{PLAN_SHEET}”, which has a row for each thing a locomotive does. Retype, add or delete rows, "
    "and keep the headings. No other sheet is read, and none follows your edits.",
    "If you retype a Locomotive, retype its Class too, or clear it. “Next week as” is not read.",
    "To make your plan the plan in force: locoplan adopt week plan.xlsx --out FOLDER",
    "To have it mended and improved, with a list of the changes: locoplan plan week --from plan.xlsx --out FOLDER",
    "In both, week is the folder of that name beside this workbook.",
)


def write_workbook(findings: Findings, path: Path) -> None:
    run, week = findings.run, findings.run.week
    # Opened here so that a full disk or a locked file is an OSError, as for the other outputs.
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": f"Locomotive plan, week of {week.first_day}"})
        book = Book(workbook, week.clock)
        _summary(book, findings)
        _planners_sheets(book, findings)
        book.table("Train consists", tables.consists(run))
        book.table(PLAN_SHEET, tables.rotas(run))
        book.table("Exceptions", tables.exceptions(findings))
        book.table("Shop visits", tables.shop_visits(findings))
        if findings.open_rotas:
            book.table("Open rotas", tables.open_rotas(findings))
        for code, table in tables.departures(run).items():
            zone = week.station_by_code[code].timezone or week.settings.timezone
            if zone != week.settings.timezone:
                table = Table((f"Departure ({zone})", *table.columns[1:]), table.rows)
            book.table(f"From {code}", table, Clock(zone))
        book.table("Services", tables.services(run))
        order_sheets = OrderSheets(book, run.run_id)
        for orders in findings.work_orders.values():
            order_sheets.add(orders)


def _planners_sheets(book: Book, findings: Findings) -> None:
    """What became of the planner's own plan, locks and positions, and of the plan before."""
    run, given = findings.run, findings.given
    if given:
        book.table("Your plan", change_tables.savings(given) if given.before.legal else change_tables.errors(given))
    if run.week.locked_tasks:
        book.table("Locks", tables.locks(findings))
    if run.plan_before is not None:
        book.table("Changes", change_tables.legs(run, findings.leg_changes))
        book.table("Changes by yard", change_tables.yards(run, findings.yard_changes))
    if findings.classes_kept:
        book.table("Class changes", change_tables.classes(findings.classes_kept))
    if run.week.positions:
        book.table("Positions", tables.positions(run))


def _summary(book: Book, findings: Findings) -> None:
    figures, sheet = findings.summary, book.sheet("Summary")
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 110)
    sheet.set_column(1, 1, 22)
    sheet.write_string(0, 0, findings.given.headline if findings.given else "Locomotive plan", book.title)
    blocks: dict[str, Sequence[tuple[Cell, Cell]]] = {
        "In short": [(line, None) for line in closing_summary(findings.run)],
        "Figures": [(label, figures[key]) for key, label in _FIGURES.items() if figures[key] is not None],
        "Cost by part": [(COST_LABELS[part], cost) for part, cost in figures["cost_parts"].items()],
        "To act on": [(f"{a.title}. {' '.join(a.details)}", round(a.cost) or None) for a in actions(findings)],
        "Running cost and yard cost": [
            (label, figures[key]) for key, label in _COSTS.items() if figures[key] is not None
        ],
        "Yard work": [
            *((label, figures[key]) for key, label in _YARD_COUNTS.items()),
            *((label, figures[key] and 100 * figures[key]) for key, label in _YARD_SHARES.items()),
        ],
        "To change this plan": [(line, None) for line in HOW_TO_EDIT],
    }
    row = 2
    for heading, lines in blocks.items():
        if lines:
            sheet.write_row(row, 0, (heading, ""), book.header)
            for offset, cells in enumerate(lines, 1):
                for column, cell in enumerate(cells):
                    book.write(sheet, row + offset, column, cell, book.clock)
            row += len(lines) + 2


_FIGURES = {
    "covered": "Covered",
    "short": "Short",
    "uncovered": "Uncovered",
    "locomotives_used": "Locomotives used",
    "locomotives": "Locomotives in the fleet",
    "open_rotas": "Open rotas",
    "cost": "Cost",
    "lower_bound": "No plan can cost less than",
    "timezone": "Time zone",
    "run_id": "Run",
}
_COSTS = {
    "lower_bound": "No plan has a running cost below",
    "running_cost": "Running cost",
    "yard_cost": "Yard cost",
    "cost": "Running cost and yard cost together",
}
_YARD_COUNTS = {
    "couplings": "Couplings made",
    "odd_units": "Units more or fewer than the usual consist",
    "consists": "Arriving consists of two or more units with further work",
    "consists_split": "Consists split",
}
_YARD_SHARES = {"whole_share": "Consists that go on whole, %", "usual_share": "Legs with their usual consist, %"}
