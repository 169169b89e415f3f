"""Small random weeks, each held against the optimum of the compact MIP.

python -m benchmarks.exactness [FIRST_SEED END_SEED]
"""

from __future__ import annotations

import argparse
import sys

import locoplan
from benchmarks.compact_mip import solve_compact
from railway import check_plan
from tests.weeks import random_week

CENT = 0.01


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("end", type=int, nargs="?", default=1000)
    parser.add_argument("--seconds", type=float, default=20, help="the time limit of each")
    args = parser.parse_args()
    wrong, slowest = 0, 0.0
    for seed in range(args.first, args.end):
        week = random_week(seed)
        best = solve_compact(week).plan
        assert best is not None
        optimum = check_plan(week, best).cost
        result = locoplan.solve(week, time_limit=args.seconds, gap=0)
        verdict, slowest = check_plan(week, result.plan), max(slowest, result.solve_seconds)
        if not verdict.legal or max(verdict.cost, result.lower_bound or 0) > optimum + CENT:
            wrong += 1
            print(f"Seed {seed}: cost {verdict.cost}, bound {result.lower_bound}, MIP {optimum}", *verdict.errors[:1])
    print(f"{wrong} of {args.end - args.first} weeks are wrong. The slowest took {slowest:.1f} s.")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
