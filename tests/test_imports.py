"""Imports run one way, and each layer knows only its own libraries."""

import ast

import pytest

from tests.source import ROOT, imports, nodes, reads_the_source

pytestmark = reads_the_source
SIDE_BY_SIDE = {"ingest", "storage", "reports", "solver"}
MAY_IMPORT = {
    "railway": set(),
    **{package: {"railway"} for package in SIDE_BY_SIDE},
    "flows": {"railway", *SIDE_BY_SIDE},
    "locoplan": {"railway", "flows", *SIDE_BY_SIDE},
}
ONLY_IN = {"prefect": "flows", "duckdb": "storage", "highspy": "solver", "numba": "solver", "typer": "locoplan"}


@pytest.mark.parametrize("package", sorted(MAY_IMPORT))
def test_imports_run_down_the_layers(package):
    for file, module in imports(package):
        top = module.split(".")[0]
        assert top not in MAY_IMPORT.keys() - MAY_IMPORT[package] - {package}, f"{file} imports {module}"
        assert top not in ("tests", "benchmarks"), f"{file} imports {module}"
        assert ONLY_IN.get(top, package) == package, f"{file} imports {module}"


# Each part of a package, and the other parts that it may import. A part is a module or a folder.
SOLVER_BASE = {"budget", "children", "columns", "jit", "options", "incumbent", "state", "steering", "window", "network"}
CONSISTS = {"consists.lp", "consists.bound", "consists.root", "consists.plans", "consists.branching"}
PARTS = {
    "ingest": {
        "limits": set(),
        "conventions": set(),
        "spelling": set(),
        "findings": {"limits"},
        "schema": {"limits", "spelling"},
        "containers": {"limits", "spelling", "findings", "schema"},
        "values": {"limits", "conventions", "spelling", "findings", "schema", "containers"},
        "tables": {"limits", "conventions", "spelling", "findings", "schema", "containers", "values"},
        "readers": {"limits", "conventions", "spelling", "findings", "schema", "containers", "values", "tables"},
        "gtfs": {"limits", "spelling", "findings", "containers", "values", "tables", "readers"},
        "dropped": {"limits", "findings", "schema", "containers", "gtfs"},
        "writers": {"findings", "schema", "containers"},
    },
    "railway": {
        "messages": set(),
        "errors": {"messages"},
        "model": set(),
        "rules": {"messages", "model"},
        "records": {"model", "rules"},
        "operations": {"messages", "errors", "model", "rules", "records"},
    },
    "solver": {
        "budget": set(),
        "children": set(),
        "kernel_cache": set(),
        "compiling": set(),
        "jit": {"compiling", "kernel_cache"},
        "columns": set(),
        "options": set(),
        "state": set(),
        "steering": set(),
        "incumbent": {"budget", "options", "steering"},
        "network": {"jit", "state", "steering"},
        "window": {"budget", "network", "steering"},
        "search": {"budget"},
        "linear": {"budget", "children", "jit", "network"},
        "routes": SOLVER_BASE | {"linear", "search"},
        "consists.lp": SOLVER_BASE | {"linear"},
        "consists.bound": SOLVER_BASE | {"linear", "consists.lp"},
        "consists.root": SOLVER_BASE | {"consists.lp", "consists.bound"},
        "consists.plans": SOLVER_BASE | {"consists.lp"},
        "consists.branching": SOLVER_BASE | {"linear", "search", "consists.lp", "consists.plans"},
        "flow_search": SOLVER_BASE | CONSISTS | {"linear"},
        "rota_search": SOLVER_BASE | {"consists.lp"},
        "steps": SOLVER_BASE | CONSISTS | {"kernel_cache", "search", "routes", "flow_search", "rota_search"},
    },
}


def part_of(package, module):
    return next((part for part in PARTS[package] if f"{module}.".startswith(f"{package}.{part}.")), None)


@pytest.mark.parametrize("package", sorted(PARTS))
def test_imports_run_down_the_parts_of_a_package(package):
    for file, module in imports(package):
        source = part_of(package, ".".join(file.relative_to(ROOT).with_suffix("").parts))
        if source is None:
            assert file.name == "__init__.py", f"{file} belongs to no part"
        elif module.split(".")[0] == package:
            assert part_of(package, module) in PARTS[package][source] | {source}, f"{file} imports {module}"


def test_the_tree_search_knows_no_trains():
    ours = {module for _, module in imports("solver/search") if module.startswith("railway.")}
    assert ours and all(module.startswith("railway.model.method.") for module in ours)


def test_only_railway_reads_the_prices_of_moves():
    prices = {"handling_cost", "light_cost_per_km", "cost_per_km", "deadhead_cost_per_km", "late_cost_per_hour"}
    found = nodes("solver", "reports")
    called = {node.func for _, node in found if isinstance(node, ast.Call)}
    read = [(file, node.attr) for file, node in found if isinstance(node, ast.Attribute) and node not in called]
    assert [(file, name) for file, name in read if name in prices] == []


def test_only_the_walk_through_a_rota_asks_for_a_turn():
    calls = ((file, node.func) for file, node in nodes() if isinstance(node, ast.Call))
    assert {file for file, called in calls if getattr(called, "attr", "") == "turn"} == {ROOT / "railway/rules/rota.py"}


def test_no_folder_of_tests_can_shadow_the_package_that_it_is_named_after():
    # With an __init__.py, pytest would import tests/locoplan as `locoplan`.
    assert list((ROOT / "tests").rglob("__init__.py")) == []
