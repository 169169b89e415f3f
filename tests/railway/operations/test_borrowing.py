from dataclasses import replace

from railway import Locomotive, Outage, Plan, check_plan
from railway.operations import variants
from railway.operations.borrowing import loans
from tests.shuttle import L1, L2, L3, PLAN, WEEK, result_of
from tests.weeks import at

BEST = check_plan(WEEK, PLAN).cost


def test_a_variant_that_adds_options_gets_the_bases_plan_if_its_own_search_did_worse():
    weeks = {"base": WEEK, "more": variants.with_fleet(WEEK, 150), "lighter": variants.with_heavier_trains(WEEK, -10)}
    results = {name: replace(result_of(week, Plan()), lower_bound=7) for name, week in weeks.items()}
    lent = loans(weeks, results | {"base": result_of()})
    found = {name: (loan.result.plan, loan.result.cost, loan.result.lower_bound) for name, loan in lent.items()}
    assert found == {"more": (PLAN, BEST, 7), "lighter": (PLAN, BEST, 7)}
    assert {loan.lender for loan in lent.values()} == {"base"}


def test_the_base_gets_the_plan_of_a_smaller_fleet_whose_search_did_better():
    weeks = {"base": WEEK, "fewer": replace(WEEK, locomotives=(L1, L3))}
    lent = loans(weeks, {"base": result_of(WEEK, Plan()), "fewer": result_of(weeks["fewer"])})
    assert [(name, loan.lender, loan.result.cost) for name, loan in lent.items()] == [("base", "fewer", BEST)]
    assert loans(weeks, {name: result_of(week) for name, week in weeks.items()}) == {}


def test_an_added_unit_gains_nothing_where_an_idle_one_can_do_its_work():
    def loan_to(*fleet, **changes):
        week = replace(WEEK, locomotives=fleet, **changes)
        return loans({"base": week, "more": WEEK}, {"base": result_of(week, Plan()), "more": result_of()}).get("base")

    stand_in = loan_to(L2, L3).result
    assert (set(stand_in.plan.rotas), stand_in.cost) == ({"L2", "L3"}, BEST)
    assert loan_to(Locomotive("L2", "big", "B"), L3) is None
    assert loan_to(replace(L2, available_from=at(1)), L3) is None
    assert loan_to(L2, L3, outages=(Outage("L2", at(1, 9), at(1, 10)),)) is None


def test_a_plan_that_would_break_a_rule_is_not_lent():
    weeks = {"base": WEEK, "strict": replace(WEEK, settings=replace(WEEK.settings, max_axles=1))}
    assert loans(weeks, {"base": result_of(), "strict": result_of(weeks["strict"], Plan())}) == {}
