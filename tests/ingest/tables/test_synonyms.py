"""Headers that belong together are read together."""

import pytest

import ingest
from ingest.conventions import Conventions
from ingest.findings import Findings
from ingest.schema import ALL_EVENTS, PLAN, WEEK_TABLES
from ingest.tables.headers import HeaderReader
from tests.weeks import at

LAYOUTS = {layout.name: layout for layout in (*WEEK_TABLES, PLAN, ALL_EVENTS)}
TIMES = "Departure/Arrival Dep/Arr Departs/Arrives Departing/Arriving ETD/ETA Start/End Starts/Ends Begin/Finish"
SPANS = "From/To From/Until Since/Till Start/End Starts/Ends Begin/Finish Begins/Finishes"
PLACES = "Origin/Destination From/To Orig/Dest Departure/Arrival Dep/Arr Start/End"


def pairs(words, *forms):
    return [tuple(form.format(word) for word in pair.split("/")) for pair in words.split() for form in forms]


VISITS = [
    (due.format(visit), f"{visit} {length}")
    for visit in ("Shop", "Exam", "Inspection", "Maintenance", "Service")
    for due in ("{} due", "Next {}", "{} due date")
    for length in ("hours", "minutes", "days", "duration", "time", "(hours)")
]
FAMILIES = [
    ("locomotives", ("shop_due", "shop_hours"), VISITS),
    *((name, ("departure", "arrival"), pairs(TIMES, "{}", "{} time", "{} date")) for name in ("trains", "events")),
    ("locals", ("start", "end"), pairs(f"{TIMES} {SPANS}", "{}", "{} time")),
    ("plan", ("start", "end"), pairs(TIMES, "{}", "{} time")),
    ("outages", ("from", "until"), pairs(SPANS, "{}", "{} date", "Out {}", "Outage {}", "Out of service {}")),
    *(
        (name, ("origin", "destination"), [("From", "To"), *pairs(PLACES, "{} station", "{} stn", "{} yard")])
        for name in ("trains", "light_moves", "plan", "events")
    ),
    ("stations", ("lat", "lon"), pairs("lat/lon lat/lng latitude/longitude", "{}", "Stop {}", "{} (deg)")),
    ("classes", ("cost_per_km", "deadhead_cost_per_km"),
     [(f"Cost {per}", f"Deadhead cost {per}") for per in ("per km", "per mile", "/km", "per kilometre")]),
    ("trains", ("classes", "lead"), [(f"Allowed {kind}", f"Lead {kind}") for kind in ("class", "loco types")]),
    ("locomotives", ("locomotive", "class"), [(f"{unit} no", f"{unit} type") for unit in ("Loco", "Unit", "Engine")]),
]  # fmt: skip


@pytest.mark.parametrize(("table", "columns", "headers"), FAMILIES)
def test_both_of_a_pair_are_read(table, columns, headers):
    reader = HeaderReader(LAYOUTS[table], Conventions())
    for pair in headers:
        assert {name: h.text for name, h in reader.assign("", 1, pair, Findings()).items()} == dict(
            zip(columns, pair, strict=True)
        )


@pytest.mark.parametrize(("header", "cell"), [("Exam hours", 12), ("Exam days", 0.5), ("Exam time (min)", 720)])
def test_a_visits_length_keeps_its_unit(read, header, cell):
    (unit,) = read(locomotives=f"Loco,Class,Exam due,{header}\n1,Big,2027-01-06,{cell}").locomotives
    assert (unit.shop_due, unit.shop_minutes) == (at(2), 720)


def test_a_header_built_from_stems_gives_way_and_is_then_named(notices):
    said = notices(locomotives="Loco,Class,Service hours,Services hour\n1,Big,12000,1")
    assert "not used: 'Service hours' (if it is shop_hours" in said
    trains = "Train,From,Departure yard,To,Dep,Arr\nT,A,North,B,2027-01-04 06:00,2027-01-04 09:00"
    assert "not used: 'Departure yard'" in notices(trains=trains)


def test_the_ends_of_an_event_serve_a_leg_and_a_failure(read, tmp_path):
    path = tmp_path / "events.csv"
    path.write_text("Event,Train,From,To,Start,End,Loco\nadd,X,B,A,Tue 06:00,Tue 09:00,\nfail,,,,,Wed 12:00,2001")
    added, failed = ingest.read_events(path, read())
    assert (added.leg.destination, added.leg.end, failed.until) == ("A", at(1, 9), at(2, 12))
    path.write_text("Event,Loco,To\nfail,2001,Wed 12:00")
    assert ingest.read_events(path, read())[0].until == at(2, 12)


@pytest.mark.parametrize(
    ("more", "cell", "words"),
    [
        ("Mended", "Wed 12:00", "not used: 'Mended'"),
        ("Hours", 6, "not back this week"),
        ("Time", "Tue 08:00", "'Time'"),
    ],
)
def test_what_an_event_does_not_read_is_named(read, tmp_path, more, cell, words):
    (tmp_path / "events.csv").write_text(f"event,locomotive,{more}\nfail,2001,{cell}")
    assert words in "".join(ingest.load_events(tmp_path / "events.csv", read())[1])
