"""Time the writing of a run's outputs, and the opening of its page in Chromium.

python -m benchmarks.report normal --time-limit 30
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from playwright.sync_api import sync_playwright

import ingest
import solver
from railway import Run
from reports import write_outputs
from reports.figures import Findings
from reports.page import write_report
from solver.options import Options

REPEATS = 3


def best_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(REPEATS))


def seconds_to_open(page: Path, chromium: str) -> float:
    """From the start of loading until every chart is drawn, in a new browser profile each time."""
    timings = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for _ in range(REPEATS):
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            tab.goto(page.as_uri())
            timings.append(int(tab.get_attribute("body[data-ready-after]", "data-ready-after") or 0) / 1000)
            tab.close()
        browser.close()
    return min(timings)


def measure(run: Run) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        page = folder / "report.html"
        # A copy of the run has no verdict yet, so each repeat pays for the check and the reasons too.
        print(f"Legs and jobs:        {len(run.week.tasks):,}, {len(Findings(run).reasons):,} short or uncovered")
        print(f"Writing the page:     {best_seconds(lambda: write_report(Findings(replace(run)), page)):.1f} s")
        print(f"Writing every output: {best_seconds(lambda: write_outputs(replace(run), folder)):.1f} s")
        print(f"Size of the page:     {page.stat().st_size / 1e6:.1f} MB")
        chromium = shutil.which("chromium")
        print(f"Every chart drawn:    {f'{seconds_to_open(page, chromium):.1f} s' if chromium else 'needs chromium'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", default="normal")
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--time-limit", type=float, default=30)
    arguments = parser.parse_args()
    week = ingest.synthetic_week(arguments.size, scale=arguments.scale)
    result = solver.solve(week, Options(time_limit=arguments.time_limit))
    measure(Run("benchmark", datetime.now(UTC), week, result))


if __name__ == "__main__":
    main()
