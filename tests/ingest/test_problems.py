import subprocess
import sys
from dataclasses import fields
from datetime import date

import pytest

import ingest
from railway import InputError, Settings

HEADER = "train,origin,destination,departure,arrival,hp,classes\n"


def test_every_bad_row_is_listed_at_once(refusal):
    error = refusal(
        trains=HEADER
        + "T1,A,B,2027-01-04 06:30,2027-01-04 09:00,,\n"
        + "T2,A,KC9,2027-01-04 06:30,2027-01-04 09:00,,\n"
        + "T3,A,B,2027-01-04 06:30,2027-01-04 05:00,-5,\n"
        + "\n"
        + "t1,A,B,2027-01-04 06:30,2027-01-04 10:00,,\n"
        + "T4,A,B,2027-01-04 06:30,2027-01-04 06:30,,Bog\n",
        stations="station\nA\nB\n",
        locomotives="locomotive,class,shop_due,shop_hours\n1,Huge,,\n2,Big,2027-01-05,0\n2,Big,,\n",
        light_moves="origin,destination,minutes,km\nA,B,0,5\nA,A,5,5\n",
        outages="locomotive,from,until\n9,2027-01-05 00:00,\n1,2027-01-05 00:00,2027-01-04 00:00\n",
        shops="station,capacity\nA,1\nA,2\nB,1.5\n",
        settings="week_start = 2027-01-04\nturn_minuts = 30\n",
    )
    assert {(problem.file.split(".")[0], problem.row, problem.column) for problem in error.problems} == {
        ("trains", 3, "destination"), ("trains", 4, "hp"), ("trains", 4, "arrival"), ("trains", 6, "train"),
        ("trains", 7, "arrival"), ("trains", 7, "classes"),
        ("locomotives", 2, "class"), ("locomotives", 3, "shop_hours"), ("locomotives", 4, "locomotive"),
        ("light_moves", 2, "minutes"), ("light_moves", 3, "destination"),
        ("outages", 2, "locomotive"), ("outages", 3, "until"),
        ("shops", 3, "station"), ("shops", 4, "capacity"), ("settings", 2, None),
    }  # fmt: skip
    assert all(problem.remedy for problem in error.problems)
    assert "Did you mean Big?" in str(error) and "Did you mean turn_minutes?" in str(error)


def test_an_unreadable_table_does_not_make_the_others_wrong(refusal):
    assert [problem.file for problem in refusal(classes="").problems] == ["classes.csv"]


def test_a_missing_table_or_folder_is_named(refusal, tmp_path):
    assert "no classes table" in str(refusal(classes=None))
    with pytest.raises(InputError, match="no such folder"):
        ingest.read_week(tmp_path / "nowhere")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("overlap_days = 3", "must be below window_days"),
        ("window_days = 1", "must be below window_days"),
        ("window_days = 2.5", "not a whole number"),
        ("tolerance = nan", "not a number"),
        ("handling_cost = inf", "not a number"),
        ("handling_cost = -1", "negative"),
        ("max_active = true", "not a number"),
        ("max_active = [1]", "one value"),
        ('cycle = "on"', '"class" or "off"'),
        ('timezone = "Warsaw"', "Europe/Warsaw?"),
        ("timezone = Europe/Warsaw", "row 1"),
        ('encoding = "rot13"', "not an encoding"),
        ("[solver]\nturn_minutes = 5", "above any [table]"),
        ("[solver]\ndecisions = 0", "1 or more"),
        ("[solver]\ntighten = 2", "true or false"),
        ('formulation = "routes"', "under [solver]"),
        ('[columns]\ntimezone = "UTC"\nmax_active = 3', "above"),
        ('[columns]\nZug = "trian"', "Did you mean train?"),
        ("week_start = 2027-02-01", "No leg departs in the week of 2027-02-01"),
    ],
)
def test_bad_settings(refusal, settings, words):
    assert words in str(refusal(settings=settings))


def test_settings_as_typed(read):
    text = (
        'Week_Start = "4 Jan 2027"\ntimezone\u00a0= “europe/warsaw”\ntolerance = "5%"\n[solver]\nformulation = "Routes"'
    )
    settings = read(settings=text.encode("utf-16")).settings
    assert (settings.week_start, settings.timezone, settings.tolerance) == (date(2027, 1, 4), "Europe/Warsaw", 0.05)
    assert settings.solver.formulation == "routes"


def test_every_numeric_setting_is_read(read):
    values = {field.name: field.default + 1 for field in fields(Settings) if isinstance(field.default, int)}
    settings = read(settings="\n".join(f"{name} = {value}" for name, value in values.items())).settings
    assert {name: getattr(settings, name) for name in values} == values


def test_reading_loads_nothing_heavy(folder):
    script = "import sys, ingest; ingest.read_week(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script, folder()], capture_output=True, text=True, check=True).stdout
    assert not {"prefect", "numba", "numpy", "pyarrow", "duckdb", "solver", "xlsxwriter"} & set(loaded.split())
