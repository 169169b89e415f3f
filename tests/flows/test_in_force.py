from dataclasses import replace
from datetime import UTC, datetime

import pytest

from flows import in_force
from flows.runs import history
from railway import Ending, InputError, Plan
from storage import Database, Request, RunKind
from tests.shuttle import WEEK, result_of, weeks_later


def planned(folder, *weeks):
    database = Database(folder / "runs.duckdb")
    for week in weeks:
        database.add_run(week, Request(RunKind.PLAN, folder, folder), result_of(week, Plan()))
    return database


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """Runs 1 to 3 are in force for the weeks of 4 January, 11 January and 1 February. Run 4 never came into force."""
    folder = tmp_path_factory.mktemp("history")
    auckland = weeks_later(1)
    auckland = replace(auckland, settings=replace(auckland.settings, timezone="Pacific/Auckland"))
    database = planned(folder, WEEK, auckland, weeks_later(4))
    database.add_run(WEEK, Request(RunKind.PLAN, folder, folder), result_of(WEEK, Plan(), Ending.INTERRUPTED))
    return database


@pytest.mark.parametrize(
    ("at", "today", "by_command", "served", "guessed"),
    [
        ("2027-01-06 08:00", "2027-01-12 00:00", 1, 1, False),
        ("2027-01-11 00:00", "2027-01-05 00:00", 2, 2, False),
        ("2027-01-17 10:59+00:00", "2027-01-05 00:00", 2, 2, False),
        ("2027-01-17 11:00+00:00", "2027-01-05 00:00", 4, 3, True),
        ("2027-01-01 08:00", "2027-01-05 00:00", 4, 1, True),
        ("2027-03-01 08:00", "2027-01-05 00:00", 4, 4, True),
        ("Fri 15:00", "2027-01-06 00:00", 1, 1, False),
        ("Fri 15:00", "2027-01-17 10:59", 2, 2, False),
        ("Fri 15:00", "2027-01-17 11:00", 4, 3, True),
    ],
)
def test_a_replan_takes_the_week_that_holds_its_time(database, monkeypatch, at, today, by_command, served, guessed):
    monkeypatch.setattr(history, "now", lambda: datetime.fromisoformat(today).replace(tzinfo=UTC))
    choices = [in_force.to_replan(database, None, at, look_ahead=look_ahead) for look_ahead in (False, True)]
    assert [choice.record.run_id for choice in choices] == [by_command, served]
    assert [bool(choice.guess) for choice in choices] == [guessed] * 2


def test_a_named_run_is_taken_whatever_the_time(database):
    assert in_force.to_replan(database, 3, "2027-01-06 08:00") == in_force.Choice(database.record(3))


def test_a_date_that_two_planned_weeks_could_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="2027-01-05 or 2027-05-01"):
        in_force.to_replan(planned(tmp_path, WEEK, weeks_later(16)), None, "05/01/2027 08:00")


@pytest.mark.parametrize(
    ("today", "run_id"), [("2026-12-01", 1), ("2027-01-12", 2), ("2027-01-20", 3), ("2028-01-01", 3)]
)
def test_the_plan_at_hand_is_that_of_today_or_else_the_next_or_else_the_last(database, monkeypatch, today, run_id):
    monkeypatch.setattr(history, "now", lambda: datetime.fromisoformat(today).replace(tzinfo=UTC))
    assert (in_force.at_hand(database.plans_in_force()).run_id, in_force.at_hand({})) == (run_id, None)
