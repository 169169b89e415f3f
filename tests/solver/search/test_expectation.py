import math

import pytest

from solver.search import Strategy
from solver.search.expectation import Mark, extrapolate, fractional_distance, objective_at, optimistic
from solver.search.nodes import Node, OpenNodes
from tests.solver.search.toy import Given


def test_plain_and_weighted_distance():
    columns = Given([0.25, 2.9, 1.0], [100, 40, 7]).columns
    assert fractional_distance(columns, "plain") == pytest.approx(0.25 + 0.1)
    assert fractional_distance(columns, "weighted") == pytest.approx(25 + 4)


def test_local_extrapolation_compounds_the_last_step():
    # Ten percent for each two of distance, and four are left.
    assert extrapolate([Mark(20, 50), Mark(6, 100), Mark(4, 110)], "local") == pytest.approx(110 * 1.1**2)


def test_adapted_extrapolation_starts_from_twice_the_distance_or_else_the_root():
    branch = [Mark(20, 50), Mark(8, 100), Mark(6, 101), Mark(4, 110)]
    assert extrapolate(branch, "adapted") == pytest.approx(110 * 1.1)
    assert extrapolate([Mark(20, 100), Mark(18, 104), Mark(15, 110)], "adapted") == pytest.approx(110 * 1.1**3)


def test_large_distances_do_not_overflow():
    assert extrapolate([Mark(2e6, 1.0e7), Mark(1e6, 1.1e7)], "local") == pytest.approx(1.21e7)
    assert math.isfinite(extrapolate([Mark(1002, 1), Mark(1000, 1e7)], "local"))


def test_a_distance_that_did_not_fall_is_measured_from_an_earlier_node():
    assert extrapolate([Mark(8, 100), Mark(4, 105), Mark(4, 110)], "local") == pytest.approx(121)
    assert extrapolate([Mark(4, 100), Mark(5, 110)], "local") == 110


def test_an_objective_that_is_not_positive_is_extrapolated_in_a_straight_line():
    assert extrapolate([Mark(8, -10), Mark(4, 5)], "local") == 20


def test_optimistic_extrapolation_adds_what_the_best_branch_lost_from_the_same_distance():
    best = [Mark(10, 100), Mark(6, 121), Mark(0, 150)]
    assert objective_at(8, best[0], best[1]) == pytest.approx(110)
    assert optimistic(Mark(8, 115), best) == pytest.approx(115 + 150 - 110)
    assert optimistic(Mark(12, 115), best) == pytest.approx(115 + 150 - 100)


@pytest.mark.parametrize(
    ("search", "extrapolation", "order"),
    [
        ("depth_first", "local", [2, 1, 0]),
        ("best_first", "local", [1, 0, 2]),
        ("best_expectation", "local", [2, 0, 1]),
        ("best_expectation", "optimistic", [2, 1, 0]),  # 105 + 40 is less than 115 + 40
    ],
)
def test_the_order_of_open_nodes(search, extrapolation, order):
    nodes = [Node(None, (), 0, Mark(8, cost), expected) for cost, expected in [(115, 160), (105, 190), (120, 140)]]
    waiting = OpenNodes(Strategy(search=search, extrapolation=extrapolation))
    for node in nodes:
        waiting.push(node)
    waiting.follow([Mark(10, 100), Mark(6, 121), Mark(0, 150)])
    assert [nodes.index(waiting.pop()) for _ in nodes] == order
