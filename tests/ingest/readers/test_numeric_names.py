"""A spreadsheet takes a name of digits for a number: it drops the zeros, or adds a point between thousands."""

import ingest
from tests.saying import one_says

FILES = {
    "trains": "train,origin,destination,departure,arrival,classes\n0815,070,B,2027-01-04 06:30,2027-01-04 18:15,08",
    "locomotives": "locomotive,class,station\n2001,08,070\n0012,08,",
    "classes": "class\n08",
    "stations": "station\n070\nB",
    "outages": "locomotive,from\n0012,2027-01-06",
    "locks": "locomotive,rule,train,origin\n2001,must,0815,070",
    "positions": "locomotive,station,at\n2001,070,2027-01-05",
}


def saved(text):
    return text.replace("2001", "2.001").replace("0012", "12").replace("070", "70").replace("0815", "815")


def test_other_tables_find_the_name_all_the_same(read, notices):
    changed = FILES | {name: saved(FILES[name]) for name in ("outages", "locks", "positions")}
    changed["trains"] = FILES["trains"].removesuffix("08") + "8"
    assert read(**changed) == read(**FILES)
    assert one_says(notices(**changed).splitlines(), "locks.csv", "locomotive", "numbers", "'2.001'", "'2001'")


def test_so_do_a_plan_and_events_but_a_new_name_stays(read, tmp_path):
    week, file = read(**FILES), tmp_path / "file.csv"
    file.write_text(saved("locomotive,train,origin,start\n2001,0815,070,Mon 06:30"))
    (row,) = ingest.read_plan(file, week).activities
    assert (row.locomotive, row.train, row.origin) == ("2001", "0815", "070")
    file.write_text(saved("event,locomotive,class,train\nmust,2001,,0815\nhire,0012,8,\nfail,0012,,"))
    events = ingest.read_events(file, week)
    assert [(event.locomotive, event.train) for event in events] == [("2001", "0815"), ("12", ""), ("12", "")]


def test_a_number_that_fits_two_names_is_refused(refusal):
    error = refusal(locomotives="locomotive,class\n012,Big\n0012,Big", outages="locomotive,from\n12,2027-01-06")
    assert "'12' is not in the locomotives table" in str(error)
