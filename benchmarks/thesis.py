"""What each part of the thesis's method is worth on synthetic weeks: tables and a plot.

    python -m benchmarks.thesis [--window-seconds S] [--week-seconds S] [--only TEXT ...]

Each run is kept in the results file as it ends, and one that is already there is not run again.
The tables' Gap is above the common bound, and Core is the processor time that a run got for each second.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from statistics import mean

import ingest
import solver
from railway import MethodName, Plan, SolverSettings, Status, Week, check_plan
from railway.model.method import resolve
from solver.budget import Budget
from solver.consists.lp.model import Model
from solver.network import build_network
from solver.routes.formulation import RouteFormulation
from solver.search import Bounds, Strategy, search
from solver.state import State
from solver.steps.outlook import guide, outlook
from solver.window import Window

_AMBIVALENT = SolverSettings(tactic="ambivalent", search="depth_first")
_EXPECTATION = replace(_AMBIVALENT, search="best_expectation", distance="plain", extrapolation="optimistic")
_WEIGHTED = replace(_EXPECTATION, distance="weighted", extrapolation="adapted")
# In the thesis's order. Chapter 5 is a side branch: the corrector is added without it.
STEPS: dict[str, tuple[MethodName, SolverSettings]] = {
    "ziarati": ("ziarati", SolverSettings()),
    "+ backtracking": ("ziarati", SolverSettings(search="depth_first")),
    "+ ambivalent": ("ziarati", _AMBIVALENT),
    "+ best expectation": ("ziarati", _EXPECTATION),
    "+ weighted distance": ("ziarati", _WEIGHTED),
    "(with chapter 5)": ("ziarati", replace(_WEIGHTED, deteriorations=True, fix_above_one=True, acceleration=1.0)),
    "+ corrector = rouillon": ("rouillon", SolverSettings()),
    "default": ("default", SolverSettings()),
}
BASELINE, SITUATIONS, SEEDS, WINDOW_DAYS = "ziarati", ("plenty", "normal", "tight"), (1, 2, 3), 3


@dataclass(frozen=True)
class Measured:
    """`trace` is the best cost after so many seconds. `fallback` is true if a window was not the engine's.

    `core_share` is how much of a core the run got: well below one, the machine was busy.
    """

    case: str
    step: str
    limit: float
    cost: float
    bound: float | None
    locomotives: int
    covered: int
    tasks: int
    nodes: int
    seconds: float
    core_share: float
    fallback: bool
    trace: Sequence[tuple[float, float]]


Figures = Callable[..., Measured]


def first_days(week: Week) -> Week:
    """The first window as a problem of its own, so that every method's cost is exact and the same kind."""
    end = week.midnights[WINDOW_DAYS]
    fleet = (replace(u, shop_due=None) if u.shop_due and u.shop_due >= end else u for u in week.locomotives)
    settings = replace(week.settings, cycle="off", window_days=7)
    tasks = tuple(task for task in week.tasks if task.start < end)
    return replace(week, tasks=tasks, locomotives=tuple(fleet), settings=settings)


def judged(case: str, step: str, limit: float, week: Week, plan: Plan) -> Figures:
    verdict = check_plan(week, plan)
    if not verdict.legal:
        raise RuntimeError(f"{step} gave an illegal plan for {case}: {verdict.errors[0]}")
    covered, tasks = verdict.count(Status.COVERED), len(week.tasks)
    used = verdict.locomotives_used
    return partial(Measured, case, step, limit, verdict.cost, locomotives=used, covered=covered, tasks=tasks)


def solve_whole(case: str, step: str, limit: float, week: Week) -> Measured:
    method, settings = STEPS[step]
    week = replace(week, settings=replace(week.settings, solver=settings))
    processor = time.process_time()
    result = solver.solve(week, solver.Options(time_limit=limit, gap=0, workers=1, method=method))
    return judged(case, step, limit, week, result.plan)(
        bound=result.lower_bound,
        nodes=sum(window.nodes for window in result.windows),
        seconds=result.solve_seconds,
        core_share=(time.process_time() - processor) / result.solve_seconds,
        fallback=result.fallback or any(window.fallback for window in result.windows),
        trace=[(point.seconds, point.cost) for point in result.trace if point.cost is not None],
    )


