"""The yard's figures, and the cost split that keeps yard cost from reading as a failed search."""

from dataclasses import replace

import pytest

from railway import Activity, Ending, Locomotive, SolverSettings
from reports import closing_summary, study_lines, summary, tables, write_outputs, write_study
from reports.summaries import cautions
from tests.reports.runs import read_csv, run_of, sheets, week_of, yard_run
from tests.weeks import leg

PRICES = {"coupling_cost": 1000, "pattern_cost": 500}


def test_the_summary_ends_with_the_yards_figures_whatever_the_prices():
    free, priced = summary(yard_run()), summary(yard_run(**PRICES))
    counts = {"couplings": 1, "odd_units": 2, "consists": 5, "consists_split": 1, "whole_share": 0.8}
    for figures in (free, priced):
        assert {key: figures[key] for key in counts} == counts
        assert figures["usual_share"] == round(5 / 6, 4)
        assert list(figures).index("couplings") == list(figures).index("replan") + 1
    assert (free["yard_cost"], free["running_cost"], free["running_gap"]) == (0, free["cost"], free["gap"])
    assert list(priced["cost_parts"].items())[-3:] == [("coupling", 1000), ("pattern", 2 * 500), ("locks", 0)]
    assert (priced["yard_cost"], priced["running_cost"], priced["cost"]) == (2000, 24_500, 26_500)
    assert (priced["running_gap"], priced["gap"]) == (round(100 * 500 / 24_000, 4), round(100 * 2500 / 24_000, 4))


def test_the_bound_is_held_against_the_running_cost_only():
    run = yard_run(**PRICES)
    text = " ".join(closing_summary(replace(run, result=replace(run.result, ending=Ending.WITHIN_GAP))))
    assert "because the running cost was close enough to the least possible" in text
    assert "Cost: 26,500, of which 24,500 is running cost and 2,000 yard cost." in text
    assert "The running cost is 2.1% above 24,000" in text
    assert "80% of consists go on whole and 83% of legs have their usual consist" in text
    assert "best possible" not in text
    assert "For fewer" not in text


def test_a_price_at_zero_is_named_with_what_it_would_change():
    text = " ".join(closing_summary(yard_run()))
    assert "1 of 5 consists is split on arrival. For fewer, raise the setting coupling_cost" in text
    assert "1 of 6 legs differs from the usual consist. For fewer, raise the setting pattern_cost" in text
    assert "coupling_cost" not in " ".join(closing_summary(yard_run(coupling_cost=1)))
    assert "and plan without the method ziarati" in " ".join(closing_summary(replace(yard_run(), method="ziarati")))


@pytest.mark.parametrize(
    ("method", "formulation", "who"),
    [("rouillon", None, "method rouillon"), ("ziarati", None, "method ziarati"), ("default", "routes", '"routes"')],
)
def test_a_method_that_only_counts_the_prices_says_so(method, formulation, who):
    solver = SolverSettings(formulation=formulation)
    (line,) = cautions(replace(yard_run(solver=solver, pattern_cost=1), method=method))
    assert f"{who} does not plan for coupling_cost and pattern_cost: it only counts them at the end" in line
    assert cautions(replace(yard_run(solver=solver), method=method)) == cautions(yard_run(**PRICES)) == []


def test_the_workbook_has_the_services_and_the_costs_side_by_side(tmp_path):
    write_outputs(yard_run(**PRICES), tmp_path)
    book = sheets(tmp_path)
    assert book["Services"][1:] == [
        ["Back", "B", "A", "2 × big", 3, 1, 2, "Wed: big + small"],
        ["Out", "A", "B", "2 × big", 3, 0, 0, ""],
    ]
    figures = dict(book["Summary"])
    assert [figures[label] for label in ("No plan has a running cost below", "Running cost", "Yard cost")] == [
        *(24_000, 24_500, 2000)
    ]
    assert (figures["Consists split"], figures["Consists that go on whole, %"]) == (1, 80)


def test_a_service_that_runs_twice_a_day_names_the_departure_that_differs():
    unit, legs = Locomotive("1", "big"), [leg("T", "A", "A", day, hour, 1) for day, hour in ((0, 6), (0, 18), (1, 6))]
    run = run_of(week_of(legs, [unit]), [Activity.on_task(unit, task) for task in legs[::2]])
    assert tables.services(run).rows == [("T", "A", "A", "big", 3, 1, 1, "Mon 18:00: no units")]


def test_a_study_of_prices_compares_running_costs(tmp_path):
    runs = [("free", yard_run()), ("priced", replace(yard_run(**PRICES), method="ziarati"))]
    write_study(runs, tmp_path)
    row = read_csv(tmp_path / "study.csv")[1]
    expected = {"cost_change": "2000", "running_cost_change": "0", "couplings": "1", "odd_units": "2"}
    assert row.items() >= (expected | {"whole_share": "0.8", "usual_share": "0.8333", "pattern_cost": "500"}).items()
    _, priced, headline, caution = study_lines(runs)
    assert headline.endswith("odd units from 2 to 2, for 0 in what the railway pays and 0 in penalties.")
    assert headline[:-1] in (tmp_path / "study.html").read_text(encoding="utf-8")
    assert "pays 24,500 (+0)" in priced and "2,000: 1 coupling, 2 odd units, 80% of consists whole" in priced
    assert "ziarati does not plan for" in caution
    assert ": pays 24,500 (+0), penalties 0 (+0)" in study_lines([("same", yard_run(**PRICES)), runs[1]])[1]
