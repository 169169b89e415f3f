import itertools

import numpy as np
import pytest

from solver.search import Bounds, Decision
from solver.search.corrector import (
    Review,
    Shares,
    Split,
    review,
    share_out,
    split_around_reference,
    split_by_gaps,
    split_by_reference,
)
from tests.solver.search.toy import Given

# Eight decisions in order. The reference is the first one's greatest, 4. By (6.17) the first and third are kept, and
# by (6.18) the sixth and eighth rejected; the second and seventh follow their neighbours.
EIGHT = Shares(
    least=np.array([0, 0, 2, 1, 3, 5, 2, 8.0]),
    estimate=np.array([2, 2.5, 3, 4, 5, 7, 8, 10.0]),
    most=np.array([4, 5, 4, 7, 7, 9, 14, 12.0]),
)
DECISIONS = tuple(Decision(column, True, 1) for column in range(8))


def test_a_deterioration_is_shared_out_by_reduced_costs():
    shares = share_out(70, np.array([100, 50, 0, 40.0]), np.array([0.6, 0.2, 0.5, 0.5]))
    assert shares.most == pytest.approx([60, 10, 0, 20])
    assert shares.least == pytest.approx([70 - 30, 0, 0, 0])
    # 30 is unforeseen, and the decisions have room for 20 + 10 + 0 + 20.
    assert shares.estimate == pytest.approx([40 + 0.6 * 20, 0.6 * 10, 0, 0.6 * 20])
    assert shares.estimate.sum() == pytest.approx(70)


def test_a_single_decision_gets_the_whole_deterioration():
    assert share_out(12, np.array([100.0]), np.array([0.5])).estimate == pytest.approx([12])


def test_decisions_without_reduced_costs_get_no_blame():
    assert share_out(12, np.zeros(2), np.ones(2)).estimate.tolist() == [0, 0]


def test_eight_decisions_split_three_two_three():
    assert np.flatnonzero(EIGHT.most <= 4).tolist() == [0, 2]
    assert np.flatnonzero(EIGHT.least >= 4).tolist() == [5, 7]
    assert split_by_reference(EIGHT) == Split(kept=3, rejected=5)


def test_one_corrector_branches_on_the_ambivalent_decision_or_the_first_above_the_reference():
    assert split_around_reference(EIGHT, 1) == Split(1, 2)
    assert split_around_reference(EIGHT, None) == Split(4, 5)


@pytest.mark.parametrize(
    ("estimates", "ceiling", "split"),
    [
        ([1, 2, 6, 7, 12], 13, Split(2, 4)),  # gaps of 1, 4, 1, 5 and 1
        ([1, 2, 6, 7, 8], 13, Split(2, 5)),  # the last gap is the largest, so none is rejected
        ([1, 2, 12, 13, 15], 16, Split(2, 2)),  # half of 10 is more than 2, so none is branched on
    ],
)
def test_splitting_at_the_largest_gaps(estimates, ceiling, split):
    assert split_by_gaps(np.array(estimates, float), ceiling) == split


def test_the_limits_that_take_more_decisions_are_used():
    # By gaps the eight split after the fifth and the seventh.
    assert Review(DECISIONS, EIGHT, 11).split(True, None) == Split(5, 7)


def test_decisions_are_ordered_by_deterioration_for_their_cost():
    given = Given([0.5, 0.8, 0.25], [1000, 10, 100])
    decisions = [Decision(0, True, 1), Decision(1, True, 1), Decision(2, False, 0)]
    found = review(decisions, given.relax(Bounds(), 500), given.relax(Bounds(), 564, {0: 100, 1: 20, 2: -40}))
    assert [decision.column for decision in found.decisions] == [0, 2, 1]
    assert found.relative.estimate == pytest.approx([50 / 1000, 10 / 100, 4 / 10])
    assert found.ceiling == pytest.approx(50 / 10)


@pytest.mark.parametrize(("several", "least", "sizes"), [(False, 1, [6]), (True, 1, [6, 7, 8]), (True, 7, [8])])
def test_correctors_share_no_solution_with_each_other_or_the_predictor(several, least, sizes):
    correctors = Review(DECISIONS, EIGHT, 11).correctors(several, None, least)
    assert [len(node) for node in correctors] == sizes
    for solution in itertools.product([0, 1], repeat=8):
        holds = [all(solution[d.column] == d.value for d in node) for node in (DECISIONS, *correctors)]
        assert sum(holds) <= 1
