"""The product's source as syntax trees, for the tests that keep each thing in its place."""

import ast
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("railway", "ingest", "storage", "reports", "solver", "flows", "locoplan")
# So that only one worker parses it.
reads_the_source = pytest.mark.xdist_group("source")


def nodes(*folders):
    """Each node in those folders, or in all packages, with its file."""
    files = [file for folder in folders or PACKAGES for file in (ROOT / folder).rglob("*.py")]
    assert files
    return [(file, node) for file in files for node in _nodes_of(file)]


def imports(*folders):
    for file, node in nodes(*folders):
        if isinstance(node, ast.Import):
            yield from ((file, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


@cache
def _nodes_of(file):
    return list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
