import itertools

import numpy as np
import pytest

from railway import Locomotive, LocomotiveClass, Week
from solver.network.tables import demands, shortfall_costs
from solver.routes.deteriorations import leg_deteriorations, route_deterioration
from solver.routes.tightening import fewest_units, neighbours, reachable_totals, two_consist_cuts
from tests.weeks import leg


def one_leg(**demand):
    classes = (LocomotiveClass("big", 4000, 5000), LocomotiveClass("small", 2500, 2000))
    fleet = tuple(Locomotive(kind.name, kind.name) for kind in classes)
    week = Week((leg("T", "A", "B", 0, 6, 5, **demand),), fleet * 3, classes)
    return demands(week, week.tasks)


def test_a_demand_rises_to_the_least_that_a_consist_can_supply():
    totals = reachable_totals(np.array([500.0, 700, 350]), 5, 2000)
    assert neighbours(totals, 1100) == (700 + 350, 500 + 700)
    assert neighbours(totals, 1200) == (1050, 1200)
    assert neighbours(totals, 9000) == (9000, 9000)


def test_each_unit_fewer_than_a_leg_needs_has_a_least_price():
    # Two of the strongest lack 1,000 hp of 9,000, one lacks 5,000, and none also lacks its unit.
    assert fewest_units(one_leg(hp=9000), 0) == (3, min(20_000 / 1, 60_000 / 2, 140_000 / 3))
    assert fewest_units(one_leg(hp=8400), 0) == (3, 400 * 10)
    assert fewest_units(one_leg(hp=90_000), 0) is None


@pytest.mark.parametrize("demand", [{"hp": 9000}, {"hp": 6000, "tons": 7000}, {"units": 2, "hp": 4100}])
def test_two_consist_cuts_hold_for_every_consist_of_the_two_classes(demand):
    table = one_leg(**demand)
    cuts = list(two_consist_cuts(table, 0, np.array([1.3, 0.4])))
    counts = np.array(list(itertools.product(range(6), repeat=2)))
    shortfall, _ = shortfall_costs(table, np.zeros(len(counts), int), counts)
    assert cuts
    for weights, price in cuts:
        assert (counts @ weights + shortfall / price).min() == pytest.approx(1)


def test_a_two_consist_cut_removes_a_fraction_that_meets_the_demand_exactly():
    flow = np.array([2.25, 0])
    assert min(weights @ flow for weights, _ in two_consist_cuts(one_leg(hp=9000), 0, flow)) < 1


def test_the_cost_of_rounding_a_class_on_a_leg():
    flow, dearer, cheaper = np.array([[1.5], [1.0]]), np.array([[800.0], [600.0]]), np.array([[700.0], [400.0]])
    up, down = leg_deteriorations(one_leg(hp=8500), [0], flow, dearer, cheaper)
    # Half a big unit is 2,000 hp, which is 0.8 of a small one.
    assert up[:, 0] == pytest.approx([0.5 * 800 - 0.8 * 400, 0])
    assert down[:, 0] == pytest.approx([0.8 * 600 - 0.5 * 700, 0])


def test_a_route_rounds_up_on_all_arcs_that_lack_the_flow_and_down_on_the_cheapest():
    flows, up, down = np.array([0.4, 1.6, 0.9]), np.array([10, 20, 40.0]), np.array([7, 3, np.inf])
    assert route_deterioration(0.4, flows, up, down) == (10 + 40, 3)
