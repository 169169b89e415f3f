"""What the command adds to the solving: on a `tiny` week, on a machine's first run, and on a replan.

python -m benchmarks.command [--only warm first replan] [--repeats 3] [--plan-seconds 60] [--seconds 10]
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import ingest
from benchmarks.replan import draw_events
from railway import Week
from railway.operations.events import Event, EventKind

ROOT = Path(__file__).resolve().parent.parent
# A user has neither: the first names a server that is up already, and the second has each start compile our source.
UNWANTED = ("PREFECT_API_URL", "PYTHONDONTWRITEBYTECODE")


class Timing(NamedTuple):
    whole: float
    solving: float


def timed(folder: Path, *arguments: object, **settings: str) -> Timing:
    """From the start of the process to its end. The database and the results are in `folder`."""
    places = ("--out", folder / "out", "--db", folder / "locoplan.duckdb")
    command = [sys.executable, "-m", "locoplan", *map(str, (*arguments, *places))]
    environment = {name: value for name, value in os.environ.items() if name not in UNWANTED} | settings
    started = time.perf_counter()
    ended = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    whole = time.perf_counter() - started
    if ended.returncode:
        sys.exit(ended.stderr)
    return Timing(whole, json.loads((folder / "out" / "summary.json").read_bytes())["solve_seconds"])


def median(measure: Callable[[Path], Timing], scratch: Path, repeats: int) -> Timing:
    """Of the time that is not solving. Each repeat has an empty folder."""
    timings = [measure(Path(tempfile.mkdtemp(dir=scratch))) for _ in range(repeats)]
    return sorted(timings, key=lambda timing: timing.whole - timing.solving)[repeats // 2]


def tiny_weeks(scratch: Path) -> Iterator[tuple[str, Path]]:
    week = ingest.synthetic_week("tiny")
    priced = replace(week, settings=replace(week.settings, coupling_cost=1000, pattern_cost=500))
    for name, each in (("`tiny` without yard prices", week), ("`tiny` with yard prices", priced)):
        ingest.write_week(each, path := Path(tempfile.mkdtemp(dir=scratch), "week"))
        yield name, path


def warm(scratch: Path, args: argparse.Namespace) -> Iterator[tuple[str, Timing]]:
    for name, week in tiny_weeks(scratch):

        def plan(folder: Path, week: Path = week) -> Timing:
            return timed(folder, "plan", week, "--time-limit", 2)

        # This compiles any kernel that is missing.
        median(plan, scratch, 1)
        yield f"Plan {name}", median(plan, scratch, args.repeats)


def first(scratch: Path, args: argparse.Namespace) -> Iterator[tuple[str, Timing]]:
    for name, week in tiny_weeks(scratch):
        folder = Path(tempfile.mkdtemp(dir=scratch))
        empty = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "PREFECT_HOME": str(folder / "prefect")}
        yield f"Plan {name}, first run on a machine", timed(folder, "plan", week, "--time-limit", 2, **empty)


def event_rows(week: Week, events: list[Event]) -> Iterator[tuple[object, ...]]:
    """An events file with the failures and the delays."""
    yield "event", "locomotive", "train", "departure", "origin", "minutes"
    for event in events:
        if event.kind == EventKind.FAIL:
            yield "fail", event.locomotive, "", "", "", ""
        elif event.kind == EventKind.DELAY and event.departure is not None:
            yield "delay", "", event.train, week.clock.text(event.departure), event.origin, event.minutes


def replan(scratch: Path, args: argparse.Namespace) -> Iterator[tuple[str, Timing]]:
    week, before, events = ingest.synthetic_week("normal"), scratch / "before", scratch / "events.csv"
    ingest.write_week(week, scratch / "normal")
    timed(before, "plan", scratch / "normal", "--time-limit", args.plan_seconds)
    drawn, at = draw_events(week, ingest.read_plan(before / "out" / "plan.csv", week), seed=1)
    with events.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(event_rows(week, drawn))

    def run(folder: Path) -> Timing:
        shutil.copy(before / "locoplan.duckdb", folder)
        return timed(folder, "replan", "--events", events, "--at", week.clock.text(at), "--time-limit", args.seconds)

    yield "Replan `normal` after 5 failures and 10 delays", median(run, scratch, args.repeats)


def main() -> None:
    parts = {part.__name__: part for part in (warm, first, replan)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--repeats", type=int, default=3, help="the median is shown; a first run is made once")
    parser.add_argument("--plan-seconds", type=float, default=60, help="for the plan that is then disrupted")
    parser.add_argument("--seconds", type=float, default=10, help="the replan's time limit")
    args = parser.parse_args()
    print("| Command | Whole, s | Solving, s | The rest, s | Whole over solving |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for part in args.only:
            for name, (whole, solving) in parts[part](Path(scratch), args):
                ratio = f"{whole / solving:.2f}" if part == "replan" else ""
                print(f"| {name} | {whole:.1f} | {solving:.1f} | {whole - solving:.1f} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
