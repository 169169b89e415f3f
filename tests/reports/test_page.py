"""The pages, in a real browser."""

import html
import json
import re
import shutil
import subprocess
from collections import defaultdict
from dataclasses import replace
from datetime import date
from itertools import product

import pytest
from playwright.sync_api import expect

from railway import Baseline, Ending, Lock, LockRule, Locomotive, Plan, Position
from reports import write_outputs, write_study
from tests.reports.runs import AWKWARD, read_csv, run_of, showcase, week_of, yard_run
from tests.weeks import at, leg

pytestmark = pytest.mark.xdist_group("page")
SCRIPT, FORMULA, LODZ, OHARE, BOLD, _, QUOTED, PROTO = AWKWARD
STAMP = "Run run-1, made Fri 1 Jan 2027 00:00 (UTC)."


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page(offline=True)


@pytest.fixture
def visit(tab):
    """Opens a page, and fails the test on any error, dialog or request for anything but the file itself."""
    faults, opened = [], []
    listeners = {
        "console": lambda message: message.type in ("error", "warning") and faults.append(message.text),
        "pageerror": lambda error: faults.append(str(error)),
        "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
        "request": lambda request: request.url in opened or faults.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(path, width=1366):
        opened.append(path.as_uri())
        tab.set_viewport_size({"width": width, "height": 768})
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-ready-after]")
        return tab

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


@pytest.fixture
def page(visit, showcase_folder):
    return visit(showcase_folder / "report.html")


def rotas_shown(page):
    return [label.split("  ")[0] for label in page.locator("#gantt .ytick text").all_text_contents()]


def test_figures_and_reasons_equal_those_in_the_files(page, showcase_folder):
    summary = json.loads((showcase_folder / "summary.json").read_text())
    figures = summary | {f"cost_parts.{part}": cost for part, cost in summary["cost_parts"].items()}
    shown = page.eval_on_selector_all("[data-figure]", "all => all.map(e => [e.dataset.figure, e.textContent])")
    assert {key for key, _ in shown} >= {"covered", "short", "uncovered", "locomotives_used", "open_rotas", "cost"}
    assert shown == [[key, f"{figures[key]:,.0f}"] for key, _ in shown]
    totals = "{covered} covered, {short} short, {uncovered} uncovered".format(**summary)
    expect(page.locator("#heat .total button").last).to_have_attribute("title", f"All, whole week: {totals}")
    for row in read_csv(showcase_folder / "coverage.csv"):
        expect(page.locator("#exceptions")).to_contain_text(row["reason"])
    for words in ("fell back on quick rules", "The disruption costs", "1 leg lost cover", "above the best possible"):
        expect(page.locator("#overview").get_by_text(words)).to_be_in_viewport()


def test_rotas_can_be_paged_filtered_searched_and_hovered(page):
    assert len(rotas_shown(page)) == 25
    expect(page.locator("#gantt")).to_contain_text("Window 2")
    page.click("#rota-next")
    assert len(rotas_shown(page)) == 8
    page.select_option("#rota-class", "big")
    assert rotas_shown(page) == [QUOTED, BOLD]
    page.select_option("#rota-station", PROTO)
    assert rotas_shown(page) == [QUOTED]
    page.select_option("#rota-class", "")
    page.select_option("#rota-station", "")
    for wanted, found in (("t10", [FORMULA, QUOTED]), ("U07", ["U07"]), ("nothing", []), ("alert", [BOLD])):
        page.fill("#rota-search", wanted)
        assert rotas_shown(page) == found
    page.select_option("#rota-day", "1")
    page.locator("#gantt .bars .point path").hover(force=True)
    for words in (f"Pulling {SCRIPT}", f"{OHARE} to {LODZ}", "Tue 06:00 to Tue 16:00", f"Locomotive {BOLD}"):
        expect(page.locator("#gantt .hovertext")).to_contain_text(words)


def units_found(page, filters):
    """The chart's locomotives, over all its pages, for each search, class, station and day. Nothing is drawn."""
    script = """filters => filters.map((values) => {
      let labels;
      Plotly.react = (node, traces, layout) => { labels = layout.yaxis.ticktext; };
      ["search", "class", "station", "day"].forEach((name, at) => { byId(`rota-${name}`).value = values[at]; });
      byId("rota-search").oninput();
      const all = [...labels];
      while (!byId("rota-next").disabled) { byId("rota-next").click(); all.push(...labels); }
      return all.map((label) => label.match(/^<b>(.*)<.b>/)[1]);
    })"""
    found = page.evaluate(script, [list(each) for each in filters])
    return {each: set(map(html.unescape, names)) for each, names in zip(filters, found, strict=True)}


