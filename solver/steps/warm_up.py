"""Loads the compiled kernels before any clock starts."""

from __future__ import annotations

from datetime import date
from functools import cache

from railway import Clock, Locomotive, LocomotiveClass, Plan, Settings, Shop, Task, Week
from solver import routes
from solver.budget import Budget
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.consists.plans.rounding import rounded
from solver.improve.annealing import Annealer, Schedule
from solver.network import build_network
from solver.state import State
from solver.steps.outlook import guide, outlook
from solver.yard.cooling import Cooling


def prepare(formulation: str = "consists", *, yard: bool = False) -> None:
    """The first call on a machine compiles the kernels, which takes about a minute; later ones load them."""
    _run_each_kernel()
    if formulation == "routes":
        routes.prepare()
    if yard:
        _run_the_rota_search()


@cache
def _run_the_rota_search() -> None:
    Cooling(_run_each_kernel(), Plan(), 0, 1).run(1, Budget.of(float("inf"), nodes=1))


@cache
def _run_each_kernel() -> Prices:
    monday = date(2027, 1, 4)
    start = Clock().midnight(monday)
    week = Week(
        tasks=(Task("T", "A", "B", start, start + 60), Task("U", "B", "A", start + 600, start + 660)),
        locomotives=(Locomotive("L", "C", "A", shop_due=start), Locomotive("M", "D", "A")),
        classes=(LocomotiveClass("C"), LocomotiveClass("D")),
        shops=(Shop("B", 1),),
        settings=Settings(monday),
    )
    budget = Budget.of(float("inf"), nodes=1)
    root = outlook(Model(build_network(State.initial(week))), None, budget, 0, lambda bound: None)
    guide(root)
    Annealer(root.relaxation.prices, 0, 1).run(rounded(root.relaxation), Schedule(0.1, 1), budget)
    return root.relaxation.prices
