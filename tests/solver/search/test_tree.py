import itertools
import math

import pytest

from solver.budget import Budget
from solver.search import OutOfTimeError, Strategy, search
from solver.search.pace import Pace
from tests.solver.search.toy import Covering

TACTICS = ["last_best", "worst", "ambivalent", "earliest"]
SEARCHES = ["depth_first", "best_first", "best_expectation"]


def unlimited():
    return Budget.of(math.inf, nodes=10**9)


@pytest.mark.parametrize(("seed", "parts"), list(enumerate(itertools.product(TACTICS, SEARCHES))))
def test_one_decision_a_node_proves_the_optimum(seed, parts):
    toy = Covering(seed)
    outcome = search(toy, Strategy(tactic=parts[0], search=parts[1], corrector="one"), unlimited())
    assert outcome.proven
    assert outcome.best.cost == pytest.approx(toy.optimum)
    assert outcome.lower_bound == pytest.approx(toy.optimum, abs=0.01)


@pytest.mark.parametrize("flaw", [{"blur": 3.0}, {"hidden": 15.0}])
@pytest.mark.parametrize("seed", range(3))
def test_it_does_so_too_when_the_relaxation_of_a_whole_node_is_not_its_cost(seed, flaw):
    toy = Covering(seed, groups=3, **flaw)
    outcome = search(toy, Strategy(), unlimited())
    assert outcome.proven
    assert outcome.best.cost == pytest.approx(toy.optimum)


@pytest.mark.parametrize(("tactic", "corrector"), list(itertools.product(TACTICS, ["off", "one", "several"])))
def test_several_decisions_a_node_never_reach_a_solution_twice_and_keep_the_bound_valid(tactic, corrector):
    toy = Covering(4, groups=7)
    strategy = Strategy(tactic=tactic, decisions=3, acceleration=40, search="best_expectation", corrector=corrector)
    outcome = search(toy, strategy, unlimited())
    assert len(set(toy.completed)) == len(toy.completed) > 0
    assert outcome.lower_bound <= toy.optimum + 1e-6 <= outcome.best.cost + 2e-6


def test_a_corrector_takes_fewer_of_its_predictors_decisions_and_reverses_one():
    toy = Covering(1, groups=30)
    search(toy, Strategy(decisions=8, search="dive", corrector="one"), unlimited())
    _, predictor, corrector, *_ = toy.visited
    assert corrector.lower.keys() < predictor.lower.keys()
    assert len(corrector.upper) == 1
    assert corrector.upper.keys() < predictor.lower.keys()


def test_a_dive_ends_at_its_first_solution():
    toy = Covering(1, groups=12)
    assert not search(toy, Strategy(search="dive"), unlimited()).proven
    assert len(toy.completed) == 1


def test_a_dive_with_few_nodes_fixes_more_at_a_time():
    toy = Covering(1, groups=40)
    outcome = search(toy, Strategy(search="dive"), Budget.of(math.inf, nodes=5))
    assert outcome.nodes <= 5
    assert outcome.best is not None
    assert len(toy.visited[1].lower) > 1


def test_a_stopped_search_makes_its_last_relaxation_whole():
    toy, budget = Covering(1, groups=12), unlimited()
    outcome = search(toy, Strategy(), budget, report=lambda cost, bound: budget.stop.set())
    assert outcome.nodes == 1
    assert outcome.lower_bound < outcome.best.cost


def test_no_time_for_the_root_gives_neither_solution_nor_bound():
    class Slow(Covering):
        def relax(self, bounds, cutoff, budget):
            raise OutOfTimeError

    outcome = search(Slow(0), Strategy(), unlimited())
    assert (outcome.best, outcome.lower_bound, outcome.proven) == (None, None, False)


def test_the_search_ends_within_the_gap_and_reports_each_move():
    reports = []
    outcome = search(Covering(1, groups=12), Strategy(), unlimited(), gap=20, report=lambda *pair: reports.append(pair))
    assert outcome.lower_bound < outcome.best.cost <= 1.2 * outcome.lower_bound
    assert reports[0][0] is None
    assert reports[-1] == (outcome.best.cost, outcome.lower_bound)


@pytest.mark.parametrize("seed", range(3))
def test_an_opening_dive_is_made_first_and_is_never_lost(seed):
    alone, toy, baseline = Covering(seed, groups=12), Covering(seed, groups=12), Strategy(decisions=4, search="dive")
    strategy = Strategy(tactic="ambivalent", decisions=4, search="best_expectation", corrector="one")
    dive = search(alone, baseline, Budget.of(math.inf, nodes=20))
    outcome = search(toy, strategy, Budget.of(math.inf, nodes=20), opening=baseline)
    assert toy.visited[: dive.nodes] == alone.visited
    assert outcome.nodes > dive.nodes
    assert outcome.best.cost <= outcome.opening.best.cost == dive.best.cost


def test_a_later_dive_starts_only_where_it_can_end_in_time():
    pace = Pace(Budget.of(math.inf, nodes=10))
    for distance in (30, 20, 10, 0):
        pace.next_node()
        pace.note_opening(distance)
    assert [pace.affords(distance) for distance in (30, 25, 20, 5)] == [False, True, True, True]
