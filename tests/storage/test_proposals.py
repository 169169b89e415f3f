"""A proposal is a stored replan that nothing starts from until it is accepted."""

from dataclasses import replace

import pytest

from flows.in_force import accept, to_replan, to_resume
from flows.inputs.run_input import Replan
from flows.runs.monitor import Monitor
from railway import Ending, InputError, Run
from storage import Database, Decision, RunKind
from tests.shuttle import WEEK, result_of, weeks_later
from tests.storage.test_database import EVENTS, REQUEST, query, store_replan
from tests.weeks import MONDAY, at


def begin_proposal(database, parent_id=1):
    replan = Replan.of(database.run(parent_id), EVENTS[parent_id > 1 :][:1], at(2))
    request = replace(REQUEST, kind=RunKind.PROPOSAL, parent_id=parent_id, replan_at=at(2))
    events = list(zip(replan.events, replan.disrupted.descriptions, strict=True))
    return database.begin_run(replan.disrupted.week, request, events), replan


def propose(database, parent_id=1, ending=Ending.EXHAUSTED):
    run_id, replan = begin_proposal(database, parent_id)
    week = replan.disrupted.week
    result = result_of(week, replan.disrupted.revision.plan, ending)
    database.finish_proposal(
        Run(str(run_id), database.created(run_id), week, result, "default", replan.disruption(result))
    )
    return run_id


@pytest.fixture
def database(tmp_path):
    database = Database(tmp_path / "runs.duckdb")
    database.add_run(WEEK, REQUEST, result_of())
    database.mark_published(1, tmp_path)
    return database


def in_force(database):
    return database.plans_in_force()[MONDAY].run_id


@pytest.mark.parametrize("fate", ["undecided", "dropped", "written", "killed"])
def test_no_command_starts_from_a_proposal_that_is_not_accepted(database, tmp_path, fate):
    run_id = begin_proposal(database)[0] if fate == "killed" else propose(database)
    if fate == "dropped":
        database.decide(run_id, Decision.DROPPED)
    if fate == "written":
        database.mark_published(run_id, tmp_path)
    assert query(database, "SELECT run_id FROM plans_in_force") == [(1,)]
    # In its week, and where no week holds the time.
    assert [to_replan(database, None, time).record.run_id for time in ("2027-01-07 08:00", "2030-01-01")] == [
        1,
        1,
    ]
    with pytest.raises(InputError, match="proposal that has not been accepted"):
        to_replan(database, run_id, "Thu 08:00")
    assert to_resume(database, None) == "There is nothing to resume: run 1 finished."
    assert "is a proposal, and cannot be resumed" in to_resume(database, run_id)


@pytest.mark.parametrize("ending", [Ending.EXHAUSTED, Ending.INTERRUPTED])
def test_an_accepted_proposal_is_a_replan_in_force_like_any_other(database, ending):
    run_id = propose(database, ending=ending)
    before = database.run(run_id)
    for _ in range(2):
        accept(database, run_id, Monitor())
    record = database.record(run_id)
    assert (in_force(database), record.request.kind, record.decision) == (run_id, RunKind.REPLAN, Decision.ACCEPTED)
    assert (database.run(run_id), database.given(run_id)) == (before, database.given(1))
    assert to_replan(database, None, "2027-01-07 08:00").record == record
    with pytest.raises(InputError, match="has been accepted already, so it cannot be dropped"):
        database.decide(run_id, Decision.DROPPED)


@pytest.mark.parametrize("rival", ["replan", "earlier proposal", "later proposal"])
def test_a_proposal_whose_plan_has_been_replaced_cannot_be_accepted(database, rival):
    first, second = propose(database), propose(database)
    stale, winner = (second, first) if rival == "earlier proposal" else (first, second)
    if rival == "replan":
        winner = store_replan(database)[0]
    else:
        database.decide(winner, Decision.ACCEPTED)
    with pytest.raises(InputError, match=f"made from run 1, which run {winner} has since replaced"):
        database.decide(stale, Decision.ACCEPTED)
    assert in_force(database) == winner
    assert database.overview().note(database.record(stale)) == "out of date"


def test_a_plan_for_another_week_leaves_a_proposal_as_it_was(database):
    run_id, later = propose(database), weeks_later(1)
    database.add_run(later, REQUEST, result_of(later, replace(result_of().plan, activities=())))
    assert database.overview().note(database.record(run_id)) == "undecided"
    database.decide(run_id, Decision.ACCEPTED)
    assert in_force(database) == run_id


def test_only_an_undecided_proposal_with_a_plan_can_be_accepted(database):
    dropped, unsolved = propose(database), begin_proposal(database)[0]
    database.decide(dropped, Decision.DROPPED)
    for run_id, why in ((dropped, "has been dropped already"), (unsolved, "is no proposal"), (1, "is no proposal")):
        with pytest.raises(InputError, match=why):
            database.decide(run_id, Decision.ACCEPTED)
    assert in_force(database) == 1


def test_every_run_has_one_standing(database):
    stale, accepted = propose(database), propose(database)
    database.decide(accepted, Decision.ACCEPTED)
    database.decide(propose(database, accepted), Decision.DROPPED)
    undecided = propose(database, accepted)
    database.add_run(WEEK, replace(REQUEST, kind=RunKind.STUDY), result_of())
    database.add_run(WEEK, REQUEST, result_of(ending=Ending.INTERRUPTED))
    overview = database.overview()
    standings = ["replaced", "out of date", "in force", "dropped", "undecided", "what-if", "unfinished"]
    assert [overview.standing(record) for record in overview.by_id.values()] == standings
    assert overview.undecided == [database.record(undecided)] and not overview.is_in_force(database.record(stale))
