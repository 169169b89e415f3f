"""How long a planner waits at the desk: for each page, alone and beside a solve, and for a proposal.

python -m benchmarks.desk [--size normal] [--plan plan.csv] [--plan-seconds 60] [--seconds 10 30] [--seeds 1 2 3]

It needs Chromium on PATH, which shares the machine's cores with the desk and the solver.
"""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from playwright.sync_api import Page, sync_playwright

import ingest
from benchmarks.replan import draw_events
from ingest.writers.clean_form import clean_files
from locoplan.desk import event_form
from railway import Plan, Week

COMMAND = [sys.executable, "-m", "locoplan"]
ROUNDS = 3
# Long enough for the desk to have read a new plan and written its files.
SETTLING_SECONDS = 15
TYPING_SECONDS = 2


@contextmanager
def open_desk(database: Path) -> Iterator[tuple[httpx.Client, str]]:
    began, command = time.monotonic(), [*COMMAND, "desk", "--db", str(database), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as desk:
        try:
            assert desk.stdout is not None
            address = next(found[0] for line in desk.stdout if (found := re.search(r"http://\S+", line)))
            with httpx.Client(base_url=address.partition("/?")[0], timeout=600, trust_env=False) as client:
                client.get(address).raise_for_status()
                first = time.monotonic() - began
                while not client.get("/status").json()["solver_ready"]:
                    time.sleep(0.2)
                print(
                    f"\nFrom the command: the first page {first:.1f} s, the solver {time.monotonic() - began:.1f} s.\n"
                )
                yield client, address
        finally:
            desk.terminate()


def timed(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return time.monotonic() - began


def click(tab: Page, label: str, awaited: str) -> float:
    """The seconds until a run's page shows that element."""
    began = time.monotonic()
    # Looking for the element alone would be done only twice a second.
    with tab.expect_navigation(url="/runs/*", wait_until="commit"):
        tab.get_by_role("button", name=label).click()
    tab.wait_for_selector(awaited)
    return time.monotonic() - began


def propose(tab: Page, week: Week, plan: Plan, seed: int, seconds: float) -> float:
    """From the click to the proposal on the screen."""
    events, at = draw_events(week, plan, seed)
    tab.goto("/disruption")
    tab.get_by_role("button", name="Remove event 1").click()
    tab.evaluate("(rows) => rows.forEach(addEvent)", [event_form.row_of(event, week) for event in events])
    tab.fill("#at", event_form.typed(week, at))
    tab.fill("#time_limit", f"{seconds:g}")
    time.sleep(TYPING_SECONDS)
    return click(tab, "Show what would change", "#extra")


def page_times(client: httpx.Client, tab: Page, pages: dict[str, str]) -> dict[str, tuple[float, float]]:
    """The slowest of some rounds: until the answer is whole, and until a browser shows the page's heading."""

    def show(address: str) -> None:
        tab.goto(address, wait_until="commit")
        framed = address.endswith("/report")
        (tab.frame_locator("#report") if framed else tab).locator("h1, #leg-title").first.wait_for()

    times = {}
    for name, address in pages.items():
        asked = f"{address}.html" if address.endswith("/report") else address
        answers, shown = [], []
        for _ in range(ROUNDS):
            answers.append(timed(lambda: client.get(asked).raise_for_status()))  # noqa: B023 - called at once
            shown.append(timed(lambda: show(address)))  # noqa: B023
            tab.wait_for_load_state()
            tab.goto("about:blank")
        times[name] = max(answers), max(shown)
    return times


def measure(client: httpx.Client, tab: Page, week: Week, plan: Plan, args: argparse.Namespace) -> None:
    print("| Disruption | Time limit | To the proposal | Beyond the limit |\n" + "|---" * 4 + "|")
    for seconds in args.seconds:
        for seed in args.seeds:
            time.sleep(SETTLING_SECONDS)
            taken = propose(tab, week, plan, seed, seconds)
            print(f"| {seed} | {seconds:g} s | {taken:.1f} s | {taken - seconds:.1f} s |", flush=True)
    taken = propose(tab, week, plan, args.seeds[0], seconds := args.seconds[0])
    print(f"| {args.seeds[0]}, straight after the last | {seconds:g} s | {taken:.1f} s | {taken - seconds:.1f} s |")
    last = int(tab.url.rpartition("/")[2])
    print(f"\nAccepting: {click(tab, 'Accept', '#brief'):.1f} s.")
    print(f"Its report, straight away: {timed(lambda: client.get(f'/runs/{last}/report.html')):.1f} s.")
    print(f"Its workbook, straight after: {timed(lambda: client.get(f'/runs/{last}/files/plan.xlsx')):.1f} s.")
    began, tables = time.monotonic(), [("files", table) for table in clean_files(week).items()]
    upload = client.post("/start", files=tables).headers["location"]
    print(f"Dropping the week's files and having them read: {time.monotonic() - began:.1f} s.\n")
    at = week.clock.text(week.start)
    pages = {
        "The plan in force": "/",
        "Its report": f"/runs/{last}/report",
        "Work orders": f"/runs/{last}/orders",
        "Start a week": "/start",
        "The week as read": upload,
        "Runs": "/runs",
        "Two runs compared": f"/compare?a=1&b={last}",
        "A proposal": f"/runs/{max(2, last - 1)}",
        "Report a disruption": "/disruption",
        "Overrule the plan": "/overrule",
        "A leg and its stand-ins": f"/runs/{last}/legs/{len(week.tasks) * 2 // 3}?at={at}",
        "In progress": "/work",
    }
    alone = page_times(client, tab, pages)
    job = client.post(upload, data={"time_limit": "600"}).headers["location"]
    while not client.get(f"{job}/news").json()["points"]:
        pass
    beside = page_times(client, tab, pages | {"The live chart": job})
    assert not client.get(f"{job}/news").json()["outcome"], "the solve ended before the pages were timed"
    print("| Page | Answers | Shown | Answers beside a solve | Shown beside a solve |\n" + "|---" * 5 + "|")
    for name, busy in beside.items():
        cells = (f"{seconds:.2f} s" if seconds else "" for seconds in (*alone.get(name, (0, 0)), *busy))
        print(f"| {name} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", default="normal")
    parser.add_argument("--plan", type=Path, help="a plan.csv for that week (seed 1), in place of solving it")
    parser.add_argument("--plan-seconds", type=float, default=60)
    parser.add_argument("--seconds", type=float, nargs="+", default=[10, 30], help="the proposals' time limits")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="one disruption for each")
    args = parser.parse_args()
    week = ingest.synthetic_week(args.size)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        source, out, database = (Path(name, part) for part in ("week", "out", "locoplan.duckdb"))
        ingest.write_week(week, source)
        first = ["adopt", source, args.plan] if args.plan else ["plan", source, "--time-limit", str(args.plan_seconds)]
        subprocess.run([*COMMAND, *map(str, (*first, "--out", out, "--db", database))], check=True, capture_output=True)
        with open_desk(database) as (client, address):
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            tab = browser.new_page(base_url=str(client.base_url))
            tab.set_default_timeout(600_000)
            tab.goto(address)
            measure(client, tab, week, ingest.read_plan(out / "plan.csv", week), args)
            browser.close()
        for folder in (out, Path(f"{database}.desk")):
            shutil.rmtree(folder)
        with open_desk(database) as (client, _):
            time.sleep(SETTLING_SECONDS)
            print(f"An earlier run, the first time: {timed(lambda: client.get('/runs/1').raise_for_status()):.1f} s.")
            print(f"Its report, with its files gone: {timed(lambda: client.get('/runs/1/report.html')):.1f} s.")


if __name__ == "__main__":
    main()