class SharedRoot:
    """The routes master of one window, solved once. Each step searches a copy of it, in a forked process."""

    def __init__(self, week: Week, seconds: float) -> None:
        began, self.week, network = time.monotonic(), week, build_network(State.initial(week))
        share, method = Budget.of(seconds), resolve("ziarati", SolverSettings())
        prices = guide(outlook(Model(network), None, share.share(0.15), 0, lambda bound: None))
        window = Window(network, week.end, prices, method, Budget.of(float("inf")), 0, 0, lambda cost, bound: None)
        self.formulation = RouteFormulation(window)
        self.bound = self.formulation.relax(Bounds(), float("inf"), share).bound
        self.seconds = time.monotonic() - began

    def measure(self, case: str, step: str, limit: float) -> Measured:
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=lambda: sender.send(self._search(case, step, limit)))
        child.start()
        sender.close()
        measured: Measured = receiver.recv()
        child.join()
        return measured

    def _search(self, case: str, step: str, limit: float) -> Measured:
        began, trace, formulation = time.monotonic() - self.seconds, [], self.formulation
        formulation.method = resolve(*STEPS[step])
        formulation.generation.budget = budget = Budget.of(limit - self.seconds)

        def report(cost: float | None, bound: float | None) -> None:
            if cost is not None:
                trace.append((time.monotonic() - began, cost))

        outcome = search(formulation, Strategy.of(formulation.method), budget, report=report)
        assert outcome.best is not None
        return judged(case, step, limit, self.week, formulation.plan(outcome.best.solution))(
            bound=max(self.bound, outcome.lower_bound or 0),
            nodes=outcome.nodes,
            seconds=time.monotonic() - began,
            core_share=time.process_time() / (time.monotonic() - began - self.seconds),
            fallback=False,
            trace=trace,
        )


def runs(arguments: argparse.Namespace) -> Iterable[tuple[str, str, float, Callable[[], Measured]]]:
    for size in SITUATIONS:
        case, week, limit = f"{size} window", first_days(ingest.synthetic_week(size)), arguments.window_seconds
        root = cache(partial(SharedRoot, week, arguments.root_seconds))

        def from_root(step: str, case: str = case, root: Callable[[], SharedRoot] = root) -> Measured:
            return root().measure(case, step, arguments.window_seconds)

        for step, (method, _) in STEPS.items():
            run = partial(solve_whole, case, step, limit, week) if method == "default" else partial(from_root, step)
            yield case, step, limit, run
    presets = [step for step, (_, settings) in STEPS.items() if settings == SolverSettings()]
    weeks = [("regional", seed, arguments.week_seconds, list(STEPS)) for seed in SEEDS]
    weeks += [("regional", seed, arguments.long_seconds, presets) for seed in SEEDS]
    for size, seed, limit, steps in [*weeks, ("normal", 1, arguments.normal_seconds, presets)]:
        case, week = f"{size} week {seed}", ingest.synthetic_week(size, seed)
        for step in steps:
            yield case, step, limit, partial(solve_whole, case, step, limit, week)


def common_bounds(results: Sequence[Measured]) -> dict[str, float]:
    """For each case, the best bound that any run proved."""
    return {run.case: max(other.bound or 0 for other in results if other.case == run.case) for run in results}


def family(run: Measured) -> tuple[bool, str, float]:
    """Runs that differ only in their seed are averaged."""
    return "week" in run.case, run.case.rstrip("0123456789 "), run.limit


