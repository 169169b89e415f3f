"""Reporting a disruption and overruling the plan, and what becomes of the proposals."""

import subprocess
import sys
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from railway import Lock, LockRule, Outage, Position
from railway.operations.events import EventKind
from storage import Decision
from tests.desk.conftest import follow, in_force, press, put_in_force, run_on, speaks_no_command
from tests.locoplan.conftest import eventually
from tests.shuttle import WEEK, weeks_later

pytestmark = pytest.mark.xdist_group("desk")
TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True}
EVERY_KIND = [
    ("fail", {"Locomotive": "L1", "Back at": "Fri 06:00"}),
    ("delay", {"Train": "T2", "Leg": "Sun 21:00", "Minutes late": "300"}),
    ("cancel", {"Train": "T1", "Leg": "Sat 17:00"}),
    (
        "add",
        {"Its name": "X", "From": "A", "To": "B", "Leaves": "Fri 01:00", "Arrives": "Fri 04:00", "Horsepower": "1500"},
    ),
    ("change", {"Train": "T1", "Leg": "Fri 08:00", "Tons": "4500", "Classes allowed": "big"}),
    ("repair", {"Locomotive": "L4", "Back at": "Thu 00:00"}),
    ("found", {"Locomotive": "L3", "Station": "C"}),
    ("hire", {"Its number": "H1", "Class": "big", "Station": "A"}),
    ("shop", {"Locomotive": "L3", "Due by": "Sun 12:00", "Minutes there": "90"}),
    ("must", {"Locomotive": "H1", "Train or job": "X", "Leg": "Fri 01:00"}),
    ("never", {"Locomotive": "L3", "Train or job": "T2"}),
    ("unlock", {"Locomotive": "L1", "Train or job": "T2"}),
]


def fill_in(page, events, at):
    for place, (kind, fields) in enumerate(events):
        if place:
            press(page, "Add another event")
        box = page.locator(".event").nth(place)
        box.get_by_label("What has happened").select_option(kind)
        for label, text in fields.items():
            control = box.get_by_label(label, exact=True)
            if label == "Leg":
                control.select_option(control.locator("option", has_text=text).get_attribute("value"))
            else:
                control.fill(text)
                control.blur()
    page.fill("#at", at)


def shown(page):
    press(page, "Show what would change")
    page.wait_for_selector("#decision")
    speaks_no_command(page)
    return run_on(page)


def send(desk, day, *events, at="Wed 07:00"):
    return desk.client.post("/proposals", json={"week": str(day), "at": at, "events": events})


def outcome(desk, answer):
    return eventually(lambda: desk.client.get(f"{answer.json()['next']}/news").json()["outcome"])


def fail(name):
    return {"event": "fail", "locomotive": name}


def test_every_kind_of_event_at_once_is_seen_before_it_is_in_force(desk, visit, offset):
    assert {kind for kind, _ in EVERY_KIND} == set(EventKind)
    week = weeks_later(offset, locks=(Lock("L1", LockRule.MUST, "T2"),))
    day, midnights = week.first_day, week.midnights
    first = put_in_force(desk, replace(week, outages=(Outage("L4", week.start),)))
    page = visit(desk, f"/disruption?week={day}")
    fill_in(page, EVERY_KIND, "Wed 07:00")
    dropped = shown(page)
    run = desk.database.run(dropped)
    assert [event.kind for event in desk.database.events(dropped)] == [kind for kind, _ in EVERY_KIND]
    assert Outage("L1", midnights[2] + 7 * 60, midnights[4] + 6 * 60) in run.week.outages
    assert run.week.positions == (Position("L3", "C", midnights[2] + 7 * 60),)
    assert page.locator("#happened li").all_text_contents() == list(run.disruption.events)
    extra = round(run.verdict.cost) - round(run.disruption.cost_before)
    assert (page.inner_text("#extra"), page.locator("#change-list tbody tr").count()) == (
        f"{extra:+,}",
        len(run.disruption.changes),
    )
    assert in_force(desk, day) == first
    assert desk.client.get(f"/runs/{dropped}/files/plan.xlsx").status_code == 404
    assert f"See proposal {dropped}" in desk.client.get("/", params={"week": str(day)}).text

    press(page, "Drop")
    expect(page.locator("#decision")).to_contain_text("was dropped")
    assert desk.client.post(f"/runs/{dropped}/accept").status_code == 409
    assert in_force(desk, day) == first

    follow(page, "Propose it again")
    accepted = shown(page)
    assert desk.database.week(accepted) == run.week
    press(page, "Accept and put in force")
    expect(page.locator(".lead")).to_contain_text(f"In force Run {accepted}")
    assert in_force(desk, day) == accepted
    assert b"cancelled" in desk.client.get(f"/runs/{accepted}/files/report.html").content
    command = [sys.executable, "-m", "locoplan", "runs", "--db", desk.database.path]
    *_, one, other = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert "proposal" in one and one.endswith("dropped") and "replan" in other and "accepted" in other


