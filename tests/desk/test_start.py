"""Starting a week, and reading its plan."""

import io
import zipfile
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import ingest
from ingest.writers.clean_form import clean_files
from ingest.writers.workbook import workbook_bytes
from railway import Locomotive
from tests.desk.conftest import follow, in_force, press, put_in_force, run_on, speaks_no_command
from tests.ingest.gtfs import feeds
from tests.shuttle import WEEK, weeks_later

pytestmark = pytest.mark.xdist_group("desk")


def drop(page, contents):
    page.set_input_files("#files", [{"name": name, "mimeType": "", "buffer": data} for name, data in contents.items()])
    with page.expect_navigation():
        press(page, "Read the files")


def test_a_week_is_mended_at_its_rows_and_planned_with_the_planners_prices_and_carry_over(desk, visit, planned, offset):
    week = weeks_later(
        offset + 1, locomotives=(*WEEK.locomotives, Locomotive("L5", "big", "A", shop_due=planned.week.end))
    )
    tables = clean_files(week)
    rows = tables["trains.csv"].split(b"\n")
    rows[3], rows[5] = rows[3].replace(b",3000,", b",plenty,"), rows[5].replace(b",,", b",diesel,")
    page = visit(desk, "/start")
    drop(page, tables | {"trains.csv": b"\n".join(rows)})
    errors = [row.split("\t")[:3] for row in page.locator("#problems tbody tr").all_inner_texts()]
    assert errors == [["trains.csv", "4", "hp"], ["trains.csv", "6", "classes"]]
    assert page.get_by_role("button", name="Plan this week").count() == 0
    speaks_no_command(page)

    drop(page, {"trains.csv": tables["trains.csv"]})
    expect(page.locator(".lead")).to_contain_text("28 legs, 1 local job, 4 stations, and 5 locomotives in 1 class")
    expect(page.locator("#notices")).to_contain_text("trains.csv: 28 rows")
    expect(page.locator("#warnings")).to_contain_text("shop")
    page.check("[name=carry_over]")
    page.fill("#time_limit", "0")
    page.fill("#coupling_cost", "700")
    press(page, "Plan this week")
    expect(page.get_by_role("alert")).to_contain_text("Time limit: Give a number from 1")
    page.fill("#time_limit", "500")
    press(page, "Plan this week")
    follow(page, "Read the plan")
    expect(page.locator(".lead")).to_contain_text("In force")
    speaks_no_command(page)
    run_id = run_on(page)
    follow(page, f"‹ Week of {planned.day}")
    expect(page.locator(".lead")).to_contain_text(f"In force Run {planned.run_id}")
    run, options = desk.database.run(run_id), desk.database.record(run_id).request.options
    assert (in_force(desk, week.first_day), run.week.tasks, run.baseline.source) == (
        run_id,
        week.tasks,
        f"run {planned.run_id}",
    )
    assert (run.week.settings.coupling_cost, run.week.settings.pattern_cost, options["time_limit"]) == (700, 0, 500)


def test_the_templates_and_a_zip_are_read_and_a_plan_that_would_be_replaced_is_named(desk, visit, planned):
    page = visit(desk, "/start")
    for form in ("a workbook", "CSV files"):
        with page.expect_download() as saved:
            follow(page, f"Template as {form}")
        drop(page, {saved.value.suggested_filename: saved.value.path().read_bytes()})
        expect(page.locator(".lead")).to_contain_text("Read without errors")
        page.goto("/start")
    # As the browser hands over a file that is dragged onto the page.
    page.evaluate(
        """(bytes) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], "ours.xlsx"));
            dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        list(workbook_bytes(planned.week)),
    )
    expect(page.locator("form .notice")).to_contain_text(f"will replace run {planned.run_id}")
    later = put_in_force(desk, planned.week)
    press(page, "Plan this week")
    expect(page.get_by_role("alert").first).to_contain_text("Not planned yet")
    expect(page.locator("form .notice.warn")).to_contain_text(f"will replace run {later}")
    for contents in ({"settings.toml": b"turn_minutes = 5"}, {"mended.xlsx": workbook_bytes(planned.week)}):
        drop(page, contents)
        expect(page.locator("#notices")).to_contain_text("Kept from before")
    expect(page.locator("#notices")).to_contain_text("From mended.xlsx, settings.toml.")
    drop(page, {"week.zip": b"not a zip"})
    expect(page.get_by_role("alert").first).to_contain_text("week.zip: It is not a zip file")


def test_a_feed_asks_for_its_week_and_can_be_saved_to_edit(desk, visit, tmp_path):
    page = visit(desk, "/start")
    drop(page, {"feed.zip": feeds.zipped(feeds.files())})
    page.fill("#first_day", "2031-01-06")
    press(page, "Read this week")
    expect(page.locator("#problems")).to_contain_text("Choose another first day")
    speaks_no_command(page)
    page.fill("#first_day", "2027-01-04")
    page.fill("#turn_minutes", "45")
    press(page, "Read again with these")
    expect(page.locator("#warnings")).to_contain_text("placeholders")
    with page.expect_download() as saved:
        follow(page, "Download the week as it was read")
    saved.value.save_as(tmp_path / "week.xlsx")
    week = ingest.read_week(tmp_path / "week.xlsx")
    assert ([leg.name for leg in week.tasks], week.settings.turn_minutes) == (["101", "102"], 45)


def test_a_plan_that_a_command_stored_has_its_report_files_and_orders_and_compares(desk, visit, planned, tmp_path):
    week = replace(planned.week, settings=replace(planned.week.settings, handling_cost=101))
    run_id = put_in_force(desk, week)
    page = visit(desk, f"/?week={planned.day}")
    expect(page.locator(".lead")).to_contain_text(f"In force Run {run_id}")
    names = page.locator(".files a").all_inner_texts()
    files = {name: desk.client.get(f"/runs/{run_id}/files/{name}").raise_for_status().content for name in names}
    assert {"plan.xlsx", "report.html", "coverage.csv"} < files.keys() and "changes.csv" not in files
    zipfile.ZipFile(io.BytesIO(files["week.zip"])).extractall(tmp_path / "week")
    (tmp_path / "plan.csv").write_bytes(files["plan.csv"])
    assert ingest.read_week(tmp_path / "week") == week
    assert ingest.read_plan(tmp_path / "plan.csv", week) == desk.database.run(run_id).result.plan

    follow(page, "Open the report")
    report = page.frame_locator("#report")
    expect(report.locator("h1")).to_have_text("The week is fully covered")
    expect(report.locator("#gantt .bars").first).to_be_attached()
    assert page.locator("#being-written").count() == 0

    page.goto(f"/runs/{planned.run_id}")
    follow(page, "Work orders for the yards")
    expect(page.locator(".notice")).to_contain_text(f"not in force. The yards work to run {run_id}")
    page.get_by_label("Yard").select_option(label="C")
    expect(page.locator("#order")).to_contain_text("Departs T1 to D")

    page.goto("/runs")
    states = [row.split("\t")[:2] for row in page.locator("#runs tbody tr").all_inner_texts()[:2]]
    assert states == [[f"Run {run_id}", "In force"], [f"Run {planned.run_id}", "Replaced"]]
    press(page, "Compare")
    expect(page.locator("#differences")).to_contain_text("handling_cost: 100.0 → 101.0")
    expect(page.locator("#figures tr", has_text="Adding units to trains")).to_contain_text("+14")
