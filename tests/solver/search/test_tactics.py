import numpy as np
import pytest

from solver.search import Bounds, Decision, Strategy
from solver.search.tactics import Branching, Tactics, ambivalence, reliable_fraction, whole_branching
from tests.solver.search.toy import Given

VALUES = [0.3, 0.9, 1.0, 0.498, 0.1, 0.95, 0.82]


def fix(column, value=1):
    return Decision(column, True, value)


def forbid(column, value=0):
    return Decision(column, False, value)


def branch(given, least=1, lower=None, **strategy):
    return Tactics(given, given.relax(Bounds(lower or {})), Strategy(**strategy), least).branching()


def test_last_best_fixes_the_largest_fractions_and_reverses_the_last():
    branching = branch(Given(VALUES), tactic="last_best", decisions=3)
    assert branching.first == (fix(5), fix(1), fix(6))
    assert branching.second == (fix(5), fix(1), forbid(6))


def test_worst_forbids_the_smallest_fraction_first():
    branching = branch(Given(VALUES), tactic="worst", decisions=3)
    assert branching.first == (fix(5), fix(1), forbid(4))
    assert branching.second == (fix(5), fix(1), fix(4))


def test_the_ambivalent_threshold():
    assert reliable_fraction(0.498, 40) == pytest.approx(1 - 2 * 40 * 0.002)
    assert reliable_fraction(0.6, 1) == pytest.approx(0.8)


def test_ambivalent_takes_the_fractions_above_the_threshold_and_the_nearer_side_first():
    # The threshold is 0.84, which leaves out 0.82.
    assert branch(Given(VALUES), tactic="ambivalent", decisions=40, acceleration=40) == Branching(
        (fix(5), fix(1)), forbid(3)
    )
    assert branch(Given([0.502, 0.9]), tactic="ambivalent", decisions=40, acceleration=1) == Branching((), fix(0))


def test_a_threshold_below_zero_is_capped_by_the_commodities_and_takes_no_doubtful_column():
    values = [0.4, 0.1, 0.85, 0.9, 0.95]
    strategy = {"tactic": "ambivalent", "decisions": 40, "acceleration": 40}
    assert branch(Given(values), **strategy).sure == (fix(4), fix(3), fix(2))
    assert branch(Given(values, commodities=2), **strategy).sure == (fix(4),)


def test_earliest_takes_the_best_of_the_first_group_and_sure_columns_near_it():
    given = Given([0.9, 0.1, 0.4, 0.6, 0.55, 0.45], groups=[1, 1, 2, 2, 3, 3], times=[30, 30, 10, 10, 20, 20])
    assert branch(given, tactic="earliest", decisions=3) == Branching((fix(0),), fix(3))


@pytest.mark.parametrize("tactic", ["last_best", "worst", "ambivalent", "earliest"])
def test_a_hurried_node_takes_more_decisions_but_one_for_each_group(tactic):
    given = Given([0.4, 0.6] * 6, groups=[1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6])
    assert len(branch(given, tactic=tactic).first) == 1
    assert len({decision.column // 2 for decision in branch(given, least=5, tactic=tactic).first}) == 5


def test_a_value_above_one_is_fixed_a_unit_at_a_time_unless_asked():
    given = Given([2.4])
    assert branch(given).pivot == fix(0, 1)
    assert branch(given, lower={0: 1}).pivot == fix(0, 2)
    assert branch(given, fix_above_one=True).first == (fix(0, 3),)
    assert branch(given, fix_above_one=True).second == (forbid(0, 2),)


def test_estimated_deteriorations_choose_the_ambivalent_column_and_the_reliable_ones():
    up, down, costs = [30, 10, 90, 8], [0, 14, 0, 0], [1000, 200, 1000, 100]
    assert ambivalence(*np.array([up, down, costs], float)) == pytest.approx([0.03, 0.02, 0.09, 0.08])
    # The limit is 2 * 0.02, and up / cost is 0.03, 0.05, 0.09 and 0.08.
    given = Given([0.2, 0.1, 0.9, 0.5], costs, estimates=(up, down))
    branching = branch(given, tactic="ambivalent", decisions=9, acceleration=2, deteriorations=True)
    assert branching == Branching((fix(0),), fix(1))


def test_whole_columns_are_branched_on_until_all_are_fixed():
    given = Given([1.0, 2.0], [5, 9])
    assert whole_branching(given.relax(Bounds({1: 1}))).pivot == fix(1, 2)
    assert whole_branching(given.relax(Bounds({0: 1, 1: 2}))) is None
