import itertools

import numpy as np
import pytest

from railway import Locomotive, LocomotiveClass, Settings, Week
from solver.routes import master
from solver.routes.formulation import RouteFormulation
from solver.routes.residuals import rounded
from solver.search import Decision
from tests.solver.routes.test_routes import network_of, relax, window_of
from tests.weeks import MONDAY, leg, random_week


@pytest.mark.parametrize("residual", [200.0, 2500.0, 4000.0, 6600.0, 9000.0])
@pytest.mark.parametrize("divisor", [4000.0, 2500.0, 1800.0])
def test_a_rounded_demand_holds_for_every_whole_consist_and_is_met_by_one(residual, divisor):
    supplies, counts = np.array([4000.0, 2500, 1800]), np.array(list(itertools.product(range(6), repeat=3)))
    weights, step, least = rounded(supplies, np.array(residual), np.array(divisor))
    lack = np.maximum(0, residual - counts @ supplies)
    assert (counts @ weights + lack / step).min() == pytest.approx(least)


def test_a_fixed_unit_leaves_its_train_needing_a_whole_one_more_and_only_below_that_node():
    classes = (LocomotiveClass("big", 4000, 0, 6, 3000, 0), LocomotiveClass("small", 3000, 0, 4, 1000, 0))
    fleet = (Locomotive("B1", "big", "A"), Locomotive("B2", "big", "A"))
    fleet += (Locomotive("S1", "small", "A"), Locomotive("S2", "small", "A"), Locomotive("S3", "small", "A"))
    week = Week((leg("T", "A", "B", 0, 6, 5, hp=8000),), fleet, classes, settings=Settings(MONDAY, cycle="off"))
    formulation = RouteFormulation(window_of(network_of(week), decisions=1))
    root = relax(formulation)
    generation, pull = formulation.generation, formulation.scope.pull
    big = next(column for column in generation.master.columns if pull[0, 0] in column.features)
    generation.known[big.id] = big
    # Beside one big unit, 4,000 hp are left: a second, or two small ones and not one and a third.
    below = relax(formulation, Decision(big.id, True, 1))
    assert below.point.optimum.flow[pull[:, 0]] == pytest.approx([1, 2])
    assert below.bound == pytest.approx(below.found.cost)
    assert relax(formulation).bound == pytest.approx(root.bound)


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_master_has_the_same_optimum(seed, monkeypatch):
    window = window_of(network_of(random_week(seed)), decisions=1, tighten=False)
    expected = relax(RouteFormulation(window)).objective
    monkeypatch.setattr(master, "DENSE", -1)
    assert relax(RouteFormulation(window)).objective == pytest.approx(expected, abs=0.05)