def tables(results: Sequence[Measured]) -> str:
    bounds, lines = common_bounds(results), []
    for (_, name, limit), members in groupby(sorted(results, key=family), family):
        found = list(members)
        lines += [
            f"\n**{name}**, {limit:g} s, common bound {mean(bounds[case] for case in {r.case for r in found}):,.0f}\n",
            "| Method | Cost | Own bound | Gap | Of `ziarati`'s | Locomotives | Covered | Nodes | Seconds | Core |",
            "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|",
        ]
        baseline = {run.case: run.cost - bounds[run.case] for run in found if run.step == BASELINE}
        for step in STEPS:
            if own := [run for run in found if run.step == step and run.case in baseline]:
                cells = [
                    step + " (fallback)" * any(run.fallback for run in own),
                    f"{mean(run.cost for run in own):,.0f}",
                    f"{mean(run.bound or 0 for run in own):,.0f}",
                    f"{mean(run.cost / bounds[run.case] - 1 for run in own):.1%}",
                    f"{mean((run.cost - bounds[run.case]) / baseline[run.case] for run in own):.0%}",
                    f"{mean(run.locomotives for run in own):.0f}",
                    f"{mean(run.covered for run in own):.0f} of {mean(run.tasks for run in own):.0f}",
                    f"{mean(run.nodes for run in own):.0f}",
                    f"{mean(run.seconds for run in own):.0f}",
                    f"{mean(run.core_share for run in own):.0%}",
                ]
                lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def plot(results: Sequence[Measured], path: Path) -> None:
    from matplotlib.figure import Figure  # only the plot needs the `plots` extra

    bounds, figure = common_bounds(results), Figure(figsize=(12, 4.2), layout="constrained")
    for axes, size in zip(figure.subplots(1, len(SITUATIONS)), SITUATIONS, strict=True):
        case = f"{size} window"
        found = [run for run in results if run.case == case]
        for run in found:
            seconds, costs = zip(*run.trace, (run.seconds, run.cost), strict=True)
            gaps, colour = [100 * (cost / bounds[case] - 1) for cost in costs], f"C{list(STEPS).index(run.step)}"
            axes.plot(seconds, gaps, colour, drawstyle="steps-post", marker="o", markevery=[-1], label=run.step)
        top = max((100 * (run.cost / bounds[case] - 1) for run in found), default=1)
        axes.set(title=f"First window of {size}", xlabel="Seconds", ylabel="Best cost above the bound, %")
        axes.set(xlim=(0, 1.1 * max((run.seconds for run in found), default=1)), ylim=(0, 1.25 * top))
        axes.grid(alpha=0.3)
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    figure.legend(list(lines.values()), list(lines), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure each part of the thesis's method.")
    parser.add_argument("--window-seconds", type=float, default=300, help="for each run on a first window")
    parser.add_argument("--root-seconds", type=float, default=100, help="of those, for the root that they share")
    parser.add_argument("--week-seconds", type=float, default=120, help="for each step on a regional week")
    parser.add_argument("--long-seconds", type=float, default=300, help="for each method on a regional week")
    parser.add_argument("--normal-seconds", type=float, default=1800, help="for each method on the normal week")
    parser.add_argument("--only", nargs="+", default=[""], help='runs whose "CASE/LIMIT/STEP" holds one of these')
    parser.add_argument("--skip", nargs="+", default=[], help="runs whose name holds one of these")
    parser.add_argument("--results", type=Path, default=Path("build/thesis.json"))
    parser.add_argument("--plot", type=Path, default=Path("build/thesis.png"))
    arguments = parser.parse_args()
    stored = arguments.results
    results = [Measured(**run) for run in json.loads(stored.read_text())] if stored.exists() else []
    for path in (stored, arguments.plot):
        path.parent.mkdir(parents=True, exist_ok=True)
    solver.prepare("routes")
    for case, step, limit, run in runs(arguments):
        name = f"{case}/{limit:g}/{step}"
        wanted = any(text in name for text in arguments.only) and not any(text in name for text in arguments.skip)
        if wanted and not any((done.case, done.step, done.limit) == (case, step, limit) for done in results):
            results.append(last := run())
            stored.write_text(json.dumps([asdict(done) for done in results]))
            print(f"{name}: {last.cost:,.0f} after {last.nodes} nodes and {last.seconds:.0f} s", flush=True)
    print(tables(results))
    plot(results, arguments.plot)


if __name__ == "__main__":
    main()