def test_each_mix_of_filters_shows_the_units_that_the_yards_orders_have_there_that_day(page, showcase_folder):
    week, there = showcase().week, defaultdict(set)
    for row in read_csv(showcase_folder / "work_orders.csv"):
        station, unit = (row[column].removeprefix("'") for column in ("station", "locomotive"))
        for day in (str(date.fromisoformat(row["day"]).weekday()), ""):
            there[station, day] |= {unit} - {""}
    assert [there[OHARE, day] for day in "0123"] == [{BOLD, QUOTED, FORMULA}] * 2 + [{QUOTED, FORMULA}, set()]
    stations, days = [station.code for station in week.stations], ["", *"0123456"]
    filters = list(product(["", BOLD, "idle"], ["", "big", "small"], stations, days))
    for (name, class_name, station, day), found in units_found(page, filters).items():
        units = [unit for unit in week.locomotives if name in ("", unit.name) and class_name in ("", unit.class_name)]
        assert found == there[station, day] & {unit.name for unit in units}, (name, class_name, station, day)
    # A train is found only on its own days and at its own stations.
    expected = {
        ("T10", "", "", ""): {FORMULA, QUOTED},
        ("T10", "", "", "2"): {FORMULA, QUOTED},
        ("T10", "", "", "3"): set(),
        ("T10", "big", PROTO, "2"): {QUOTED},
        ("T10", "", PROTO, "3"): set(),
        ("T10", "", LODZ, ""): set(),
        ("T1", "", "", ""): set(),
    }
    assert units_found(page, list(expected)) == expected
    expect(page.locator("#rota-note")).to_have_text(f"No locomotive is on T1 ({LODZ}, Fri 06:00).")


def test_an_unused_unit_is_called_so_and_a_dimmed_bar_is_a_bare_outline(page):
    for wanted, words in (("IDLE", "idle is unused"), ("U07", "U07 is a spare")):
        page.fill("#rota-search", wanted)
        expect(page.locator("#rota-note")).to_have_text(f"{words}: it has no work this week. It stands at Depot.")
    page.select_option("#rota-station", LODZ)
    expect(page.locator("#rota-note")).to_contain_text("It stands at Depot.")
    page.select_option("#rota-station", "")
    page.fill("#rota-search", "nothing")
    expect(page.locator("#rota-count")).to_have_text("No locomotive or train of this week has that name.")
    page.fill("#rota-search", "T10")
    looks = page.evaluate("Object.fromEntries(byId('gantt').data.map((trace) => [trace.name, trace.marker]))")
    dimmed, carried = looks["Outside the filter"], looks["Carried"]
    assert (dimmed["color"], dimmed.get("pattern"), carried["pattern"]["shape"]) == ("#fff", None, "/")
    expect(page.locator("#gantt .legendtext")).to_have_text(["Pulling", "Carried", "Outside the filter"])


def test_the_heat_map_leads_to_its_legs_and_the_lists_filter(page):
    page.get_by_label(f"{LODZ}, Fri 8 Jan").click()
    expect(page.locator("#heat-legs li")).to_contain_text([f"T1 {LODZ} to {SCRIPT}, Fri 06:00"])
    page.click("#heat-legs a")
    exceptions = page.locator("#exceptions [data-row]:visible")
    expect(exceptions).to_contain_text(["No legal consist"])
    page.fill("#exceptions input", "")
    expect(exceptions).to_have_count(2)
    page.select_option("[data-filter=status]", "short")
    expect(exceptions.locator("b")).to_have_text([SCRIPT])
    page.fill("#exceptions input", "T1")
    expect(page.locator("#exceptions .more")).to_have_text("Nothing matches.")
    page.select_option("#heat-rows", "priority")
    expect(page.locator("#heat tbody th")).to_have_text(["All", "Priority 3", "Priority 2", "Priority 1"])
    page.locator("#takeover-list").get_by_text("Show all").click()
    expect(page.locator("#takeover-list [data-row]:visible")).to_have_count(31)
    page.select_option("#stock-station", PROTO)
    expect(page.locator("#stock-range")).to_have_text("Starts the week with 0 and ends it with 1. Fewest 0, most 2.")
    for wanted, finds in (("t1", [True, False, False]), ("t", [True] * 3), ("depot", [False, False, True])):
        rows = ["t1, t2", "t10 at 06:00", "at depot"]
        assert page.evaluate("([wanted, rows]) => rows.map(searchFor(wanted))", [wanted, rows]) == finds


def test_names_stay_text_in_the_charts_and_it_fits_a_phone_and_paper(visit, showcase_folder):
    page = visit(showcase_folder / "report.html", width=390)
    expect(page.locator("#fleet-chart .ytick").first).to_have_text("<i>&amp;")
    expect(page.locator("#map")).to_contain_text(OHARE)
    assert page.locator("script").count() == 4
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.evaluate("addEventListener('beforeprint', () => { window.printed = byId('gantt').layout.width; })")
    pdf = page.pdf()
    assert page.evaluate("printed") == 690
    if not shutil.which("pdftotext"):
        pytest.skip("the check of the printed text needs poppler's pdftotext on PATH")
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    assert {STAMP in sheet for sheet in text.split("\f")[:-1]} == {True}