def test_a_slip_is_told_at_its_field_and_nothing_that_was_typed_is_lost(desk, visit, planned):
    page, runs = visit(desk, f"/disruption?week={planned.day}"), desk.database.records()
    events = [
        ("fail", {"Locomotive": "L11"}),
        ("cancel", {"Train": "T1", "Leg": "Mon 08:00"}),
        ("cancel", {"Train": "T11"}),
        ("must", {"Locomotive": "L2", "Train or job": "T2"}),
        ("never", {"Locomotive": "L2", "Train or job": "T2"}),
    ]
    fill_in(page, events, "soon")
    press(page, "Show what would change")
    expect(page.locator("#at")).to_have_attribute("aria-invalid", "true")
    lost = send(desk, planned.day, {"event": "change", "train": "T1", "departure": "Thu 08:00", "lead": "bug"})
    assert lost.json()["problems"] == [
        {"event": 0, "field": "lead", "text": "Class 'bug' is not known. Did you mean big? Correct it."}
    ]
    page.fill("#at", "Wed 07:00")
    press(page, "Show what would change")
    expect(page.locator("#form-faults")).to_contain_text(
        "Event 1. Locomotive: The fleet has no locomotive L11. The nearest match is L1."
    )
    faults = [" ".join(box.locator(".fault").all_inner_texts()) for box in page.locator(".event").all()]
    assert "left before the time of the replan" in faults[1] and "nearest match" in faults[2]
    assert faults[3] == "" and "This contradicts event 4" in faults[4]
    speaks_no_command(page)
    assert page.locator(".event [name=locomotive]").first.input_value() == "L11"
    assert desk.database.records() == runs and "Failed" not in desk.client.get("/status").text


