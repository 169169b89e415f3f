from dataclasses import astuple

import pytest

from railway.model.method import PRESETS, SolverSettings, resolve


@pytest.mark.parametrize("name", PRESETS)
def test_a_method_leaves_nothing_unset(name):
    assert None not in astuple(resolve(name, SolverSettings()))


def test_the_thesis_presets():
    baseline, recommended = resolve("ziarati", SolverSettings()), resolve("rouillon", SolverSettings())
    assert (baseline.formulation, baseline.search, baseline.corrector) == ("routes", "dive", "off")
    assert (baseline.tactic, baseline.decisions) == ("last_best", 40)
    assert (recommended.formulation, recommended.tactic, recommended.acceleration) == ("routes", "ambivalent", 40)
    assert (recommended.search, recommended.distance, recommended.corrector) == ("best_expectation", "weighted", "one")
    assert not recommended.deteriorations


def test_settings_override_the_preset_even_when_false():
    method = resolve("rouillon", SolverSettings(tighten=False, decisions=3))
    assert (method.tighten, method.decisions, method.tactic) == (False, 3, "ambivalent")


def test_the_default_tactic_also_runs_on_routes():
    method = resolve("default", SolverSettings(formulation="routes"))
    assert (method.formulation, method.tactic) == ("routes", "earliest")
