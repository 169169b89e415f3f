"""Time the writing of a run's outputs, and the opening of its page in Chromium.

python -m benchmarks.report normal --time-limit 30
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from playwright.sync_api import sync_playwright

import ingest
import locoplan
from railway import Run
from reports import write_outputs
from reports.figures import Findings
from reports.page import write_report

REPEATS = 3


def best_of(timings: Iterable[tuple[float, float]]) -> str:
    """Processor time is given too, because other work on the machine stretches it far less than the clock."""
    clock, processor = map(min, zip(*timings, strict=True))
    return f"{clock:.1f} s by the clock, {processor:.1f} s of processor time"


def time_work(work: Callable[[], object]) -> Iterator[tuple[float, float]]:
    for _ in range(REPEATS):
        clock, processor = time.perf_counter(), time.process_time()
        work()
        yield time.perf_counter() - clock, time.process_time() - processor


def time_opening(page: Path, chromium: str) -> Iterator[tuple[float, float]]:
    """From the start of loading until every chart is drawn, with nothing cached."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for _ in range(REPEATS):
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            session = tab.context.new_cdp_session(tab)
            session.send("Performance.enable")
            tab.goto(page.as_uri())
            milliseconds = int(tab.get_attribute("body[data-ready-after]", "data-ready-after") or 0)
            metrics = {metric["name"]: metric["value"] for metric in session.send("Performance.getMetrics")["metrics"]}
            yield milliseconds / 1000, metrics["ThreadTime"]
            tab.close()
        browser.close()


def measure(run: Run) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        page = folder / "report.html"
        print(f"Legs and jobs:        {len(run.week.tasks):,}, {len(Findings(run).reasons):,} short or uncovered")
        # A copy of the run has no verdict yet, so each repeat pays for the check and the reasons too.
        print(f"Writing the page:     {best_of(time_work(lambda: write_report(Findings(replace(run)), page)))}")
        print(f"Writing every output: {best_of(time_work(lambda: write_outputs(replace(run), folder)))}")
        print(f"Size of the page:     {page.stat().st_size / 1e6:.1f} MB")
        chromium = shutil.which("chromium")
        print(f"Every chart drawn:    {best_of(time_opening(page, chromium)) if chromium else 'needs chromium'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", default="normal")
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--yard", action="store_true", help="price couplings at 1,000 and odd units at 500")
    parser.add_argument("--rules", action="store_true", help="add leaders, groups and closed light moves")
    arguments = parser.parse_args()
    week = ingest.synthetic_week(arguments.size, scale=arguments.scale, yard=arguments.yard, rules=arguments.rules)
    result = locoplan.solve(week, time_limit=arguments.time_limit)
    measure(Run("benchmark", datetime.now(UTC), week, result))


if __name__ == "__main__":
    main()
