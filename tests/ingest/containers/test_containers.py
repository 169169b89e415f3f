import csv
import random
import zipfile
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import ingest
from ingest import limits
from ingest.schema import WEEK_TABLES
from ingest.writers.clean_form import clean_tables
from railway import InputError, Shop, SolverSettings, Station
from railway.model.method import PRESETS
from tests.weeks import at, random_week

AWKWARD = ["=1+1", "'x", "-5", "@a", "0012", "NA", "1E5", "Łódź, Kaliska", 'a "b"', "1.250", "None", "東京;"]
HEADER = ["train", "origin", "destination", "departure", "arrival"]
LEG = ["T1", "A", "B", "2027-01-04 06:30", "2027-01-04 18:15"]


def awkward_week(seed):
    """Every table in play, with names, numbers and zones that a careless reader would change."""
    rng, week = random.Random(seed), random_week(seed)
    old = sorted({task.name for task in week.tasks})
    names = dict(zip(old, rng.sample(AWKWARD, len(old)), strict=True))
    zones = [None, "America/Chicago", "Asia/Kolkata"][: rng.choice([1, 3])]
    return replace(
        week,
        tasks=tuple(
            replace(task, name=names[task.name], km=0 if task.local else rng.choice([1.125, 0.1 + 0.2, 1e-5, 1250]),
                    hp=0 if task.local else task.hp)
            for task in week.tasks
        ),
        locomotives=tuple(replace(unit, shop_minutes=rng.randint(1, 999)) for unit in week.locomotives),
        stations=(
            *(replace(station, timezone=rng.choice(zones), name=rng.choice(AWKWARD)) for station in week.stations),
            Station("0012", lat=-33.125, lon=rng.uniform(-180, 180)),
        ),
        shops=(*week.shops, Shop("A", 0, date(2027, 1, 5))),
        settings=replace(
            week.settings,
            timezone=rng.choice(["UTC", "Africa/Abidjan"]),
            handling_cost=rng.choice([1.125, 1e-7]),
            solver=rng.choice([SolverSettings(), *PRESETS.values()]),
        ),
    )  # fmt: skip


def write_sheets(path, **sheets):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        formats = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm", timedelta: "[h]:mm"}
        formats = {kind: book.add_format({"num_format": pattern}) for kind, pattern in formats.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    cell(book, sheet) if callable(cell) else sheet.write(number, column, cell, formats.get(type(cell)))


def save(week, container, folder):
    if container == "workbook":
        ingest.save_week(week, folder / "week.xlsx", overwrite=False)
        return folder / "week.xlsx"
    ingest.write_week(week, folder)
    for name, (header, rows) in clean_tables(week).items() if container != "csv" else ():
        clean, path = folder / f"{name}.csv", folder / f"{name.title().replace('_', ' ')}.{container.upper()}"
        if container == "tsv":
            with clean.open(encoding="utf-8") as source, path.open("w", encoding="utf-16", newline="") as target:
                csv.writer(target, delimiter="\t").writerows(csv.reader(source))
        elif container == "xlsx":
            exact = [
                [
                    repr(cell) if cell == 0.1 + 0.2 or (column == "lon" and cell) else cell
                    for column, cell in zip(header, row, strict=True)
                ]
                for row in rows
            ]
            write_sheets(path, Sheet1=[header, *exact])
        else:
            pq.write_table(pa.table({column: [row[at] for row in rows] for at, column in enumerate(header)}), path)
        clean.unlink()
    return folder


@pytest.mark.parametrize("container", ["csv", "tsv", "xlsx", "parquet", "workbook"])
@pytest.mark.parametrize("seed", range(8))
def test_round_trip(tmp_path, container, seed):
    week = awkward_week(seed)
    assert ingest.read_week(save(week, container, tmp_path)) == week


@pytest.mark.parametrize("container", ["csv", "workbook"])
def test_round_trip_through_the_repeated_hour(read, tmp_path, container):
    rows = (f"T,A,B,2027-10-31 02:30+0{offset}:00,2027-10-31 09:00" for offset in (1, 2))
    week = read(trains="\n".join([",".join(HEADER), *rows]), settings='timezone = "Europe/Warsaw"')
    assert ingest.read_week(save(week, container, tmp_path / "out")) == week and len(week.tasks) == 2


def test_no_written_cell_is_a_formula(tmp_path):
    week = replace(random_week(1), stations=(Station("A", name="=cmd()"),))
    assert "'=cmd()" in (save(week, "csv", tmp_path) / "stations.csv").read_text()
    with zipfile.ZipFile(save(week, "workbook", tmp_path)) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist() if "worksheets/sheet" in name)
        notes = b"".join(book.read(name) for name in book.namelist() if "comments" in name).decode()
    columns = [layout.columns[name] for layout in WEEK_TABLES for name in clean_tables(week)[layout.name][0]]
    assert all(column.note and column.note in notes for column in columns)


def test_typed_cells_of_a_workbook(folder):
    path = folder(trains=None, settings="week_start = 2027-01-04")
    rows = [
        [],
        [*HEADER, "days", "km"],
        [101.0, "A", "B", datetime(2027, 1, 4), datetime(2027, 1, 4, 6, 30), "", 1.125],
        [102, "A", "B", time(22), timedelta(hours=25.5), 2],
        [
            103,
            "A",
            "B",
            time(0),
            0,
            3,
            lambda book, sheet: sheet.write(4, 4, 1.5, book.add_format({"num_format": "h:mm"})),
        ],
        ["", "B", "A", time(6), time(7), 5, lambda _, sheet: sheet.merge_range(5, 0, 6, 0, "X")],
        ["", "A", "B", time(8), time(9), 5, lambda _, sheet: sheet.write_formula(6, 6, "=2*3", None, 6)],
    ]
    write_sheets(path / "Timetable.xlsx", Cover=[["Draft"]], Data=rows)
    assert [(task.name, task.start, task.end, task.km) for task in ingest.read_week(path).tasks] == [
        ("101", at(0), at(0, 6.5), 1.125), ("102", at(1, 22), at(2, 1.5), 0), ("103", at(2), at(3, 12), 0),
        ("X", at(4, 6), at(4, 7), 0), ("X", at(4, 8), at(4, 9), 6),
    ]  # fmt: skip


