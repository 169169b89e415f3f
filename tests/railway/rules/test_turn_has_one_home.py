"""When a unit is ready is said in `railway/rules/rota.py` alone, so that a new rule on it is written once."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[3]
PACKAGES = ("railway", "ingest", "storage", "reports", "solver", "flows", "locoplan")
HOME = "railway/rules/rota.py"


def asks_for_a_turn(file):
    text = file.read_text(encoding="utf-8")
    nodes = ast.walk(ast.parse(text)) if ".turn(" in text else ()
    return any(isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "turn" for node in nodes)


def test_only_the_walk_asks_the_week_for_a_turn():
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("*.py"))
    assert {file.relative_to(ROOT).as_posix() for file in files if asks_for_a_turn(file)} == {HOME}
