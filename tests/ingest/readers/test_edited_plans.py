"""Our own results, as they come back from a planner's spreadsheet."""

import csv
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import ingest
from railway import (
    Activity,
    ActivityKind,
    Clock,
    InputError,
    LightMove,
    Locomotive,
    LocomotiveClass,
    Plan,
    Settings,
    Shop,
    Station,
    Task,
    Week,
    check_plan,
)
from reports import write_outputs
from tests.saying import one_says
from tests.shuttle import run_of


def planned(monday=date(2027, 1, 4), zone="UTC"):
    """A plan with every activity. Much of it lies around 02:30 on Sunday, when Berlin's clocks may go back."""
    clock = Clock(zone)
    one = clock.midnight(monday, 6) + 60
    first, last = (
        Task("0815", "A", "B", one - 8000, one - 7000, classes=("big",)),
        Task("T2", "B", "A", one + 30, one + 130),
    )
    job = Task("J", "A", "A", one - 3000, one - 2000, local=True)
    fleet = (
        Locomotive("0012", "big", "A"),
        Locomotive("L2", "big", "A"),
        Locomotive("L3", "small", "A", shop_due=one),
        Locomotive("L4", "small", "B"),
    )
    week = Week(
        (first, last, job),
        fleet,
        (LocomotiveClass("big"), LocomotiveClass("small")),
        (Station("B", timezone=None if zone == "UTC" else "Europe/London"),),
        (Shop("A", 1),),
        light_moves=(LightMove("A", "B", 20, 10), LightMove("B", "A", 20, 10)),
        settings=Settings(week_start=monday, timezone=zone, turn_minutes=10),
    )
    rows = (
        *(Activity.on_task(fleet[0], task) for task in (first, last)),
        Activity("0012", "big", ActivityKind.LIGHT, "", "A", "B", one + 140, one + 160),
        Activity.on_task(fleet[1], first, carried=True),
        Activity("L2", "big", ActivityKind.LIGHT, "", "B", "A", one + 65, one + 85),
        Activity.on_task(fleet[2], job),
        Activity("L3", "small", ActivityKind.SHOP, "", "A", "A", one + 150, one + 630),
        Activity("L4", "small", ActivityKind.SPARE, "", "B", "B", week.end, week.end),
    )
    assert check_plan(week, Plan(rows)).legal
    return week, Plan(rows)


@pytest.fixture
def results(tmp_path):
    def write(*when):
        week, plan = planned(*when)
        write_outputs(run_of(week, plan), tmp_path)
        return week, plan

    return write


def through_excel(path, pattern):
    header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    lines = [";".join([*header, "My notes"]), ";" * 8]
    for row in rows:
        times = [datetime.fromisoformat(cell).strftime(pattern) for cell in row[6:8]]
        lines.append(";".join([*(cell.lstrip("0") for cell in row[:6]), *times, "ask Jo"]))
    path.write_text("\r\n".join([*lines, ";" * 8]), encoding="utf-8-sig")
    return path


@pytest.mark.parametrize("pattern", ["%d.%m.%Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%a %Y-%m-%d %H:%M"])
@pytest.mark.parametrize("weeks", [0, 1, 12])
def test_plan_csv_through_a_spreadsheet(results, tmp_path, pattern, weeks):
    # Read the other way round, 4 January is in the week twelve weeks on.
    week, plan = results()
    later, _ = planned(week.first_day + timedelta(weeks=weeks))
    read, notices = ingest.load_plan(through_excel(tmp_path / "plan.csv", pattern), later)
    assert read == plan and one_says(notices, "plan.csv", "locomotive", "zeros", "'12'", "'0012'")


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv", ""])
@pytest.mark.parametrize(
    "when", [(), (date(2027, 3, 22), "Europe/Berlin"), (date(2027, 10, 25), "Europe/Berlin")], ids=str
)
def test_our_results_read_back(results, tmp_path, when, name):
    week, plan = results(*when)
    assert ingest.read_plan(tmp_path / name, week) == plan


def test_a_row_within_the_repeated_hour_gets_a_notice_and_follows_the_setting(results, tmp_path):
    week, plan = results(date(2027, 10, 25), "Europe/Berlin")
    _, notices = ingest.load_plan(tmp_path / "plan.xlsx", week)
    assert any("row 4 lies in the hour" in line and "02:20+01:00" in line for line in notices)
    (tmp_path / "settings.toml").write_text('clock_change = "earlier"')
    earlier = ingest.read_plan(tmp_path / "plan.xlsx", week)
    assert earlier.rotas["0012"][-1].start == plan.rotas["0012"][-1].start - 60


def test_an_edited_workbook(results, tmp_path):
    week, plan = results()
    ours = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    sheets = {name: ours.get_sheet_by_name(name).to_python() for name in ours.sheet_names}
    header, pull, *_ = rows = sheets["Locomotive rotas"]
    sheets["Locomotive rotas"] = [header, ["L2", "", *pull[2:]], [], ["L3", *pull[1:]], *rows[-1:]]
    with xlsxwriter.Workbook(tmp_path / "mine.xlsx", {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
    read, notices = ingest.load_plan(tmp_path / "mine.xlsx", week)
    first = plan.activities[0]
    assert read == Plan((replace(first, locomotive="L2"), replace(first, locomotive="L3"), plan.activities[-1]))
    assert any("its class is small, not big" in error for error in check_plan(week, read).errors)
    assert "in row 4 the class is not the locomotive's: L3 is small, not big" in notices[-1]


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_the_plan_of_an_earlier_week_in_which_the_clocks_changed(results, tmp_path, name):
    week, plan = results(date(2027, 10, 25), "Europe/Berlin")
    later, _ = planned(date(2027, 11, 1), "Europe/Berlin")
    read = ingest.read_plan(tmp_path / name, replace(later, locomotives=later.locomotives[1:]))

    def on_the_wall(rows):
        return {(r.locomotive, r.class_name, r.kind, week.clock.text(r.start)[:16]) for r in rows.activities}

    assert on_the_wall(read) == on_the_wall(plan)


def test_a_short_plan_of_an_earlier_week_is_filled_in_from_the_same_weekday(tmp_path):
    week, plan = planned()
    job = plan.rotas["L3"][0]
    (tmp_path / "ours.csv").write_text(f"locomotive,train,origin,start\nL3,J,A,{week.clock.text(job.start)}")
    assert ingest.read_plan(tmp_path / "ours.csv", planned(date(2027, 1, 18))[0]) == Plan((job,))


def test_a_folder_without_a_plan(tmp_path):
    with pytest.raises(InputError, match=r"has no plan\.csv"):
        ingest.read_plan(tmp_path, planned()[0])
