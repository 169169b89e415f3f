"""What a workbook shows differently from what it stores."""

import zipfile
from dataclasses import replace
from datetime import date

import pytest
import xlsxwriter

import ingest
from railway import InputError, Station
from tests.saying import says
from tests.weeks import at

HEADER = ["train", "origin", "destination", "departure", "arrival"]
STRUCK, SCIENTIFIC, CLOCK = {"font_strikeout": True}, {"num_format": "0.00E+00"}, {"num_format": "h:mm"}


def leg(name, *more):
    return [name, "A", "B", "2027-01-04 06:30", "2027-01-04 18:15", *more]


def write(path, sheets, change=None, **options):
    """A cell is a value, or a value and its format. `change` is given the book and its first sheet."""
    with xlsxwriter.Workbook(path, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    value, look = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(number, column, value, look and book.add_format(look))
        if change:
            change(book, book.worksheets()[0])
    return path


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    assert any(old in text for text in parts.values())
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            book.writestr(name, text.replace(old, new))


@pytest.fixture
def trains(folder):
    def load(rows, change=None, edits=(), **options):
        path = folder(trains=None, settings="week_start = 2027-01-04")
        write(path / "trains.xlsx", {"trains": rows}, change, **options)
        for old, new in edits:
            rewrite(path / "trains.xlsx", old, new)
        loaded = ingest.load_week(path)
        return loaded.week.tasks, "\n".join(loaded.notices)

    return load


HIDDEN_ROW = ("hidden", "are read", "row 3 ('OLD')", "delete")
STRUCK_ROW = ("struck", "is read", "row 3 ('OLD')", "delete")
ROWS = [[*HEADER, "hp", "Notes"], leg("T1", 1), leg("OLD", 2), leg("T3", 3)]


@pytest.mark.parametrize(
    ("change", "edits", "words"),
    [
        (lambda _, sheet: sheet.set_row(2, options={"hidden": True, "level": 1}), (), HIDDEN_ROW),
        (lambda _, sheet: sheet.set_row(2, options={"hidden": True}), [('hidden="1"', 'hidden="true"')], HIDDEN_ROW),
        (lambda _, sheet: sheet.set_row(2, 75), [('ht="75"', 'ht="0"')], HIDDEN_ROW),
        (lambda book, sheet: sheet.write(2, 5, 2, book.add_format(STRUCK)), (), STRUCK_ROW),
        (lambda book, sheet: sheet.set_row(2, None, book.add_format(STRUCK)), [(' s="1" t=', " t="), (' s="1">', ">")],
         STRUCK_ROW),
        (lambda book, sheet: sheet.write_rich_string(2, 0, "O", book.add_format(STRUCK), "LD"), (), STRUCK_ROW),
        (lambda _, sheet: sheet.set_column(5, 5, options={"hidden": True}), (),
         ("hidden columns", "are read", "'hp'")),
        (lambda book, sheet: sheet.conditional_format(
            "A2:F9", {"type": "formula", "criteria": "=$F2=2", "format": book.add_format(STRUCK)}), (),
         ("conditional format",)),
    ],
)  # fmt: skip
def test_what_is_hidden_or_struck_out_is_read_with_a_notice(trains, change, edits, words):
    tasks, said = trains(ROWS, change, edits)
    assert [(task.name, task.hp) for task in tasks] == [("OLD", 2), ("T1", 1), ("T3", 3)] and says(said, *words)


def test_marks_on_what_is_not_read_get_no_notice(trains):
    def change(book, sheet):
        sheet.write(1, 6, "old note", book.add_format(STRUCK))
        sheet.set_column(6, 6, options={"hidden": True})
        sheet.set_row(9, options={"hidden": True})

    said = trains(ROWS, change)[1] + trains([HEADER, leg(("T", STRUCK))], edits=[("<strike/>", '<strike val="0"/>')])[1]
    assert "hidden" not in said and "struck" not in said


def test_events_plans_and_settings_tell_of_struck_rows_too(read, folder, tmp_path):
    week = read()
    events = write(tmp_path / "events.xlsx", {"S": [["event", "locomotive"], [("fail", STRUCK), "2001"]]})
    plan = write(tmp_path / "plan.xlsx", {"S": [["locomotive", *HEADER], [("2001", STRUCK), *leg("T1")]]})
    write(folder() / "settings.xlsx", {"S": [["turn_minutes", (30, STRUCK)]]})
    assert "row 2 ('2001')" in ingest.load_events(events, week)[1][-1]
    assert "row 2 ('T1')" in ingest.load_plan(plan, week)[1][-1]
    assert "row 1 ('turn_minutes')" in "".join(ingest.load_week(folder()).notices)


@pytest.mark.parametrize(
    "name", [(400, SCIENTIFIC), (4e10, {"num_format": 11}), 6e23, (46082, {"num_format": "d-mmm"})]
)
@pytest.mark.parametrize("column", [0, 1])
def test_a_name_that_became_a_number_or_a_date_is_refused(trains, name, column):
    row = leg("T1")
    row[column] = name
    with pytest.raises(InputError, match=f"row 2, column {HEADER[column]}: .*Format the column as text"):
        trains([HEADER, row])


def test_a_figure_may_be_scientific_and_a_name_may_be_a_plain_number(trains):
    (task,), _ = trains([[*HEADER, "hp"], leg((400, {"num_format": '0" E+"'}), (4000, SCIENTIFIC))])
    assert (task.name, task.hp) == ("400", 4000)


@pytest.mark.parametrize("name", ["4.00E+02", '"1,20E+02"', "6.00E+23", "4E+10", "6e+23"])
def test_such_a_name_is_refused_in_a_csv_file_too(refusal, name):
    assert "Format the column as text" in str(refusal(locomotives=f"locomotive,class\n{name},Big"))


@pytest.mark.parametrize(
    ("name", "noticed"),
    [("01-Mar", True), ("Mar-01", True), ("3/1/2027", True), ("4E02", False), ("MAR-01", False), ("66-001", False)],
)
def test_a_name_like_a_date_is_kept_with_a_notice(folder, name, noticed):
    loaded = ingest.load_week(folder(locomotives=f"locomotive,class\n{name},Big"))
    assert (loaded.week.locomotives[0].name, "looks like a date" in "".join(loaded.notices)) == (name, noticed)


@pytest.mark.parametrize("from_1904", [False, True])
def test_either_count_of_days(trains, folder, from_1904):
    monday = 46391 - 1462 * from_1904
    ends = [(1, CLOCK), (1.0625, CLOCK), (4.28125, CLOCK), (1.5, {"num_format": "[h]:mm"})]
    rows = [[f"T{number}", "A", "B", (0.5, CLOCK), end, "Mon"] for number, end in enumerate(ends)]
    rows.append(["X", "A", "B", monday + 0.75, (monday + 1, {"num_format": "yyyy-mm-dd"})])
    write(
        folder(trains=None) / "shops.xlsx",
        {"S": [["station", "capacity", "day"], ["A", 1, monday]]},
        date_1904=from_1904,
    )
    tasks, _ = trains([[*HEADER, "days"], *rows], date_1904=from_1904)
    assert [task.end for task in tasks] == [at(1), at(1, 1.5), at(4, 6.75), at(1, 12), at(1)]
    assert tasks[-1].start == at(0, 18) and ingest.read_week(folder(trains=None)).shops[0].day == date(2027, 1, 4)


def test_a_serial_date_is_not_a_list_of_weekdays(read):
    assert [shop.day for shop in read(shops="station,capacity,day\nA,1,46375").shops] == [date(2026, 12, 19)]


def hide(how):
    def change(book, sheet):
        book.worksheets()[1].activate()
        getattr(sheet, how)()

    return change


@pytest.mark.parametrize("how", ["hide", "very_hidden"])
@pytest.mark.parametrize("visible", ["Timetable", "Trains week 1"])
@pytest.mark.parametrize("whole_week", [False, True])
def test_a_visible_sheet_comes_before_a_hidden_one(folder, tmp_path, how, visible, whole_week):
    sheets = {"Trains": [[*HEADER, "hp"], leg("OLD")], visible: [HEADER, leg("NEW")]}
    sheets |= {"Fleet": [["locomotive", "class"], ["L1", "D"]], "Classes": [["class"], ["D"]]}
    path = tmp_path / "week.xlsx" if whole_week else folder(trains=None) / "trains.xlsx"
    write(path, sheets, hide(how))
    loaded = ingest.load_week(path if whole_week else path.parent)
    assert [task.name for task in loaded.week.tasks] == ["NEW"] and "not Trains (hidden)" in "".join(loaded.notices)


def test_a_hidden_sheet_is_read_if_no_other_will_do(tmp_path):
    sheets = {"Classes": [["class"], ["D"]], "Notes on classes": [["Ask the shop"]], "Trains": [HEADER, leg("T")]}
    path = write(tmp_path / "week.xlsx", sheets | {"Fleet": [["locomotive", "class"], ["L1", "D"]]}, hide("hide"))
    assert "sheet Classes: the sheet is hidden, but is read" in "".join(ingest.load_week(path).notices)


@pytest.mark.parametrize("column", ["hp", "days", "lead", "classes"])
@pytest.mark.parametrize("edits", [(), [("<v>0</v></c></row></sheetData>", "</c></row></sheetData>")]])
def test_a_formula_that_was_never_calculated_is_refused(trains, column, edits):
    row = ["T1", "A", "B", "06:00", "09:00", "=Z9"] if column == "days" else leg("T1", "=Z9")
    with pytest.raises(InputError, match=f"row 2, column {column}: .*no stored result. Open the workbook"):
        trains([[*HEADER, column], row], edits=edits)


def test_so_is_one_in_a_header_or_a_setting(trains, folder):
    with pytest.raises(InputError, match="row 1: A header is a formula"):
        trains([[*HEADER, '="hp"'], leg("T1", 4000)])
    write(folder(trains=None, settings=None) / "settings.xlsx", {"S": [["turn_minutes", "=2*60"]]})
    (folder(trains=None) / "settings.toml").unlink()
    with pytest.raises(InputError, match=r"turn_minutes.*no stored result"):
        ingest.read_week(folder(trains=None))


def test_a_zero_that_may_have_been_calculated_is_read(trains):
    rows = [[*HEADER, "hp"], leg("T1", "=1-1"), leg("T2")]
    tasks, said = trains(rows, edits=[(' fullCalcOnLoad="1"', "")])
    assert tasks[0].hp == 0 and "formula" not in said
    by_libreoffice = [(' fullCalcOnLoad="1"', ""), ('appName="xl"', 'appName="Calc"')]
    assert "a formula is read as 0" in trains(rows, edits=by_libreoffice)[1]
    tasks, said = trains(rows, lambda _, sheet: sheet.write_formula(2, 5, "=2*3", None, 6))
    assert [task.hp for task in tasks] == [0, 6] and "a formula is read as 0 in row 2 ('T1')" in said


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!", "#GETTING_DATA"])
def test_an_error_cell_is_named(trains, error):
    with pytest.raises(InputError, match=f"row 2, column train: .*spreadsheet error {error}"):
        trains([HEADER, leg("")], lambda _, sheet: sheet.write_formula(1, 0, "=Z9", None, "#REF!"), [("#REF!", error)])


@pytest.mark.parametrize("cell", [(918061850012, {"num_format": "[h]:mm"}), (-1e99, {"num_format": 14})])
def test_a_number_too_large_for_its_format_is_refused(trains, cell):
    with pytest.raises(InputError, match=r"row 3: .*far too large"):
        trains([[*HEADER, "Notes"], leg(918061850012), leg("T2", cell)])


def test_text_is_written_whole_or_refused(read, tmp_path):
    week = replace(read(), stations=(Station("A", name="<r>a & b</r>"),))
    ingest.save_week(week, tmp_path / "week.xlsx", overwrite=False)
    assert ingest.read_week(tmp_path / "week.xlsx") == week
    with pytest.raises(InputError, match=r"stations, row 2, column name: .*32,767"):
        ingest.save_week(
            replace(week, stations=(Station("A", name="x" * 40_000),)), tmp_path / "week.xlsx", overwrite=True
        )
    assert ingest.read_week(tmp_path / "week.xlsx") == week
