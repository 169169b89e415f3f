"""`plan.xlsx` on paper, and what it says of all that it cannot hold."""

import io
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
import xlsxwriter

import ingest
from railway import Activity, Locomotive, Station
from reports import write_outputs
from reports.figures import Findings
from reports.workbook import workbook_bytes
from reports.workbook.sheet import Sheet
from tests.reports.runs import BIG, run_of, sheets, showcase, week_of, yard_run
from tests.saying import Saying
from tests.weeks import leg

STAMP = "Run run-1, made Fri 1 Jan 2027 00:00 (UTC)."
# In points, on their sides.
A4_WIDTH, LETTER_WIDTH = 842, 792
DIGIT_OF_ARIAL_10 = 5.56


def wordy_run():
    """Names as long as those of real feeds and fleets, and power converted from kW."""
    here, there = "Frankfurt (Main) Hauptbahnhof tief", "R&G Llanfairpwllgwyngyllgogerychwyrndrobwll"
    kind = replace(BIG, name="Bombardier TRAXX F140 AC2", hp=3097.76)
    units = [Locomotive(f"91 80 6193 20{number}-4 D-DB", kind.name, here) for number in range(4)]
    tasks = [leg("Empire Builder 7", here, there, day, 6, 5, 1234.5, units=4, hp=12_500.25) for day in (0, 3)]
    week = week_of(tasks, units, (kind,))
    week = replace(week, stations=(Station(there, timezone="America/Argentina/Buenos_Aires"),))
    return run_of(week, [Activity.on_task(unit, tasks[0]) for unit in units])


def written(run, folder):
    (folder / "plan.xlsx").write_bytes(workbook_bytes(Findings(run)))
    return folder


def parts(folder):
    """Each sheet's XML by its name, and the number format of each style."""
    with zipfile.ZipFile(folder / "plan.xlsx") as archive:
        styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
        xml = {
            name: ElementTree.fromstring(archive.read(f"xl/worksheets/sheet{number}.xml"))
            for number, name in enumerate(sheets(folder), 1)
        }
    codes = {form.get("numFmtId"): form.get("formatCode") for form in styles.iterfind(".//{*}numFmt")}
    assert min(float(size.get("val")) for size in styles.iterfind(".//{*}sz")) == 10
    return xml, [codes.get(style.get("numFmtId")) for style in styles.find("{*}cellXfs")]


@pytest.mark.parametrize("make", [showcase, wordy_run, lambda: yard_run(coupling_cost=1000)])
def test_every_sheet_fits_the_papers_width_at_eight_points_and_names_its_run(tmp_path, make):
    for name, sheet in parts(written(make(), tmp_path))[0].items():
        digits = sum(
            float(column.get("width")) * (int(column.get("max")) - int(column.get("min")) + 1)
            for column in sheet.find("{*}cols")
        )
        setup, margins = sheet.find("{*}pageSetup"), sheet.find("{*}pageMargins")
        room = min(A4_WIDTH, LETTER_WIDTH) - 72 * (float(margins.get("left")) + float(margins.get("right")))
        fitted = room / (digits * DIGIT_OF_ARIAL_10)
        scale = fitted if sheet.find(".//{*}pageSetUpPr") is not None else int(setup.get("scale", 100)) / 100
        assert 0.82 <= scale <= fitted, name
        assert (setup.get("orientation"), setup.get("paperSize")) == ("landscape", None)
        assert STAMP in sheet.find(".//{*}oddFooter").text


@pytest.mark.skipif(not all(map(shutil.which, ("soffice", "pdftohtml"))), reason="needs LibreOffice and poppler")
def test_libreoffice_prints_it_so(tmp_path):
    written(wordy_run(), tmp_path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", "plan.xlsx"], cwd=tmp_path, check=True)
    subprocess.run(["pdftohtml", "-xml", "-zoom", "3", "-q", "plan.pdf"], cwd=tmp_path, check=True)
    printed = ElementTree.parse(tmp_path / "plan.xml")
    assert min(float(font.get("size")) for font in printed.iterfind(".//fontspec")) >= 3 * 8
    pages = ["".join(page.itertext()) for page in printed.iterfind("page")]
    assert all(STAMP in page and "##" not in page for page in pages)
    assert any("12,391" in page for page in pages) and not any("12,391.0" in page for page in pages)


def test_power_is_shown_whole_but_keeps_its_value_and_the_plan_reads_back(tmp_path):
    run = wordy_run()
    (xml, formats), book = parts(written(run, tmp_path)), sheets(tmp_path)
    headings, values = book["Train consists"][:2]
    cells = dict(zip(headings, xml["Train consists"].find("{*}sheetData")[1], strict=True))
    shown = {heading: formats[int(cells[heading].get("s"))] for heading in ("km", "hp needed", "hp")}
    assert shown == {"km": "#,##0.00_)", "hp needed": "#,##0_)", "hp": "#,##0_)"}
    assert values[headings.index("hp")] == pytest.approx(4 * 3097.76)
    text = " ".join(str(cell) for rows in book.values() for row in rows for cell in row)
    assert "110 hp" in text and not re.search(r"\.\d+ hp", text)
    assert ingest.read_plan(tmp_path / "plan.xlsx", run.week) == run.result.plan


def test_the_summary_leads_with_money_and_has_penalties_apart(showcase_folder):
    verdict, rows = showcase().verdict, sheets(showcase_folder)["Summary"]
    figures = [(label.split(":")[0], value) for label, value in rows if isinstance(value, float)]
    assert 0 < verdict.money < verdict.penalties
    assert figures[:2] == [("What the railway pays", verdict.money), ("Penalties", verdict.penalties)]
    assert ("Cost", verdict.cost) in figures


def test_the_summary_names_a_text_that_no_cell_can_hold(tmp_path):
    book = sheets(written(run_of(week_of([leg("x" * 33_000, "A", "B", 0, 6, 5)], [])), tmp_path))
    assert book["Train consists"][1][0].endswith("x [cut: see Summary]")
    assert Saying("Train consists", "A2", "cut", "32,767", "coverage.csv") in list(dict(book["Summary"]))


def test_rows_and_page_breaks_beyond_the_formats_limits_are_told():
    with xlsxwriter.Workbook(io.BytesIO(), {"in_memory": True}) as workbook:
        sheet, style = Sheet(workbook.add_worksheet("Long"), "plan.csv"), workbook.add_format()
        sheet.set_columns([20])
        sheet.worksheet.xls_rowmax = 2
        sheet.text(1, 0, "fits", style)
        sheet.text(2, 0, "does not", style)
        sheet.number(3, 0, 1, style)
        sheet.set_pages("&" * 300, ["Run 1"], "", range(1, 1100))
    assert list(sheet.losses()) == [
        Saying("Long", "row 2 of 4", "plan.csv"),
        Saying("Long", "page breaks", "1,023"),
    ]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_os_error(tmp_path):
    (tmp_path / "plan.xlsx").symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space"):
        write_outputs(yard_run(), tmp_path)
