"""The first sheet: what the railway pays, what to act on, and what the workbook could not hold."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from railway.rules.check import PENALTY_PARTS, ROW_PARTS, YARD_PARTS
from reports.figures import Findings
from reports.figures.attention import actions
from reports.summaries import closing_summary
from reports.wording import COST_LABELS
from reports.workbook import paper
from reports.workbook.book import INK, Book, number_width
from reports.workbook.sheet import Sheet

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
# A longer text goes on in the next row, since a row can be only so high.
LONGEST_LINE = 1_200
TO_ACT_ON, YARD_WORK = "To act on", "Yard work"

Line = tuple[str, str | float | None]


def write_summary(book: Book, sheet: Sheet, findings: Findings) -> None:
    """After all other sheets, since it tells what they lack."""
    blocks = _blocks(book, findings)
    values = [value for lines in blocks.values() for _, value in lines]
    widest = max(24, *(number_width(value, True) + 2 for value in values if isinstance(value, int | float)))
    sheet.set_columns([paper.PAGE_WIDTH - widest, widest])
    title = book.style(bold=True, font_size=16, font_color=INK)
    headline = findings.given.headline if findings.given else "Locomotive plan"
    sheet.across(0, headline, title)
    sheet.across(1, " ".join(book.stamp), book.style())
    row = 3
    for heading, lines in filter(lambda block: block[1], blocks.items()):
        sheet.text(row, 0, heading, book.header)
        sheet.text(row, 1, "Penalty" * (heading == TO_ACT_ON), book.number_header)
        for label, value in lines:
            for piece in textwrap.wrap(label, LONGEST_LINE):
                row += 1
                sheet.text(row, 0, piece, book.plain)
            if isinstance(value, int | float):
                sheet.number(row, 1, value, book.number_style(value, whole=heading != YARD_WORK))
            else:
                sheet.text(row, 1, value or "", book.plain_right)
        row += 2
    sheet.worksheet.hide_gridlines(2)
    sheet.set_pages("Summary", book.stamp, f"Times in {book.clock.timezone}")


def _blocks(book: Book, findings: Findings) -> dict[str, Sequence[Line]]:
    figures = findings.summary

    def named(labels: dict[str, str]) -> list[Line]:
        return [(label, figures[key]) for key, label in labels.items() if figures[key] is not None]

    def parts(names: Sequence[str]) -> list[Line]:
        return [(COST_LABELS[part], figures["cost_parts"][part]) for part in names]

    return {
        "Money": named({"money": "What the railway pays"}),
        "Not money": named(_PRICES),
        "What this workbook could not hold": [(loss, None) for s in book.sheets.values() for loss in s.losses()],
        "In short": [(line, None) for line in closing_summary(findings.run)],
        "Figures": named(_FIGURES),
        TO_ACT_ON: [(f"{a.title}. {' '.join(a.details)}", round(a.cost) or None) for a in actions(findings)],
        "What the railway pays, by part": parts(ROW_PARTS),
        "Penalties, by part": parts(PENALTY_PARTS),
        "Yard cost, by part": parts(YARD_PARTS),
        "To compare plans: running cost is money and penalties, and cost adds yard cost": named(
            _TOTALS_WITH_YARD_COST if figures["yard_cost"] else _TOTALS
        ),
        YARD_WORK: [
            *named(_YARD_COUNTS),
            *((label, figures[key] and 100 * figures[key]) for key, label in _YARD_SHARES.items()),
        ],
        "To change this plan": [(line, None) for line in HOW_TO_EDIT],
        "Sheets whose names were too long, not allowed or taken": [
            (f"“{name}” is “{wanted}”.", None) for name, wanted in book.renamed.items()
        ],
    }


_PRICES = {
    "penalties": "Penalties: prices from the settings on what the plan leaves undone",
    "yard_cost": "Yard cost: prices from the settings on couplings and odd units",
}
_FIGURES = {
    "covered": "Covered",
    "short": "Short",
    "uncovered": "Uncovered",
    "locomotives_used": "Locomotives used",
    "locomotives": "Locomotives in the fleet",
    "open_rotas": "Open rotas",
    "timezone": "Time zone",
    "run_id": "Run",
}
_TOTALS = {"cost": "Cost", "lower_bound": "No plan can cost less than"}
_TOTALS_WITH_YARD_COST = {
    "running_cost": "Running cost",
    "yard_cost": "Yard cost",
    "cost": "Cost",
    "lower_bound": "No plan has a running cost below",
}
_YARD_COUNTS = {
    "couplings": "Couplings made",
    "odd_units": "Units more or fewer than the usual consist",
    "consists": "Arriving consists of two or more units with further work",
    "consists_split": "Consists split",
}
_YARD_SHARES = {"whole_share": "Consists that go on whole, %", "usual_share": "Legs with their usual consist, %"}
