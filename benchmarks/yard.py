"""What regularity costs: synthetic weeks at several prices for a coupling and an odd unit.

python -m benchmarks.yard regional:120 normal:300              at 1,000 and 500, on seeds 1 to 3
python -m benchmarks.yard normal:300 --seeds 1 --prices 0/0 250/125 1000/500 4000/2000
python -m benchmarks.yard regional:120 --prices 0/0 --rules
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import ingest
import solver
from benchmarks.weeks import Outcome, keep, measure
from railway import Week, check_plan
from railway.records.result import gap_percent

HEADINGS = (
    "Week", "Prices", "Seconds", "Cost", "Above the bound", "Running cost above it", "Couplings", "Odd units",
    "Consists whole", "Legs as usual", "Locomotives", "Peak MB",
)  # fmt: skip


def cells(week: Week, outcome: Outcome) -> list[str]:
    assert outcome.plan is not None
    verdict = check_plan(week, outcome.plan)
    if verdict.errors or verdict.warnings:
        raise RuntimeError((*verdict.errors, *verdict.warnings)[0])
    gaps = (gap_percent(cost, outcome.bound) for cost in (verdict.cost, verdict.running_cost))
    yard = verdict.yard
    return [
        f"{outcome.seconds:.0f}",
        f"{verdict.cost:,.0f}",
        *("" if gap is None else f"{gap:.2f}%" for gap in gaps),
        *(f"{count:,}" for count in (yard.couplings, yard.odd_units)),
        *("" if share is None else f"{share:.0%}" for share in (yard.whole_share, yard.usual_share)),
        str(verdict.locomotives_used),
        f"{outcome.megabytes:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("weeks", nargs="+", metavar="SIZE:SECONDS")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="of the synthetic weeks")
    parser.add_argument("--prices", nargs="+", default=["1000/500"], metavar="COUPLING/PATTERN")
    parser.add_argument("--rules", action="store_true", help="with leaders, groups and closed light moves")
    parser.add_argument("--out", type=Path, help="keep each week and plan here")
    args = parser.parse_args()
    solver.prepare(yard=True)
    print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    for case, seed, prices in product(args.weeks, args.seeds, args.prices):
        size, seconds = case.split(":")
        coupling, pattern = map(float, prices.split("/"))
        week = ingest.synthetic_week(size, seed, rules=args.rules)
        week = replace(week, settings=replace(week.settings, coupling_cost=coupling, pattern_cost=pattern))
        outcome, label = measure("locoplan", week, float(seconds)), f"{size} {seed}" + " with rules" * args.rules
        print("| " + " | ".join([label, f"{coupling:,.0f} / {pattern:,.0f}", *cells(week, outcome)]) + " |", flush=True)
        if args.out:
            keep(week, outcome, args.out / f"{label} {coupling:g} {pattern:g} {seconds}".replace(" ", "-"))


if __name__ == "__main__":
    main()
