import pytest

import ingest
from benchmarks.compact_mip import solve_compact
from railway import check_plan
from tests.sweeps import sweep
from tests.weeks import random_week


@sweep(range(200, 215))
def test_each_plan_is_legal_and_the_best_costs_what_the_check_says(seed):
    week, plans = random_week(seed), []
    result = solve_compact(week, on_plan=lambda seconds, plan, cost: plans.append(plan))
    assert result.optimal
    assert all(check_plan(week, plan).legal for plan in (*plans, result.plan))
    assert check_plan(week, result.plan).cost == pytest.approx(result.cost)


def test_the_known_optimum_of_a_synthetic_week():
    assert solve_compact(ingest.synthetic_week("tiny", 1)).cost == pytest.approx(234_921.40)
