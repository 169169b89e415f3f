"""`lead`, `group`, the classes of a light move, and files whose headers only look like them."""

from dataclasses import replace

import pyarrow.csv
import pyarrow.parquet
import pytest

import ingest
from railway import InputError, LightMove

TRIP = "A,B,2027-01-04 06:30,2027-01-04 18:15"


def trains(header, *cells):
    rows = (f"T{number},{TRIP},{cell}\n" for number, cell in enumerate(cells, 1))
    return f"train,origin,destination,departure,arrival,{header}\n{''.join(rows)}"


def moves(header, cell):
    return f"origin,destination,minutes,km,{header}\nB,A,60,50,{cell}\n"


@pytest.mark.parametrize("header", ["lead", "LEAD", "Leading classes", "Required lead class"])
def test_lead(read, notices, header):
    table = trains(header, "small | BIG", "any", "")
    assert [task.lead for task in read(trains=table).tasks] == [("Big", "Small"), (), ()]
    assert "may lead 1 leg" in notices(trains=table)


def test_groups_that_differ_in_case_or_spacing_are_one(read, notices):
    table = "class,MU group\nBig,AC 1\nC,ac1\nD,AC 1\nE,DC\nF,None\nG,-\n"
    assert [kind.group for kind in read(classes=table).classes] == ["AC 1", "AC 1", "AC 1", "DC", "", ""]
    said = notices(classes=table)
    assert "'ac1' is read as 'AC 1'" in said and "groups ('AC 1', 'DC') never work together" in said
    assert '"MU group" = "ignore"' in said


def test_the_classes_of_a_light_move(read):
    assert read(light_moves=moves("Allowed classes", "small")).light_moves[0].classes == ("Small",)


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"trains": trains("lead", "Big", "Tiny")}, ("trains.csv", 3, "lead")),
        ({"trains": trains("lead", "Z9", "Z9")}, ("trains.csv", 2, "lead")),
        ({"trains": trains("Lead class", "Bigg", "Smal")}, ("trains.csv", 2, "Lead class")),
        ({"trains": trains("Lead", "Ann", "Joe"), "settings": '[columns]\nLead = "lead"'}, ("trains.csv", 2, "Lead")),
        ({"light_moves": moves("classes", "Diesel")}, ("light_moves.csv", 2, "classes")),
        ({"classes": "class,group\nBig,AC|DC"}, ("classes.csv", 2, "group")),
    ],
)
def test_a_bad_cell_is_refused(refusal, tables, place):
    problem = refusal(**tables).problems[0]
    assert (problem.file, problem.row, problem.column) == place and '= "ignore"' in problem.remedy


def test_a_lead_with_no_allowed_class_is_pointed_out(notices):
    said = notices(trains=trains("classes,lead", "Big,Big|Small", "Big,Small"))
    assert "trains.csv: in row 3, column 'lead' names no class that the leg allows" in said


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"trains": trains("Lead", "Ann", "Joe")}, "'Lead' names no class, so it is not used"),
        ({"trains": trains("Lead (min)", "30")}, "'Lead (min)' names no class"),
        ({"trains": trains("Leader", "Big")}, "not used: 'Leader' (if it is lead"),
        ({"classes": "class,Groups\nBig,x"}, "not used: 'Groups' (if it is group"),
        ({"light_moves": moves("class", "Big")}, "not used: 'class' (if it is classes"),
        ({"classes": "Group\nBig", "settings": '[columns]\nclass = "Group"'}, "'Group' as class"),
        ({"classes": "class,Group\nBig,x", "settings": '[columns.classes]\nGroup = "ignore"'}, "classes.csv: 1 row"),
    ],
)
def test_a_header_that_means_something_else_sets_no_rule(read, notices, tables, words):
    week = read(**tables)
    assert not any(task.lead for task in week.tasks) and not any(kind.group for kind in week.classes)
    assert not any(move.classes for move in week.light_moves) and words in notices(**tables)


def test_parquet(tmp_path):
    week = ingest.synthetic_week("small", yard=True, rules=True)
    week = replace(week, light_moves=(LightMove("S00", "S01", 60, 50, ("A44", "B30")), LightMove("S01", "S00", 60, 50)))
    ingest.write_week(week, tmp_path)
    for table in (tmp_path / f"{name}.csv" for name in ("trains", "classes", "light_moves")):
        pyarrow.parquet.write_table(pyarrow.csv.read_csv(table), table.with_suffix(".parquet"))
        table.unlink()
    assert ingest.read_week(tmp_path) == week


def test_lead_in_events(read, tmp_path):
    path, header = tmp_path / "events.csv", "event,train,origin,destination,departure,arrival,hp,lead\n"
    path.write_text(f"{header}add,X,{TRIP},,big\nchange,T1,{TRIP},,any\nchange,T1,{TRIP},5,\n")
    added, cleared, kept = ingest.read_events(path, read())
    assert (added.leg.lead, cleared.lead, kept.lead) == (("Big",), (), None)
    path.write_text(f"{header}change,T1,{TRIP},,Bog\n")
    with pytest.raises(InputError, match=r"row 2, column lead.*Did you mean Big"):
        ingest.read_events(path, read())