@pytest.mark.parametrize(("result", "words"), [("#DIV/0!", "spreadsheet error #DIV/0!"), ("", "no stored result")])
def test_a_failed_formula_does_not_pass_for_a_default(folder, result, words):
    path = folder(trains=None)
    formula = [*LEG, lambda _, sheet: sheet.write_formula(1, 5, "=1/0", None, result)]
    write_sheets(path / "trains.xlsx", Sheet1=[[*HEADER, "hp"], formula])
    with pytest.raises(InputError, match=f"row 2, column hp: .*{words}"):
        ingest.read_week(path)


def test_typed_columns_of_parquet(folder):
    path = folder(trains=None, settings='timezone = "Asia/Tokyo"')
    moments = [pa.array([minute * 60 * 10**9], pa.timestamp("ns", "Europe/Warsaw")) for minute in (at(0, 6), at(0, 9))]
    columns = [[101], ["A"], ["B"], *moments, pa.array([2.92], pa.float32()), [["Big", "Small"]], [None]]
    table = pa.table(columns, names=[*HEADER, "km", "classes", "hp"])
    pq.write_table(table, path / "trains.parquet")
    (task,) = ingest.read_week(path).tasks
    assert (task.name, task.start, task.km, task.classes, task.hp) == ("101", at(0, 6), 2.92, ("Big", "Small"), 0)
    pq.write_table(table.set_column(7, "hp", [[float("nan")]]), path / "trains.parquet")
    with pytest.raises(InputError, match="'nan' is not a number"):
        ingest.read_week(path)


def test_a_folder_that_holds_one_workbook(tmp_path):
    week = awkward_week(1)
    save(week, "workbook", tmp_path).rename(tmp_path / "Timetable.xlsx")
    (tmp_path / "~$Timetable.xlsx").write_text("lock")
    assert ingest.read_week(tmp_path) == week


def test_file_names(folder):
    path = folder()
    week = ingest.read_week(path)
    (path / "trains.csv").rename(path / "Trains week 1.CSV")
    (path / "locomotives.csv").rename(path / "Fleet.csv.txt")
    (path / "outages last year.csv").write_text("locomotive,from\n2001,2026-01-01\n")
    loaded = ingest.load_week(path)
    assert loaded.week == week and any("may be the outages table" in notice for notice in loaded.notices)


@pytest.mark.parametrize(
    ("name", "words"),
    [("outgaes.csv", "nearly outages"), ("trains.tsv", "trains table too"), ("shops.xls", "Save it as xlsx"),
     ("shops.xlsx", "damaged"), ("shops.parquet", "damaged")],
)  # fmt: skip
def test_doubtful_files(folder, name, words):
    (folder() / name).write_text("something")
    with pytest.raises(InputError, match=words):
        ingest.read_week(folder())


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"classes": "class\n" + "\n".join(f"C{number}" for number in range(101))}, "more than 100 rows"),
        ({"locomotives": "class,count\nBig,30000\nSmall,30000"}, "more than 50,000 locomotives"),
        ({"trains": "x" * 200_000}, "characters in a line"),
        ({"settings": "#" * 2_000_000}, "more than 1 MB"),
    ],
)
def test_limits(refusal, tables, words):
    assert words in str(refusal(**tables))


def test_limit_on_expanded_legs(refusal, monkeypatch):
    monkeypatch.setattr(limits, "LEGS", 6)
    trains = ",".join(HEADER) + ",days\nT,A,B,06:00,07:00,daily"
    assert "more than 6 legs" in str(refusal(trains=trains, settings="week_start = 2027-01-04"))


def test_limit_on_problems(refusal, monkeypatch):
    monkeypatch.setattr(limits, "PROBLEMS", 5)
    problems = refusal(classes="class,hp\n" + "".join(f"C{number},x\n" for number in range(50))).problems
    assert len(problems) == 6 and "stopped after 5" in problems[-1].message


def test_limit_on_file_size(folder):
    path = folder()
    with (path / "trains.csv").open("ab") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="more than 200 MB"):
        ingest.read_week(path)


def test_limits_on_a_workbook(folder, monkeypatch):
    path = folder(trains=None)
    write_sheets(path / "trains.xlsx", S=[HEADER, LEG, [lambda _, sheet: sheet.write("XFD1048576", 1)]])
    with pytest.raises(InputError, match="stray cells"):
        ingest.read_week(path)
    write_sheets(
        path / "trains.xlsx",
        S=[HEADER, LEG, [lambda book, sheet: sheet.write_blank("XFD1048576", "", book.add_format())]],
    )
    assert len(ingest.read_week(path).tasks) == 1
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    for texts in (["x" * 30_000] * 40, [f"{number:30000}" for number in range(40)]):
        write_sheets(path / "trains.xlsx", S=[HEADER, LEG, texts])
        with pytest.raises(InputError, match="more than 1 MB when unpacked"):
            ingest.read_week(path)
