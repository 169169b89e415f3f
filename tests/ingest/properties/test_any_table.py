"""Any table gives a result or an `InputError`, and what we write reads back the same."""

import csv
import io
from contextlib import suppress
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ingest
from ingest.containers.cells import trimmed
from ingest.findings import BadValue
from ingest.schema import ALL_EVENTS, PLAN, WEEK_TABLES
from ingest.tables.extract import DASHES
from ingest.values.names import code_key, read_code, refuse_spreadsheet_error
from railway import Activity, ActivityKind, InputError, Plan, check_plan
from reports.csv_files import write_plan
from tests.ingest.properties import inputs
from tests.ingest.properties.inputs import TEXTS, WEEK, examples, write_week
from tests.shuttle import run_of
from tests.weeks import random_week

HEADERS = sorted({key for layout in (*WEEK_TABLES, PLAN, ALL_EVENTS) for key in layout.usual_headers})
PLACES = st.integers(0, 999)
# Where, what is done there, and with what.
EDITS = st.lists(
    st.tuples(
        PLACES,
        PLACES,
        st.sampled_from(["type", "type", "append", "copy", "everywhere", "header", "drop row", "repeat row", "cut"]),
        TEXTS,
    ),
    min_size=1,
    max_size=2,
)


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def text_of(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def edited(files, name, edits):
    tables = {file: rows_of(text) for file, text in files.items()}
    for down, across, action, text in edits:
        rows = tables[name]
        row = rows[down % len(rows)] if action == "header" else rows[-1 - down % max(1, len(rows) - 1)]
        at = across % len(row)
        if action == "everywhere" and (old := row[at]):
            for cells in (cells for table in tables.values() for cells in table):
                cells[:] = [text if cell == old else cell for cell in cells]
        elif action == "header":
            rows[0][at % len(rows[0])] = HEADERS[down % len(HEADERS)] + text * (across % 2)
        elif action == "copy":
            row[at] = row[down % len(row)]
        elif action == "drop row" and len(rows) > 1:
            rows.remove(row)
        elif action == "repeat row":
            rows.append([*row[:at], text, *row[at + 1 :]])
        elif action == "cut":
            del row[at + 1 :]
        else:
            row[at] = row[at] * (action == "append") + text
    return {file: text_of(rows) for file, rows in tables.items()}


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    folder = tmp_path_factory.mktemp("any")
    (folder / "given").mkdir()
    return folder


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    return ingest.read_week(write_week(tmp_path_factory.mktemp("week")))


def reads_back(week, target):
    ingest.save_week(week, target, overwrite=True)
    return ingest.read_week(target)


@examples(70)
@given(st.sampled_from(sorted(WEEK)), EDITS, st.sampled_from(["clean", "clean", "clean", "clean.xlsx"]))
def test_an_edited_week_is_refused_or_reads_back_the_same(place, name, edits, target):
    try:
        week = ingest.read_week(write_week(place / "given", **edited(WEEK, name, edits)))
    except InputError as error:
        assert all(problem.file and problem.message and problem.remedy for problem in error.problems)
    else:
        assert reads_back(week, place / target) == week


@examples(80)
@given(st.sampled_from(["events.csv", "plan.csv"]), EDITS)
def test_edited_events_and_plans_are_read_or_refused(place, week, name, edits):
    files = edited({"events.csv": inputs.EVENTS, "plan.csv": inputs.PLAN}, name, edits)
    (place / name).write_bytes(files[name].encode())
    with suppress(InputError):
        if name == "plan.csv":
            assert check_plan(week, ingest.read_plan(place / name, week)).cost >= 0
        else:
            assert all(event.train or event.locomotive for event in ingest.read_events(place / name, week))


@examples(30)
@given(
    st.sampled_from(sorted(WEEK)),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    st.sampled_from(["", " ", "\u00a0"]),
    st.randoms(use_true_random=False),
)
def test_a_table_is_the_same_however_it_is_saved(place, week, name, encoding, separator, quoting, end, pad, rng):
    header, *rows = rows_of(WEEK[name])
    order = range(2) if name == "settings.csv" else rng.sample(range(len(header)), len(header))
    rows = [[row[at] + pad for at in order] for row in (header, *rng.sample(rows, len(rows)))]
    text = text_of(rows, delimiter=separator, quoting=quoting, lineterminator=end)
    assert ingest.read_week(write_week(place / "given", **{name: text.encode(encoding)})) == week


def as_name(text):
    with suppress(BadValue):
        refuse_spreadsheet_error(name := read_code(trimmed(text)))
        return name
    return ""


# Outside a CSV file, nothing can mark a lone dash as a name.
NAMES = st.lists(
    TEXTS.map(as_name).filter(lambda name: name not in ("", *DASHES)), min_size=3, max_size=3, unique_by=code_key
)
# Weeks in which clocks change: by an hour, by half an hour, and at midnight.
CALENDARS = [
    ("UTC", date(2027, 1, 4)),
    ("Europe/Berlin", date(2027, 3, 23)),
    ("America/New_York", date(2027, 11, 2)),
    ("Australia/Lord_Howe", date(2027, 3, 31)),
    ("America/Santiago", date(2027, 9, 5)),
]


def renamed(week, names, zone, first_day):
    """With those names for its stations, trains and first locomotives, and moved to that week."""
    settings = replace(week.settings, timezone=zone, week_start=first_day)
    later = replace(week, settings=settings).start - week.start
    new = {
        old: name for olds in ("ABC", ("T0", "T1", "J"), ("L0", "L1")) for old, name in zip(olds, names, strict=False)
    }

    def moved(thing):
        values = {key: new.get(value, value) for key, value in vars(thing).items() if isinstance(value, str)}
        times = ("start", "end", "until", "available_from", "shop_due")
        return replace(thing, **values, **{key: vars(thing)[key] + later for key in times if vars(thing).get(key)})

    tables = ("tasks", "locomotives", "stations", "shops", "outages", "light_moves")
    return replace(week, settings=settings, **{table: tuple(map(moved, getattr(week, table))) for table in tables})


@examples(20)
@given(st.integers(0, 10**6), NAMES, st.sampled_from(CALENDARS))
def test_what_we_write_reads_back_the_same(place, seed, names, calendar):
    week = renamed(random_week(seed), names, *calendar)
    assert reads_back(week, place / "clean") == week
    assert reads_back(week, place / "clean.xlsx") == week
    unit, station = week.locomotives[0], week.stations[0].code
    spare = Activity(unit.name, unit.class_name, ActivityKind.SPARE, "", station, station, week.end, week.end)
    plan = Plan((*(Activity.on_task(unit, task) for task in week.tasks), spare))
    write_plan(run_of(week, plan), place / "plan.csv")
    assert ingest.read_plan(place / "plan.csv", week) == plan