@pytest.mark.parametrize(
    ("tasks", "locomotives", "headline"),
    [
        ([], [Locomotive("1", "big")], "The week has no trains"),
        ([leg("T", "A", "B", 0, 6, 5)], [], "1 leg is uncovered"),
    ],
)
def test_an_empty_plan_still_has_a_page_with_its_cautions(visit, tmp_path, tasks, locomotives, headline):
    write_outputs(run_of(week_of(tasks, locomotives), fallback=True, ending=Ending.INTERRUPTED), tmp_path)
    page = visit(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text(headline)
    for words in ("fallback plan", "The run was interrupted"):
        expect(page.locator("#overview").get_by_text(words)).to_be_in_viewport()


def test_yard_cost_stands_beside_the_running_cost_and_its_bound(visit, tmp_path):
    write_outputs(yard_run(coupling_cost=1000, pattern_cost=500), tmp_path)
    page = visit(tmp_path / "report.html")
    expect(page.locator("#yard-strip dd")).to_have_text(["80%", "83%", "2,000", "24,500", "24,000"])
    expect(page.locator("#yard-strip")).to_be_in_viewport()
    expect(page.locator("#overview")).not_to_contain_text("best possible")
    expect(page.locator("#service-list [data-row]").first).to_contain_text("Wed: big + small")
    expect(page.locator("#progress .legendtext")).to_have_text(
        ["Cost", "Lower bound on running cost", "Running cost of the final plan"]
    )


def test_a_work_order_is_drawn_on_demand_and_printed_alone(page):
    page.select_option("#order-yard", label=LODZ)
    expect(page.locator("#order .out .unit")).to_have_text([f"{QUOTED}bigleads", f"{BOLD}bigpulls"])
    page.select_option("#order-day", label="Fri 8 Jan")
    expect(page.locator("#order thead")).to_contain_text("Uncovered: T1 at 06:00")
    expect(page.locator("#order .uncovered")).to_contain_text(f"Departs T1 to {SCRIPT} uncovered")
    page.select_option("#order-yard", label=PROTO)
    expect(page.locator("#order h3")).to_have_text(f"Work order for {PROTO}, Fri 8 Jan 2027")
    page.evaluate("window.print = () => {}; 0")
    for button, sheets in (("#order-print-day", 1), ("#order-print-yard", 7)):
        page.click(button)
        expect(page.locator("#orders-alone thead")).to_contain_text([STAMP] * sheets)
        assert len(re.findall(rb"/Type /Page\b", page.pdf())) == sheets
        expect(page.locator("#orders-alone")).to_have_count(0)


def test_a_given_plan_and_a_broken_lock_lead_the_page_and_each_yard_has_its_list(visit, tmp_path):
    run = showcase()
    rows = run.result.plan.activities
    given = Plan(tuple(replace(row, locomotive=SCRIPT) if row.locomotive == FORMULA else row for row in rows))
    week = replace(run.week, locks=(Lock(BOLD, LockRule.NEVER, FORMULA),), positions=(Position(BOLD, PROTO, at(4)),))
    write_outputs(run_of(week, rows, baseline=Baseline(given, source=SCRIPT)), tmp_path)
    page = visit(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text("Your plan cannot be run as it is. 4 changes make one that can")
    expect(page.locator("#broken-locks").get_by_text(f"{BOLD} must never work {FORMULA}")).to_be_in_viewport()
    expect(page.locator("#error-list")).to_contain_text(f"Locomotive {SCRIPT} is not in the fleet.")
    page.select_option("[data-filter=yard]", label=f"{OHARE} (1)")
    expect(page.locator("#yard-changes [data-row]:visible span")).to_have_text(
        [f"T10 at Wed 06:00: put on {FORMULA} in place of {SCRIPT} (not in the fleet)."]
    )
    expect(page.locator("#position-list [data-row]")).to_contain_text(f"{PROTO}Fri 00:00{LODZ}")
    page.fill("#rota-search", BOLD)
    expect(page.locator("#gantt .textpoint").last).to_have_text(PROTO)
    assert page.locator("script").count() == 4


def test_a_study_charts_cost_and_coverage(visit, tmp_path):
    run = showcase()
    write_study([("base", run), (SCRIPT, run_of(run.week))], tmp_path)
    page = visit(tmp_path / "study.html")
    expect(page.locator("#variants tbody th")).to_have_text(["base", SCRIPT])
    expect(page.locator("#study-cost .annotation").first).to_have_text(f"{run.verdict.cost:,.0f}")
    expect(page.locator("#study-coverage .annotation")).to_have_text(["2", "5"])
    write_study([("free", yard_run()), ("priced", yard_run(coupling_cost=1000))], tmp_path)
    page.reload()
    expect(page.locator("#study-cost .annotation")).to_have_text(["24,500", "24,500"])
    expect(page.locator("#study-yard .annotation")).to_have_text(["3", "3"])
