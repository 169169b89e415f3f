"""Every row of the table of events, from the file to its effect."""

from dataclasses import replace

import pytest

import ingest
from ingest.schema import ALL_EVENTS
from locoplan.desk import event_form
from railway import InputError, Lock, LockRule, Outage
from railway.operations.disruption import apply_events
from railway.operations.events import KINDS, EventKind, Subject, kinds_about
from tests import shuttle
from tests.weeks import at

WEEK = replace(shuttle.WEEK, outages=(Outage("L2", at(1)),), locks=(Lock("L2", LockRule.NEVER, "T2", at(5, 21), "D"),))
NOW = at(2, 10)
# A good cell for each column, or for what it holds, as the form writes it.
CELLS = {
    "train": "T1",
    "task": "T1",
    "new train": "X",
    "leg": "2027-01-07 08:00+00:00",
    "unit": "L2",
    "new unit": "H1",
    "station": "A",
    "class": "big",
    "classes": "big",
    "time": "2027-01-08 06:00",
    "number": "2",
    "arrival": "2027-01-08 09:00",
}
# What a kind needs besides: a change must change something, and only a lock that exists can be lifted.
BESIDES = {
    EventKind.CHANGE: {"units": "2"},
    EventKind.UNLOCK: {"train": "T2", "departure": "2027-01-09 21:00+00:00", "origin": "D"},
}
every_kind = pytest.mark.parametrize("kind", EventKind)


def filled(kind, fields):
    cells = {field.column: CELLS[field.column if field.column == "arrival" else field.holds] for field in fields}
    return {"event": kind.value} | cells | BESIDES.get(kind, {})


def required(kind):
    return [field for field in KINDS[kind].fields if not field.blank]


@pytest.fixture
def read_row(tmp_path):
    def read(row):
        (tmp_path / "events.csv").write_text(f"{','.join(row)}\n{','.join(row.values())}")
        (event,) = ingest.read_events(tmp_path / "events.csv", WEEK)
        return event

    return read


def test_the_table_is_whole_and_its_order_has_no_ties():
    assert set(KINDS) == set(EventKind)
    assert {field.column for kind in KINDS.values() for field in kind.fields} <= ALL_EVENTS.columns.keys()
    assert len({(kind.subject, kind.order) for kind in KINDS.values()}) == len(KINDS)
    assert kinds_about(Subject.LOCK)[0] == EventKind.UNLOCK


@every_kind
def test_its_required_columns_are_enough_to_read_and_apply_it(read_row, kind):
    event = read_row(filled(kind, required(kind)))
    after = apply_events(WEEK, shuttle.PLAN, [event], NOW)
    assert event.kind == kind and (event.locomotive or event.train) in after.descriptions[0]
    assert after.week != apply_events(WEEK, shuttle.PLAN, [], NOW).week


@every_kind
def test_each_of_its_spellings_is_read(read_row, kind):
    for spelling in KINDS[kind].spellings.split():
        assert read_row(filled(kind, required(kind)) | {"event": spelling}).kind == kind


@every_kind
def test_it_is_refused_without_a_required_column(read_row, kind):
    row = filled(kind, required(kind))
    assert required(kind)
    for column in (field.column for field in required(kind)):
        for lacking in (row | {column: ""}, {name: text for name, text in row.items() if name != column}):
            with pytest.raises(InputError) as refused:
                read_row(lacking)
            assert [(problem.row, problem.column) for problem in refused.value.problems] == [(2, column)]


@every_kind
def test_every_field_of_the_form_comes_back_as_it_was_typed(tmp_path, kind):
    row = filled(kind, KINDS[kind].fields)
    event_form.write_events([row], tmp_path / "events.csv")
    (event,) = ingest.read_events(tmp_path / "events.csv", WEEK)
    assert event_form.row_of(event, WEEK) == row


def test_the_form_lists_the_kinds_with_their_labelled_fields():
    kinds = dict(event_form.form_data(shuttle.run_of(), ())["kinds"])
    assert list(kinds) == list(KINDS)
    assert [kind for kind, about in kinds.items() if about["lock"]] == ["must", "never", "unlock"]
    assert [field["column"] for field in kinds["repair"]["fields"]] == ["locomotive", "time"]
