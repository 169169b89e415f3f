from itertools import permutations

import pytest

import ingest

HEADER = "train;origin;destination;days;departure;arrival\n"
WEEK = "week_start = 2027-01-04\n"
N1 = "N1;A;B;Mon-Fri;22:00;23:50\nN1;B;C;Mon-Fri;00:20;03:00"


def test_days_are_the_legs_own_and_both_ways_to_the_other_reading_work(read, notices):
    said = notices(trains=HEADER + N1, settings=WEEK)
    assert all(words in said for words in ("each leg's own", "N1 (row 3)", 'days_of = "train"', "00:20+1"))
    own = read(trains=HEADER + N1, settings=WEEK)
    assert own.tasks[0].origin == "B" and read(settings=WEEK + 'days_of = "leg"', trains=HEADER + N1) == own
    assert "onward" not in notices(trains=HEADER + N1, settings=WEEK + 'days_of = "leg"')
    marked = read(trains=HEADER + N1.replace("00:20", "00:20+1"), settings=WEEK)
    assert marked.tasks[0].origin == "A" and read(trains=HEADER + N1, settings=WEEK + 'days_of = "train"') == marked


@pytest.mark.parametrize(
    "marked",
    [
        ["A;B;Sun;22:00;02:00", "B;C;Sun;03:00+1;23:00", "C;D;Sun;01:00+2;05:00", "D;E;Sun;06:00+2;07:00"],
        ["A;B;Fri;22:00;23:50", "B;A;Fri;00:20+1;03:00"],
        ["A;B;Fri;18:00;20:00", "B;C;Fri;21:00;23:00", "C;A;Fri;01:00+1;02:00", "C;D;Fri;01:30+1;04:00"],
        ["A;B;Mon-Thu;22:00;23:50", "A;B;Fri;21:00;23:00", "B;C;Mon-Fri;00:20+1;03:00"],
        ["A;B;daily;22:00;23:50", "B;C;Mo We;00:20+1;03:00"],
    ],
)
def test_the_trains_days_in_any_order_of_rows(read, marked):
    expected = read(trains=HEADER + "\n".join(f"N;{row}" for row in marked), settings=WEEK)
    for rows in [*list(permutations(marked))[::5], marked[::-1]]:
        unmarked = "\n".join(f"N;{row}" for row in rows).replace("+1", "").replace("+2", "")
        assert read(trains=HEADER + unmarked, settings=WEEK + 'days_of = "train"') == expected


@pytest.mark.parametrize(
    "rows",
    [
        N1.replace("Mon-Fri;00:20", "Tue-Sat;00:20"),
        N1.replace("Mon-Fri", "daily"),
        N1.replace("00:20", "24:20"),
        N1.replace("N1;B", "N2;B"),
        "S;A;B;Mon;06:00;08:00\nS;B;A;Mon;20:00;22:00",
        "S;B;C;Mon;05:00;06:00\nS;A;B;Mon;06:00;07:00\nS;B;C;Mon;08:00;09:00",
    ],
)
def test_days_that_mean_one_thing_get_no_notice(notices, rows):
    assert "onward" not in notices(trains=HEADER + rows, settings=WEEK)


def test_each_station_has_its_own_midnight(notices):
    stations = "station,timezone\nA,UTC\nB,America/Chicago\nC,UTC"
    rows = "N;A;B;Mon;22:00;23:00\nN;B;C;Mon;{};12:00+1"
    assert "onward" in notices(trains=HEADER + rows.format("00:30"), stations=stations, settings=WEEK)
    assert "onward" not in notices(trains=HEADER + rows.format("23:30"), stations=stations, settings=WEEK)


def test_a_repeating_plan_follows_the_setting(folder, tmp_path):
    path = folder(trains=HEADER + N1, settings=WEEK + 'days_of = "train"')
    (tmp_path / "plan.csv").write_text("unit,train,origin,days,start\n2001,N1,A,Mon,22:00\n2001,N1,B,Mon,00:20")
    week = ingest.read_week(path)
    plan, _ = ingest.load_plan(tmp_path / "plan.csv", week, [path])
    assert [row.start for row in plan.activities] == [task.start for task in week.tasks[:2]]
