"""Which sheets the workbook has, and which other file has the whole of each."""

from __future__ import annotations

import io

import xlsxwriter

from railway import Clock
from reports import tables
from reports.changes import tables as change_tables
from reports.figures import Findings
from reports.tables import ReportTable
from reports.workbook import paper
from reports.workbook.book import Book
from reports.workbook.orders import OrderSheets
from reports.workbook.summary import PLAN_SHEET, write_summary

PAGE = "report.html"
OPTIONS = {
    "in_memory": True,
    "use_zip64": True,
    "default_format_properties": {"font_name": paper.FONT, "font_size": paper.FONT_POINTS},
}


def workbook_bytes(findings: Findings) -> bytes:
    """Not a file: XlsxWriter would turn a full disk into an error of its own, where callers expect an OSError."""
    run, week, data = findings.run, findings.run.week, io.BytesIO()
    with xlsxwriter.Workbook(data, OPTIONS) as workbook:
        workbook.set_properties({"title": f"Locomotive plan, week of {week.first_day}"})
        book = Book(workbook, run)
        summary = book.sheet("Summary", PAGE)
        _planners_sheets(book, findings)
        book.table("Train consists", tables.consists(run), "coverage.csv")
        book.table(PLAN_SHEET, tables.rotas(run), "plan.csv: edit and adopt that file, not this workbook")
        exceptions = book.sheet("Exceptions", "coverage.csv")
        book.table("Shop visits", tables.shop_visits(findings), PAGE)
        open_rotas = book.sheet("Open rotas", PAGE) if run.verdict.open_rotas else None
        for code, table in tables.departures(run).items():
            zone = week.station_by_code[code].timezone or week.settings.timezone
            if zone != week.settings.timezone:
                table = ReportTable((f"Departure ({zone})", *table.columns[1:]), table.rows)
            book.table(f"From {code}", table, "work_orders.csv", Clock(zone), yards=True)
        book.table("Services", tables.services(run), PAGE)
        order_sheets = OrderSheets(book)
        for orders in findings.work_orders.values():
            order_sheets.add(orders)
        # These come last, since their advice may still be worked out meanwhile.
        book.fill(exceptions, "Exceptions", tables.exceptions(findings))
        if open_rotas:
            book.fill(open_rotas, "Open rotas", tables.open_rotas(findings))
        write_summary(book, summary, findings)
    return data.getvalue()


def _planners_sheets(book: Book, findings: Findings) -> None:
    """What became of the planner's own plan, locks and positions, and of the plan before."""
    run, given = findings.run, findings.given
    if given:
        table = change_tables.savings(given) if given.before.legal else change_tables.errors(given)
        book.table("Your plan", table, PAGE)
    if run.week.locked_tasks:
        book.table("Locks", tables.locks(findings), PAGE)
    if run.plan_before is not None:
        book.table("Changes", change_tables.legs(run, findings.leg_changes), "changes.csv")
        book.table("Changes by yard", change_tables.yards(run, findings.yard_changes), PAGE, yards=True)
    if findings.classes_kept:
        book.table("Class changes", change_tables.classes(findings.classes_kept), "class_changes.csv")
    if run.week.positions:
        book.table("Positions", tables.positions(run), PAGE)
