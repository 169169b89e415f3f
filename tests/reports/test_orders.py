"""The work orders: their content, and their CSV file and sheets."""

import zipfile
from collections import Counter
from dataclasses import replace
from datetime import date, datetime
from xml.etree import ElementTree

from railway import (
    Activity,
    ActivityKind,
    Change,
    Clock,
    Disruption,
    LightMove,
    Locomotive,
    Outage,
    Shop,
    Station,
    Status,
    Task,
)
from reports.orders import Event, work_orders
from reports.orders.lineups import lineups
from tests.reports.runs import (
    AWKWARD,
    alone,
    random_plan,
    read_csv,
    run_of,
    sheets,
    week_of,
    with_positions,
    with_rules,
)
from tests.saying import Saying
from tests.weeks import at, leg, random_week

UNIT = Locomotive("1", "big", "A")


def told(order):
    """Each entry as a foreman would read it out."""
    return [
        (
            " ".join(filter(None, (order.time(e), e.event.label, e.train, e.route, e.alert, e.note))),
            *(" ".join(filter(None, (line.locomotive, line.role, line.link.text))) for line in e.lines),
        )
        for e in order.entries
    ]


def test_a_day_at_a_yard_tells_where_each_unit_comes_from_and_goes():
    first, second = leg("T", "A", "B", 0, 1, 5), leg("T", "B", "C", 0, 7, 5, lead=("small",))
    later, bare = leg("U", "B", "A", 1, 9, 5), leg("V", "B", "A", 0, 20, 5)
    job = Task("J", "B", "B", at(0, 9), at(0, 12), local=True)
    stays, worker, due = UNIT, Locomotive("2", "big", "A"), Locomotive("3", "big", "A", shop_due=at(3))
    leader, runner = Locomotive("4", "small", "B"), Locomotive("5", "big", "B", available_from=at(0, 2))
    spare, unused = Locomotive("6", "big", "B"), Locomotive("7", "big", "B")
    units = stays, worker, due, leader, runner, spare, unused
    week = week_of([first, second, later, bare, job], units, light_moves=(LightMove("B", "C", 60, 50),))
    rows = [Activity.on_task(unit, first, carried=unit is due) for unit in (stays, worker, due)]
    rows += [Activity.on_task(stays, second), Activity.on_task(leader, second)]
    rows += [Activity.on_task(worker, job), Activity.on_task(worker, later)]
    rows += [
        alone(due, ActivityKind.SHOP, "B", "B", at(0, 8), 480),
        alone(runner, ActivityKind.LIGHT, "B", "C", at(0, 6), 60),
        alone(spare, ActivityKind.SPARE, "B", "B", week.end, 0),
    ]
    assert told(work_orders(run_of(replace(week, shops=(Shop("B", 1),)), rows))["B"][0]) == [
        ("00:00 On hand 3 units.", "4 Has work today", "6 Spare: rests all week", "7 No work this week"),
        ("02:00 Becomes available", "5 Light to C, Mon 06:00"),
        (
            "06:00 Arrives T from A Split 3 ways.",
            *("1 leads Stays on", "2 pulls To job J, Mon 09:00", "3 carried To the shop, Mon 08:00"),
        ),
        ("06:00 Departs light to C", "5 From ground: here since Mon 02:00"),
        (
            "07:00 Departs T to C 1 coupling. New leader.",
            "4 leads From ground: here since the week’s start",
            "1 pulls Stays on",
        ),
        ("08:00 Into the shop Until Mon 16:00.", "3 Off train T from A, Mon 06:00"),
        ("09:00 Job starts J", "2 works Off train T from A, Mon 06:00"),
        ("12:00 Job ends J", "2 works To ground, then train U for A, Tue 09:00"),
        ("16:00 Out of the shop", "3 To ground. No more work planned"),
        ("20:00 Departs V to A uncovered Lacks 1 unit. It runs only with power found elsewhere.",),
    ]


