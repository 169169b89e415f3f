import json
import zipfile
from dataclasses import replace
from datetime import date, datetime
from xml.etree import ElementTree

import pytest

import ingest
from railway import Activity, Clock, Locomotive, Settings, Station, Task, Week
from reports import summary, write_outputs, write_study
from tests.reports.runs import AWKWARD, BIG, random_plan, read_csv, run_of, sheets, showcase, week_of
from tests.sweeps import sweep
from tests.weeks import leg, random_week


def test_the_plan_reads_back_with_its_awkward_names(showcase_folder):
    run = showcase()
    assert ingest.read_plan(showcase_folder / "plan.csv", run.week) == run.result.plan
    assert json.loads((showcase_folder / "summary.json").read_text()) == summary(run)


@pytest.mark.parametrize(
    "name", ["plan.csv", "coverage.csv", "rotations.csv", "changes.csv", "rota_changes.csv", "work_orders.csv"]
)
def test_no_csv_cell_would_run_as_a_formula(showcase_folder, name):
    cells = [cell for row in read_csv(showcase_folder / name) for cell in row.values()]
    assert any(cell.startswith(("'=", "'-")) for cell in cells)
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\t", "\r"))]


def test_coverage_has_demand_supply_and_the_same_reason_as_the_workbook(showcase_folder):
    rows = read_csv(showcase_folder / "coverage.csv")
    assert [row["status"] for row in rows] == ["covered", "short", "covered", "uncovered", "covered"]
    assert [rows[1][f"hp_{side}"] for side in ("needed", "supplied", "missing")] == ["4200", "4000", "200"]
    reasons = {(row["reason"], row["remedy"]) for row in rows if row["reason"]}
    assert len(reasons) == 2
    assert reasons == {tuple(row[-2:]) for row in sheets(showcase_folder)["Exceptions"][1:]}


def test_rotations_and_changes(showcase_folder):
    next_week_as = {row["locomotive"]: row["next_week_as"] for row in read_csv(showcase_folder / "rotations.csv")}
    assert (len(next_week_as), next_week_as["U00"], next_week_as["'=1+1"]) == (33, "U00", "")
    changes = read_csv(showcase_folder / "changes.csv")
    assert [(row["status_before"], row["status_after"], row["lost_cover"]) for row in changes] == [
        ("covered", "short", "yes"),
        ("covered", "", "no"),
        ("", "uncovered", "no"),
    ]


def test_the_workbook_keeps_names_as_text_and_has_dates_frozen_headers_and_filters(showcase_folder):
    book = sheets(showcase_folder)
    assert {"Summary", "Train consists", "Locomotive rotas", "Shop visits", "Exceptions", "From Łódź"} <= book.keys()
    assert book["Train consists"][1][:4] == ["=1+1", "Łódź", "O'Hare & Sons", datetime(2027, 1, 4, 6)]
    assert set(AWKWARD) <= {cell for rows in book.values() for row in rows for cell in row}
    with zipfile.ZipFile(showcase_folder / "plan.xlsx") as archive:
        for number, name in enumerate(book, 1):
            sheet = ElementTree.fromstring(archive.read(f"xl/worksheets/sheet{number}.xml"))
            assert sheet.find(".//{*}f") is None
            if number > 1:
                assert sheet.find(".//{*}pane").get("state") == "frozen"
                assert (sheet.find("{*}autoFilter") is None) == name.startswith("Orders ")


def test_each_station_gets_a_sheet_whatever_its_name(tmp_path):
    codes = ["a", "A", "a/b", "a:b", "x" * 40, "x" * 41, "end'", "[1]"]
    write_outputs(run_of(week_of([leg(code, code, "Z", 0, 6, 1) for code in codes], [])), tmp_path)
    assert sorted(rows[1][1] for name, rows in sheets(tmp_path).items() if name.startswith("From ")) == sorted(codes)


def test_times_are_on_the_wall_clock_in_the_week_when_it_changes(tmp_path):
    start = Clock("Europe/Warsaw").minute(datetime(2027, 3, 28, 1))
    task, unit = Task("T", "London", "B", start, start + 120), Locomotive("1", "big", "London")
    settings = Settings(week_start=date(2027, 3, 22), timezone="Europe/Warsaw")
    week = Week((task,), (unit,), (BIG,), (Station("London", timezone="Europe/London"),), settings=settings)
    write_outputs(run_of(week, [Activity.on_task(unit, task)]), tmp_path)
    (row,) = read_csv(tmp_path / "plan.csv")
    assert (row["start"], row["end"]) == ("2027-03-28 01:00+01:00", "2027-03-28 04:00+02:00")
    book = sheets(tmp_path)
    assert book["Train consists"][1][3:5] == [datetime(2027, 3, 28, 1), datetime(2027, 3, 28, 4)]
    assert [str(row[0])[:25] for row in book["From London"]] == ["Departure (Europe/London)", "2027-03-28"]


@sweep(range(12))
def test_any_week_gets_all_its_files(tmp_path, seed):
    week = random_week(seed)
    run = run_of(week, random_plan(week, seed))
    write_outputs(run, tmp_path)
    names = {"plan.csv", "coverage.csv", "rotations.csv", "work_orders.csv", "summary.json", "report.html", "plan.xlsx"}
    assert {path.name for path in tmp_path.iterdir()} == names
    assert ingest.read_plan(tmp_path / "plan.csv", week) == run.result.plan


def test_the_page_carries_the_chart_librarys_licence(showcase_folder):
    page = (showcase_folder / "report.html").read_text(encoding="utf-8")
    assert "Plotly, Inc." in page
    assert "Permission is hereby granted" in page


def test_a_study_sets_each_variant_against_the_base(tmp_path):
    unit, task = Locomotive("1", "big", "A"), leg("T", "A", "B", 0, 6, 5)
    week = week_of([task], [unit])
    runs = [("base", run_of(week)), ("+1 unit", run_of(week, [Activity.on_task(unit, task)]))]
    write_study(runs, tmp_path)
    rows = read_csv(tmp_path / "study.csv")
    assert [(row["variant"], row["cost"], row["cost_change"], row["uncovered"]) for row in rows] == [
        ("base", "50000", "0", "1"),
        ("'+1 unit", "8300", "-41700", "0"),
    ]
    assert "Not proven" in (tmp_path / "study.html").read_text(encoding="utf-8")
    write_study([("base", run_of(replace(week, locomotives=()), lower_bound=50_000)), runs[1]], tmp_path)
    assert "Not proven" not in (tmp_path / "study.html").read_text(encoding="utf-8")
