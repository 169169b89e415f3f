"""Imports run one way, and each layer knows only its own libraries."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SIDE_BY_SIDE = {"ingest", "storage", "reports", "solver"}
MAY_IMPORT = {
    "railway": set(),
    **{package: {"railway"} for package in SIDE_BY_SIDE},
    "flows": {"railway", *SIDE_BY_SIDE},
    "locoplan": {"railway", "flows", *SIDE_BY_SIDE},
}
ONLY_IN = {"prefect": "flows", "duckdb": "storage", "highspy": "solver", "numba": "solver", "typer": "locoplan"}


def imports(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield file, node.module


@pytest.mark.parametrize("package", sorted(MAY_IMPORT))
def test_imports_run_down_the_layers(package):
    for file, module in imports(package):
        top = module.split(".")[0]
        assert top not in MAY_IMPORT.keys() - MAY_IMPORT[package] - {package}, f"{file} imports {module}"
        assert top not in ("tests", "benchmarks"), f"{file} imports {module}"
        assert ONLY_IN.get(top, package) == package, f"{file} imports {module}"


def test_the_tree_search_knows_no_trains():
    ours = {module for _, module in imports("solver/search") if module.split(".")[0] in MAY_IMPORT}
    assert {module for module in ours if not module.startswith("solver.search")} == {
        "solver.budget",
        "railway.model.method",
    }