def test_the_leader_is_the_unit_that_can_lead_furthest_and_a_replan_keeps_the_leader_of_the_past():
    legs = [leg("T", a, b, 0, 6 * number, 5) for number, (a, b) in enumerate(("AB", "BC", "CD"))]
    units = [replace(UNIT, name=name) for name in "123"]
    week = week_of(legs, units)
    rows = [Activity.on_task(unit, task) for number, unit in enumerate(units) for task in legs[: number + 1]]
    assert list(lineups(run_of(week, rows)).values()) == [["3", "1", "2"], ["3", "2"], ["3"]]
    # Before the replan, unit 2 was to go all the way, so it led the train out.
    change = Change(legs[2], ("2",), (), ("3",), (), Status.COVERED, Status.COVERED)
    replanned = run_of(week, rows, Disruption("run-0", at(0, 3), (), 0, (change,)))
    assert [units[0] for units in lineups(replanned).values()] == ["2", "2", "3"]


def test_days_and_times_are_the_yards_own_and_go_on_after_the_week():
    out, last = leg("T", "A", "B", 0, 2, 5), leg("U", "B", "A", 6, 22, 30)
    week = week_of([out, last], [UNIT], outages=(Outage("1", at(1), at(2)),))
    week = replace(week, stations=(Station("A", timezone="America/Chicago"),))
    orders = work_orders(run_of(week, [Activity.on_task(UNIT, task) for task in (out, last)]))
    assert [order.day.day for order in orders["A"]] == list(range(3, 12))
    assert [entry[0] for entry in told(orders["A"][0])] == ["18:00 On hand 1 unit.", "20:00 Departs T to B"]
    assert orders["A"][0].notes == ["The plan’s week begins here at 18:00."]
    assert told(orders["A"][-1]) == [("22:00 Arrives U from B", "1 leads To ground. No more work planned")]
    assert "after the plan’s week" in orders["A"][-1].notes[0]
    assert told(orders["B"][0])[1][1] == (
        "1 leads To ground (out of service from Tue 00:00 until Wed 00:00), then train U for A, Sun 22:00"
    )
    assert told(orders["B"][-1])[-1] == ("24:00 On hand at the week’s end None.",)


def test_the_weeks_end_gives_each_units_first_work_if_the_plan_is_repeated():
    legs = [leg("T", "A", "B", 0, 6, 5), leg("U", "B", "A", 1, 6, 5)]
    run = run_of(week_of(legs, [UNIT], cycle="class"), [Activity.on_task(UNIT, task) for task in legs])
    sunday = work_orders(run)["A"][-1]
    assert told(sunday)[-1][1:] == ("1 Next week: train T for B, Mon 11 Jan 06:00",)
    assert sunday.notes == [Saying("next week", "only if", "run again")]


def test_the_hour_that_comes_twice_is_told_apart():
    start = Clock("Europe/Warsaw").minute(datetime(2027, 10, 31, 2, 30))
    week = week_of([], [])
    settings = replace(week.settings, week_start=date(2027, 10, 25), timezone="Europe/Warsaw")
    week = replace(week, tasks=(Task("T", "A", "A", start, start + 60),), settings=settings)
    sunday = work_orders(run_of(week))["A"][-1]
    assert [sunday.time(entry) for entry in sunday.entries] == ["00:00", "02:30 CEST", "02:30 CET", "24:00"]


def test_a_replan_marks_its_moment_and_what_changed_was_cancelled_or_slipped_into_next_week():
    task, gone, late = leg("T", "A", "B", 1, 9, 5), leg("G", "A", "B", 1, 12, 5), leg("L", "A", "B", 7, 1, 5)
    changes = [Change(each, ("9",), (), (), (), Status.COVERED, None) for each in (gone, late)]
    changes.append(Change(task, ("8",), ("9",), ("1",), (), Status.COVERED, Status.COVERED))
    disruption = Disruption("run-0", at(1, 6), (), 0, tuple(changes), (late,))
    monday, tuesday, *rest = work_orders(run_of(week_of([task], [UNIT]), [Activity.on_task(UNIT, task)], disruption))[
        "A"
    ]
    assert monday.notes == [Saying("over", "replan", "Tue 06:00")]
    assert tuesday.notes == [Saying("Replanned", "Tue 06:00"), Saying("Delayed", "next week’s", "L from A to B")]
    assert [entry[0] for entry in told(tuesday)[1:]] == [
        "06:00 Replanned from here",
        "09:00 Departs T to B Before the replan: 8, 9 (carried).",
        "12:00 Departs G to B cancelled Before the replan: 9.",
    ]
    assert len(rest) == 5


