"""Loads the compiled kernels before any clock starts, by running each on a week of two trains."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache

import numpy as np

from railway import Clock, Locomotive, LocomotiveClass, Plan, Settings, Shop, Task, Week
from railway.model.method import PRESETS
from solver.budget import Budget, cores
from solver.children import DISCARD, Child, Parent
from solver.consists.lp.model import Model
from solver.consists.lp.prices import Prices
from solver.consists.plans.encoding import encode
from solver.consists.plans.rounding import rounded
from solver.flow_search.annealing import Annealer, Schedule
from solver.flow_search.exchange import anneal
from solver.kernel_cache import awaits_compiling
from solver.network import build_network
from solver.rota_search.cooling import Cooling
from solver.rota_search.sweep import sweep
from solver.routes.deteriorations import detours
from solver.routes.formulation import RouteFormulation
from solver.routes.pricing import Forbidden, shortest_allowed_path
from solver.routes.solve import no_guide
from solver.search import Bounds
from solver.state import State
from solver.steps.week_relaxation import guide, solve_relaxation
from solver.window import Window

ONE_STEP = Budget(np.inf, nodes=1)


def prepare(formulation: str = "consists", *, yard: bool = False, workers: int | None = None) -> None:
    """The first call on a machine compiles the kernels that such a solve needs, and later ones load them.

    Numba compiles on one thread. So this process takes the longest part, and a second process the others.
    """
    longest, *others = ["rotas"] * yard + ["exchanges", "relaxation"] + ["routes"] * (formulation == "routes")
    if min(workers or cores(), cores()) > 1 and awaits_compiling(sweep if yard else anneal):
        with _helped_with(others):
            PARTS[longest]()
    for part in (longest, *others):
        PARTS[part]()


@contextmanager
def _helped_with(parts: list[str]) -> Iterator[None]:
    """Whatever the helper fails to do is only compiled afterwards."""
    try:
        helper = Child(f"{__name__}:_help_with", parts, output=DISCARD)
    except OSError:
        yield
        return
    with helper:
        yield
        helper.process.wait()


def _help_with(parent: Parent, parts: list[str]) -> None:
    for part in parts:
        PARTS[part]()


@cache
def _no_prices() -> Prices:
    monday = date(2027, 1, 4)
    start = Clock().midnight(monday)
    week = Week(
        tasks=(Task("T", "A", "B", start, start + 60), Task("U", "B", "A", start + 600, start + 660)),
        locomotives=(Locomotive("L", "C", "A", shop_due=start), Locomotive("M", "D", "A")),
        classes=(LocomotiveClass("C"), LocomotiveClass("D")),
        shops=(Shop("B", 1),),
        settings=Settings(monday),
    )
    model = Model(build_network(State.initial(week)))
    return Prices(model, np.zeros(model.rows))


@cache
def _run_the_relaxation() -> None:
    root = solve_relaxation(_no_prices().model, None, ONE_STEP, 0, lambda bound: None)
    guide(root)
    rounded(root.relaxation)


@cache
def _run_the_exchanges() -> None:
    prices = _no_prices()
    Annealer(prices, 0, 1).run(encode(prices.model, Plan()), Schedule(0.1, 1), ONE_STEP)


@cache
def _run_the_rota_search() -> None:
    Cooling(_no_prices(), Plan(), 0, 1).run(1, ONE_STEP)


@cache
def _run_the_routes() -> None:
    import scipy.optimize  # noqa: F401 - slow to load, so the search must find it loaded

    network = _no_prices().model.network
    window = Window(network, network.week.end, no_guide(network), PRESETS["ziarati"], ONE_STEP, 0, 0, lambda *_: None)
    formulation = RouteFormulation(window)
    formulation.relax(Bounds(), np.inf, ONE_STEP)
    graph, labels = formulation.graph, formulation.generation.labels
    shortest_allowed_path(graph, labels, graph.source_node[0], Forbidden.of([]))
    detours(graph, labels.costs, np.zeros(len(graph.source_node)))


PARTS: dict[str, Callable[[], None]] = {
    "relaxation": _run_the_relaxation,
    "exchanges": _run_the_exchanges,
    "rotas": _run_the_rota_search,
    "routes": _run_the_routes,
}
