"""What each part of the thesis's method is worth on synthetic weeks: tables and a plot.

    python -m benchmarks.thesis [--window-seconds S] [--windows SIZE ...] [--only TEXT ...]

All runs take about an hour. Each is kept in the results file as it ends, and is then not run again.
The tables' Gap is above the common bound, Removed is a share of `ziarati`'s gap, and Core is
the processor time that a run got for each second.
"""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import accumulate, groupby
from pathlib import Path
from statistics import mean

import ingest
import locoplan
import solver
from railway import MethodName, SolverSettings, Status, Week, check_plan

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
BASELINE, SEEDS, WINDOW_DAYS = "ziarati", (1, 2, 3), 3
METHODS = [BASELINE, "+ corrector = rouillon"]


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


def first_days(week: Week) -> Week:
    """The first window as a problem of its own, so that every method's cost is exact and the same kind."""
    end = week.midnights[WINDOW_DAYS]
    fleet = (replace(u, shop_due=None) if u.shop_due and u.shop_due >= end else u for u in week.locomotives)
    settings = replace(week.settings, cycle="off", window_days=7)
    tasks = tuple(task for task in week.tasks if task.start < end)
    return replace(week, tasks=tasks, locomotives=tuple(fleet), settings=settings)


def measure(case: str, step: str, limit: float, week: Week) -> Measured:
    method, settings = STEPS[step]
    week = replace(week, settings=replace(week.settings, solver=settings))
    processor = time.process_time()
    result = locoplan.solve(week, time_limit=limit, gap=0, workers=1, method=method)
    core_share, verdict = (time.process_time() - processor) / result.solve_seconds, check_plan(week, result.plan)
    if not verdict.legal:
        raise RuntimeError(f"{step} gave an illegal plan for {case}: {verdict.errors[0]}")
    # A lone window's search is on the week's own cost, and the week hears only of its last plan.
    trace = result.trace + (result.windows[0].trace if len(result.windows) == 1 else ())
    points = sorted((point.seconds, point.cost) for point in trace if point.cost is not None)
    return Measured(
        case=case,
        step=step,
        limit=limit,
        cost=verdict.cost,
        bound=result.lower_bound,
        locomotives=verdict.locomotives_used,
        covered=verdict.count(Status.COVERED),
        tasks=len(week.tasks),
        nodes=sum(window.nodes for window in result.windows),
        seconds=result.solve_seconds,
        core_share=core_share,
        fallback=result.fallback or any(window.fallback for window in result.windows),
        trace=list(accumulate(points, lambda best, point: (point[0], min(best[1], point[1])))),
    )


def runs(arguments: argparse.Namespace) -> Iterator[tuple[str, str, float, Week]]:
    """A limit of zero leaves its runs out."""
    cases = [
        (f"{size} window", first_days(ingest.synthetic_week(size)), arguments.window_seconds, list(STEPS))
        for size in arguments.windows
    ]
    for seed in SEEDS:
        case, week = f"regional week {seed}", ingest.synthetic_week("regional", seed)
        cases += [(case, week, arguments.week_seconds, list(STEPS)), (case, week, arguments.long_seconds, METHODS)]
    cases.append(("normal week 1", ingest.synthetic_week("normal", 1), arguments.normal_seconds, METHODS))
    return ((case, step, limit, week) for case, week, limit, steps in cases for step in steps if limit)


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
            "| Method | Cost | Own bound | Gap | Removed | Locomotives | Covered | Nodes | Seconds | Core |",
            "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|",
        ]
        baseline = {run.case: max(0.01, run.cost - bounds[run.case]) for run in found if run.step == BASELINE}
        for step in STEPS:
            if own := [run for run in found if run.step == step and run.case in baseline]:
                cells = [
                    step + " (fallback)" * any(run.fallback for run in own),
                    f"{mean(run.cost for run in own):,.0f}",
                    f"{mean(run.bound or 0 for run in own):,.0f}",
                    f"{mean(run.cost / bounds[run.case] - 1 for run in own):.1%}",
                    f"{mean(1 - (run.cost - bounds[run.case]) / baseline[run.case] for run in own):.0%}",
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
    cases = [case for case in bounds if case.endswith("window")]
    for position, case in enumerate(cases, start=1):
        axes = figure.add_subplot(1, len(cases), position)
        found = [run for run in results if run.case == case]
        for run in found:
            seconds, costs = zip(*run.trace, (run.seconds, run.cost), strict=True)
            gaps, colour = [100 * (cost / bounds[case] - 1) for cost in costs], f"C{list(STEPS).index(run.step)}"
            axes.plot(seconds, gaps, colour, drawstyle="steps-post", marker="o", markevery=[-1], label=run.step)
        top = max((100 * (run.cost / bounds[case] - 1) for run in found), default=1)
        axes.set(title=case, xlabel="Seconds", ylabel="Best cost above the bound, %")
        axes.set(xlim=(0, 1.1 * max((run.seconds for run in found), default=1)), ylim=(0, 1.25 * top))
        axes.grid(alpha=0.3)
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    figure.legend(list(lines.values()), list(lines), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure each part of the thesis's method.")
    parser.add_argument("--window-seconds", type=float, default=60, help="for each step on a first window")
    parser.add_argument("--windows", nargs="+", default=["regional"], help="the sizes whose first window is solved")
    parser.add_argument("--week-seconds", type=float, default=0, help="for each step on a regional week")
    parser.add_argument("--long-seconds", type=float, default=300, help="for each method on a regional week")
    parser.add_argument("--normal-seconds", type=float, default=600, help="for each method on the normal week")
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
    for case, step, limit, week in runs(arguments):
        name = f"{case}/{limit:g}/{step}"
        wanted = any(text in name for text in arguments.only) and not any(text in name for text in arguments.skip)
        if wanted and not any((done.case, done.step, done.limit) == (case, step, limit) for done in results):
            results.append(last := measure(case, step, limit, week))
            stored.write_text(json.dumps([asdict(done) for done in results]))
            print(f"{name}: {last.cost:,.0f} after {last.nodes} nodes and {last.seconds:.0f} s", flush=True)
    print(tables(results))
    plot(results, arguments.plot)


if __name__ == "__main__":
    main()