def test_a_disruption_is_reported_and_accepted_by_keyboard_alone(desk, visit, planned):
    page = visit(desk, f"/disruption?week={planned.day}")

    def tab_to(locator):
        for _ in range(40):
            page.keyboard.press("Tab")
            if locator.evaluate("(element) => element === document.activeElement"):
                return
        pytest.fail("The keyboard does not get there.")

    tab_to(page.get_by_label("Locomotive", exact=True))
    page.keyboard.type("l")
    assert page.get_by_role("option", name="class big").all_inner_texts() == [f"L{n} class big" for n in range(1, 5)]
    for key in ("ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    tab_to(page.locator("#propose"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_role("button", name="Accept and put in force"))
    page.keyboard.press("Enter")
    page.wait_for_selector("#brief")
    assert desk.database.week(in_force(desk, planned.day)).outages == (Outage("L1", planned.week.start),)


def test_on_a_tablet_a_unit_is_pinned_from_the_chart_another_banned_from_the_list_and_a_lock_lifted(
    desk, visit, planned
):
    page, week = visit(desk, f"/overrule?week={planned.day}", **TABLET), planned.week
    monday, job = week.tasks[0], next(task for task in week.tasks if task.local)
    page.wait_for_selector("body[data-ready-after]")
    assert page.evaluate("document.documentElement.scrollWidth") <= TABLET["viewport"]["width"]
    page.select_option("#rota-day", "0")
    bar = page.locator("#gantt .bartext", has_text="T1").first
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#leg-title")).to_have_text("T1 (A to B, Mon 08:00)")
    assert [page.locator(f"#{table} th").all_inner_texts() for table in ("own-units", "stand-ins")] == [
        ["L1"],
        ["L2", "L4"],
    ]
    page.get_by_role("button", name="Pin L2").tap()
    page.fill("#leg-search", "J")
    page.locator("#leg-list button").tap()
    page.get_by_role("button", name="Ban L3").tap()
    run = desk.database.run(shown(page))
    working = {coverage.task: coverage.working for coverage in run.verdict.coverage}
    assert "L2" in working[monday] and working[job] and "L3" not in working[job] and not run.verdict.broken_locks
    press(page, "Accept and put in force")

    follow(page, "Overrule the plan")
    locks = [line.split("\n")[0] for line in page.locator("#locks li").all_inner_texts()]
    assert locks == ["L2 must work T1 (A to B, Mon 08:00) kept", "L3 must never work J (at B, Tue 09:00) kept"]
    page.get_by_role("button", name="Lift the lock: L3").tap()
    assert desk.database.week(shown(page)).locks == (Lock("L2", LockRule.MUST, "T1", monday.start, "A"),)


def test_a_pin_that_cannot_be_kept_and_harm_to_next_week_are_told_before_the_decision(desk, planned, offset):
    put_in_force(desk, weeks_later(offset + 1, WEEK))
    pin = {"event": "must", "locomotive": "L2", "train": "T2"}
    text = desk.client.get(outcome(desk, send(desk, planned.day, fail("L2"), pin))).text
    assert "Lock not kept:" in text and "L2 is out of service" in text
    assert "does not start where this one ends: L2 is still out of service" in text


def test_requests_wait_in_sight_and_a_proposal_that_is_overtaken_cannot_be_accepted(desk, visit, planned):
    older, chosen = (outcome(desk, send(desk, planned.day, fail(name))) for name in ("L3", "L4"))
    page = visit(desk, older)
    with desk.database.lock.held("plan", lambda _: None):
        assert send(desk, planned.day, fail("L9")).status_code == 422
        blocked, waiting, withdrawn = (send(desk, planned.day, fail(name)) for name in ("L1", "L2", "L3"))
        watcher = visit(desk, blocked.json()["next"])
        expect(watcher.locator("#why")).to_contain_text("in use by another plan run")
        assert desk.client.post(f"{chosen}/accept").headers["location"].startswith("/work/")
        watcher.goto(withdrawn.json()["next"])
        expect(watcher.locator("#stage")).to_have_text("Waiting for its turn")
        assert [line[:9] for line in watcher.locator("#ahead li").all_inner_texts()] == [
            "A proposa",
            "Accepting",
            "A proposa",
        ]
        press(watcher, "Cancel")
        expect(watcher.get_by_role("alert")).to_contain_text("taken out of the queue")
        follow(watcher, "Go back to it")
        expect(watcher.get_by_label("Locomotive", exact=True)).to_have_value("L3")
        assert in_force(desk, planned.day) == planned.run_id
    last = desk.database.record(int(outcome(desk, waiting).rpartition("/")[2]))
    assert f"/runs/{in_force(desk, planned.day)}" == f"/runs/{last.request.parent_id}" == chosen
    # This page was opened while its proposal could still be accepted.
    press(page, "Accept and put in force")
    expect(page.locator("#decision")).to_contain_text("This proposal cannot be accepted")
    expect(page.locator(".lead")).to_contain_text("Out of date")
    assert page.get_by_role("button", name="Accept").count() == 0
    assert desk.client.post(f"{chosen}/drop").status_code == 409
    assert desk.database.record(last.request.parent_id).decision == Decision.ACCEPTED


def test_the_pages_say_so_while_an_analyst_holds_the_database(desk, planned):
    program = """
import sys
from pathlib import Path
from storage.connection import writing
with writing(Path(sys.argv[1])):
    print(flush=True)
    input()
"""
    assert desk.client.get("/", params={"week": str(planned.day)}).status_code == 200
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, desk.database.path], **pipes) as analyst:
        analyst.stdout.readline()
        eventually(
            lambda: "is held open by" in desk.client.get("/", params={"week": str(planned.day)}).raise_for_status().text
        )
        analyst.communicate(b"\n")
    assert "is held open by" not in desk.client.get("/runs").text
