"""Each stand-in is advice, so each is held against the check."""

from dataclasses import replace

from railway import Activity, ActivityKind, LightMove, Lock, LockRule, Locomotive, Outage, Plan, Status, check_plan
from reports.stand_ins import StandIns, Upset
from solver.state import State
from solver.steps.constructive import constructive_plan
from tests.reports.runs import run_of, week_of
from tests.saying import Saying
from tests.weeks import at, leg, random_week, with_locks, with_positions, with_yard_rules

TRAIN, LATER = leg("T", "A", "B", 2, 8, 4, hp=4000), leg("U", "A", "B", 2, 9, 4)
FLEET = {
    name: Locomotive(
        name, "small" if name == "weak" else "big", "C" if name == "near" else "D" if name == "far" else "A"
    )
    for name in ("own", "idle", "busy", "rider", "near", "far", "weak", "failed", "banned")
}
WEEK = replace(
    week_of(
        [TRAIN, LATER], FLEET.values(), light_moves=(LightMove("C", "A", 60, 50),), outages=(Outage("failed", at(1)),)
    ),
    locks=(Lock("banned", LockRule.NEVER, "T"),),
)
ROWS = (
    Activity.on_task(FLEET["own"], TRAIN),
    Activity.on_task(FLEET["rider"], TRAIN, carried=True),
    Activity.on_task(FLEET["busy"], LATER),
)


def offered(week=WEEK, now=at(0)):  # noqa: B008
    run = run_of(week, ROWS)
    return [(s.unit.name, s.whereabouts, s.place) for s in StandIns(run).of(run.verdict.coverage[0], now)]


def test_the_units_that_fit_and_can_be_there_are_offered_with_the_least_upset_first():
    assert offered() == [
        ("rider", Saying("carried"), "In place of own"),
        ("idle", Saying("at A", "no work this week"), "In place of own"),
        ("near", Saying("at C", "light", "Wed 05:00", "no work this week"), "In place of own"),
        ("busy", Saying("at A", "take over U", "Wed 09:00"), "In place of own"),
    ]


def test_nothing_is_offered_that_would_change_the_past_or_break_a_lock():
    assert [name for name, *_ in offered(now=at(2, 6))] == ["rider", "idle", "busy"]
    assert offered(now=at(2, 8) + 1) == []
    assert "busy" not in [name for name, *_ in offered(replace(WEEK, locks=(Lock("busy", LockRule.MUST, "U"),)))]
    assert {place for *_, place in offered(replace(WEEK, locks=(Lock("own", LockRule.MUST, "T"),)))} == {
        "As one more unit"
    }


def test_on_any_week_each_stand_in_gives_a_legal_plan_with_the_status_that_was_promised():
    assert {upset for seed in range(60) for upset in tried_out(seed)} == set(Upset)


def tried_out(seed):
    week = with_positions(with_locks(with_yard_rules(random_week(seed), seed), seed), seed)
    run = run_of(week, constructive_plan(State.initial(week)).activities)
    stand_ins, rotas = StandIns(run), run.result.plan.rotas
    for coverage in run.verdict.coverage:
        task = coverage.task
        outings = {outing.stay.unit.name: outing for outing in stand_ins.free.outings(task)}
        for stand_in in stand_ins.of(coverage, week.start):
            name = stand_in.unit.name
            if name in coverage.carried:
                rota = stand_ins.free.rota_as(name, coverage, ActivityKind.PULL)
            elif stand_in.upset == Upset.OTHER_WORK:
                rota = [*(row for row in rotas[name] if row.start < task.start), Activity.on_task(stand_in.unit, task)]
            else:
                rota = stand_ins.free.rota_with(outings[name], task)
            for gone in stand_in.replaces or [None]:
                rest = [row for row in run.result.plan.activities if row.locomotive != name]
                rest = [row for row in rest if row.locomotive != gone or row.start < task.start]
                verdict = check_plan(week, Plan((*rest, *rota)))
                # Other legs lose the two units' later work, which is the replan's to mend.
                own = (f"Locomotive {name},", f"{task.name} from {task.origin} at {week.clock.text(task.start)}:")
                assert [
                    error
                    for error in verdict.errors
                    if error.startswith(own[0]) or error.partition(" ")[2].startswith(own[1])
                ] == []
                status = next(other.status for other in verdict.coverage if other.task == task)
                assert status == stand_in.status and (status != Status.UNCOVERED or coverage.status == status)
                yield stand_in.upset
