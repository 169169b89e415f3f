"""Whole weeks: locoplan beside the same week as one compact MIP given to HiGHS, for the same time.

python -m benchmarks.weeks                                   the full table, which takes about two hours
python -m benchmarks.weeks normal:90 small:60 --seeds 1      a size or a folder, and its seconds
python -m benchmarks.weeks regional:60 --solvers guided unguided
python -m benchmarks.weeks normal:300 --solvers locoplan no-dives no-limit
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from multiprocessing.connection import Connection
from pathlib import Path
from unittest.mock import patch

import ingest
import locoplan
import solver
from benchmarks.compact_mip import solve_compact
from railway import Ending, Plan, Result, Run, Status, Week, check_plan
from railway.records.result import gap_percent
from reports.csv_files import write_plan
from solver.consists.lp.model import Model
from solver.network import build_network
from solver.routes.solve import no_guide
from solver.state import State
from solver.steps.by_consists import ByConsists

FULL = ("tiny:30", "small:60", "regional:120", "plenty:300", "normal:300", "tight:300")
SOLVERS = ("locoplan", "highs", "no-dives", "no-limit", "guided", "unguided")
HEADINGS = (
    "Week", "Solver", "Seconds", "Cost", "Bound", "Gap", "Locomotives", "Uncovered", "Open rotas", "Peak MB",
    "First plan, s", "Notes",
)  # fmt: skip
# HiGHS is ended this long after its limit, so that a run that stops in time can still report its bound.
GRACE_SECONDS = 3


@dataclass(frozen=True)
class Outcome:
    plan: Plan | None = None
    bound: float | None = None
    seconds: float = 0
    first_plan: float | None = None
    megabytes: float = 0
    notes: str = ""


def _megabytes() -> float:
    return sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)) / 1024


def _run_highs(week: Week, seconds: float, pipe: Connection) -> None:
    outcome = Outcome()

    def on_plan(at: float, plan: Plan, cost: float) -> None:
        nonlocal outcome
        outcome = Outcome(plan, None, seconds, outcome.first_plan or at, _megabytes(), "ended at the limit")
        pipe.send(outcome)

    pipe.send(outcome)
    result = solve_compact(week, seconds, on_plan=on_plan)
    notes = "optimal" if result.optimal else ""
    pipe.send(Outcome(result.plan, result.lower_bound, result.seconds, outcome.first_plan, _megabytes(), notes))


def _run_ours(name: str, week: Week, seconds: float, pipe: Connection) -> None:
    """`guided` and `unguided` are the thesis's baseline, with and without the week's LP to aim its windows at.

    `no-dives` is locoplan with windows that only round their LP and cool, and `no-limit` with no option at all.
    """
    if name == "no-dives":
        patch.object(ByConsists, "_dive", lambda *_: []).start()
    if name == "unguided":
        patch("solver.steps.rolling_horizon.guide", lambda root: no_guide(root.model.network)).start()
    thesis = name in ("guided", "unguided")
    if name == "no-limit":
        result = locoplan.solve(week)
    else:
        result = locoplan.solve(week, time_limit=seconds, gap=0, method="ziarati" if thesis else "default")
    gains = "".join(f"; {move} {-gain:+,.0f}" for move, gain in result.gains.items())
    notes = "" if thesis else f"{result.ending}; windows {result.cost + sum(result.gains.values()):,.0f}{gains}"
    notes += "".join(f"; window {n} fell back" for n, window in enumerate(result.windows, 1) if window.fallback)
    first = result.trace[0].seconds
    pipe.send(Outcome(result.plan, result.lower_bound, result.solve_seconds, first, _megabytes(), notes))


def measure(name: str, week: Week, seconds: float) -> Outcome:
    """Each run has a process of its own, for its peak memory and so that HiGHS can be ended."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    target, arguments = (_run_highs, (week, seconds)) if name == "highs" else (_run_ours, (name, week, seconds))
    process = context.Process(target=target, args=(*arguments, theirs))
    process.start()
    theirs.close()
    outcome: Outcome = ours.recv()
    deadline = time.monotonic() + seconds + GRACE_SECONDS
    try:
        while ours.poll(max(0, deadline - time.monotonic())):
            outcome = ours.recv()
        outcome = replace(outcome, seconds=seconds, notes="ended at the limit")
    except EOFError:
        pass
    process.kill()
    process.join()
    return outcome


def row(label: str, name: str, week: Week, outcome: Outcome) -> str:
    bound = "none" if outcome.bound is None else f"{outcome.bound:,.0f}"
    figures = ["no plan", bound, "", "", "", ""]
    if outcome.plan is not None:
        verdict = check_plan(week, outcome.plan)
        if not verdict.legal:
            raise RuntimeError(f"{name} made an illegal plan for {label}: {verdict.errors[0]}")
        gap = gap_percent(verdict.cost, outcome.bound)
        counts = (verdict.locomotives_used, verdict.count(Status.UNCOVERED), len(verdict.open_rotas))
        figures = [f"{verdict.cost:,.0f}", bound, "" if gap is None else f"{gap:.2f}%", *map(str, counts)]
    first = "" if outcome.first_plan is None else f"{outcome.first_plan:.1f}"
    memory = f"{outcome.megabytes:.0f}" if outcome.megabytes else ""
    return "| " + " | ".join([label, name, f"{outcome.seconds:.0f}", *figures, memory, first, outcome.notes]) + " |"


def keep(week: Week, outcome: Outcome, folder: Path) -> None:
    if outcome.plan is not None:
        ingest.write_week(week, folder / "week")
        result = Result(outcome.plan, 0, None, Ending.TIME_LIMIT, 0)
        write_plan(Run("", datetime.now(UTC), week, result), folder / "plan.csv")


def without(rule: str, week: Week) -> Week:
    if rule == "cycle":
        return replace(week, settings=replace(week.settings, cycle="off"))
    return replace(week, locomotives=tuple(replace(unit, shop_due=None) for unit in week.locomotives))


def building_seconds(week: Week) -> float:
    """The best of three times to build the network and the consist model."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        Model(build_network(State.initial(week)))
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("weeks", nargs="*", default=FULL, metavar="WEEK:SECONDS")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="of the synthetic weeks")
    parser.add_argument("--scale", type=float, default=1, help="multiplies a synthetic week's stations and legs")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS[:2])
    parser.add_argument("--without", nargs="+", choices=["visits", "cycle"], default=[], help="leave out these rules")
    parser.add_argument("--building", action="store_true", help="only time the building of the model")
    parser.add_argument("--out", type=Path, help="keep each week and plan here")
    args = parser.parse_args()
    solver.prepare("routes")
    if not args.building:
        print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    for source, _, seconds in (case.rpartition(":") for case in args.weeks):
        weeks = {Path(source).name: ingest.read_week(Path(source))} if Path(source).exists() else {}
        for seed in () if weeks else args.seeds:
            weeks[f"{source} {seed}"] = ingest.synthetic_week(source, seed, args.scale)
        for label, week in weeks.items():
            for rule in args.without:
                label, week = f"{label} no {rule}", without(rule, week)
            if args.building:
                print(f"{label}: {len(week.tasks):,} tasks, built in {building_seconds(week):.2f} s")
                continue
            for name in args.solvers:
                outcome = measure(name, week, float(seconds))
                print(row(label, name, week, outcome), flush=True)
                if args.out:
                    keep(week, outcome, args.out / f"{label} {name} {seconds}".replace(" ", "-"))


if __name__ == "__main__":
    main()