def test_on_random_plans_every_row_is_ordered_twice_and_no_unit_leaves_a_yard_that_it_is_not_in():
    seen, no_move = Counter(), (Event.AVAILABLE, Event.FOUND, Event.FOUND_ELSEWHERE)
    for seed in range(60):
        week = with_rules(random_week(seed), seed)
        week = with_positions(week, seed) if seed % 2 else week
        zones = (None, "Asia/Tokyo", "America/Denver")
        week = replace(week, stations=tuple(replace(s, timezone=z) for s, z in zip(week.stations, zones, strict=False)))
        run, moves = run_of(week, random_plan(week, seed)), Counter()
        for station, orders in work_orders(run).items():
            here = {line.locomotive for line in orders[0].entries[0].lines}
            for entry in (entry for order in orders for entry in order.entries):
                seen[entry.event] += 1
                names = {line.locomotive for line in entry.lines}
                if entry.event.is_stock:
                    assert names == here, seed
                    continue
                assert names <= here if entry.event.is_outward else not names & here, seed
                here ^= names
                moves.update((name, station, entry.minute) for name in names if entry.event not in no_move)
                if entry.event == Event.DEPARTURE and entry.lines:
                    task = week.task_by_key[entry.minute, entry.train, station, False]
                    assert entry.lines[0].role == "leads" and task.may_be_led_by(entry.lines[0].class_name), seed
        rows = [row for row in run.result.plan.activities if row.kind != ActivityKind.SPARE]
        ends = [(row.locomotive, *end) for row in rows for end in ((row.origin, row.start), (row.destination, row.end))]
        assert moves == Counter(ends), seed
    assert seen.keys() == set(Event) - {Event.REPLAN}


def test_the_csv_file_has_a_row_for_each_unit_and_for_a_departure_with_none(showcase_folder):
    _, _, lodz, ohare, bold, _, quoted, _ = AWKWARD
    rows = [row for row in read_csv(showcase_folder / "work_orders.csv") if row["station"] == lodz]
    columns = ("time", "train", "status", "position", "locomotive", "role", "link")
    assert [[row[column] for column in columns] for row in rows if row["event"] == "departure"] == [
        ["2027-01-04 06:00", "'=1+1", "covered", "1", f"'{quoted}", "leads", "ground"],
        ["2027-01-04 06:00", "'=1+1", "covered", "2", bold, "pulls", "ground"],
        ["2027-01-07 00:00", "'-gone", "cancelled", "", "", "", ""],
        ["2027-01-08 06:00", "T1", "uncovered", "", "", "", ""],
    ]
    (arrival,) = (row for row in rows if row["event"] == "arrival")
    assert arrival["instruction"] == f"To ground. Next week: train =1+1 for {ohare}, Mon 11 Jan 06:00"


def test_a_yards_sheet_starts_each_day_on_a_new_page_under_the_same_headings(showcase_folder):
    book = sheets(showcase_folder)
    rows = book["Orders Łódź"]
    titles = [number for number, row in enumerate(rows) if str(row[0]).startswith("Work order for Łódź")]
    assert len(titles) == 7
    assert [row[-1][:24] for row in rows if row[2] == "T1"] == ["UNCOVERED. Lacks 2 units"]
    with zipfile.ZipFile(showcase_folder / "plan.xlsx") as archive:
        sheet = ElementTree.fromstring(archive.read(f"xl/worksheets/sheet{list(book).index('Orders Łódź') + 1}.xml"))
        assert "'Orders Łódź'!$1:$1" in archive.read("xl/workbook.xml").decode()
    assert [int(page_break.get("id")) for page_break in sheet.findall(".//{*}brk")] == titles[1:]
    assert sheet.find(".//{*}pageSetUpPr") is None, "Excel ignores page breaks on a sheet that is fitted to the page"
